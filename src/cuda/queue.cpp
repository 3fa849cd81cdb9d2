#include "cuda/queue.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace tase::detail::cuda {
namespace {

// A member that never waits, as with fixed steps, gives up its turn after so many.
constexpr std::size_t most_held_tasks = 256;
// A longer copy to or from the host is worth a call of its own.
constexpr std::size_t most_staged_bytes = std::size_t{32} << 10U;

bool lies_on_device(const void* pointer) {
  cudaPointerAttributes attributes = {};
  check(cudaPointerGetAttributes(&attributes, pointer), "cudaPointerGetAttributes");
  return attributes.type == cudaMemoryTypeDevice || attributes.type == cudaMemoryTypeManaged;
}

Task::Kind kind_of_copy(void* to, const void* from, std::size_t bytes) {
  if ((std::bit_cast<std::size_t>(to) | std::bit_cast<std::size_t>(from) | bytes) % sizeof(int) !=
      0)
    return Task::plain_copy;
  const bool ends_on_device = lies_on_device(to);
  if (ends_on_device == lies_on_device(from)) return ends_on_device ? Task::move : Task::plain_copy;
  return bytes > most_staged_bytes ? Task::plain_copy
         : ends_on_device          ? Task::upload
                                   : Task::download;
}

}  // namespace

void Queue::submit(const Task& task, const void* data) {
  if (recording_ != nullptr) return recording_->add(task, data);
  if (!fibers_.is_inside()) return merged_.run_alone(task, data, stream_);
  TaskList& own = held_[fibers_.current()];
  own.add(task, data);
  if (own.tasks.size() >= most_held_tasks) wait();
}

void Queue::copy(void* to, const void* from, std::size_t bytes) {
  if (bytes == 0) return;
  const Task::Kind kind = fibers_.is_inside() ? kind_of_copy(to, from, bytes) : Task::plain_copy;
  submit({.kind = kind, .to = to, .from = from, .bytes = bytes},
         kind == Task::upload ? from : nullptr);
}

void Queue::transform(const TransformShape& shape, const void* input, void* output) {
  submit({.kind = Task::transform, .transform_shape = shape, .to = output, .from = input}, nullptr);
}

void Queue::flush() noexcept {
  try {
    if (!failure_) merged_.run(held_);
  } catch (...) {
    failure_ = std::current_exception();
  }
  for (TaskList& list : held_) list.clear();
}

void Queue::wait() {
  if (!fibers_.is_inside()) return StreamWait(stream_).now();
  fibers_.pause();
  if (failure_) std::rethrow_exception(failure_);
}

void Queue::drain() noexcept {
  if (fibers_.is_inside()) return fibers_.pause();
  const StreamWait wait(stream_);
}

void Queue::settle() noexcept {
  if (fibers_.is_inside() && !held_[fibers_.current()].tasks.empty()) fibers_.pause();
}

void Queue::directly(const std::function<void()>& call) {
  if (fibers_.is_inside() && !held_[fibers_.current()].tasks.empty()) wait();
  fibers_.outside(call);
}

void Queue::gather(std::size_t count, const std::function<void(std::size_t)>& work) {
  if (count == 1) return work(0);
  held_.resize(std::min(count, most_gathered));
  for (std::size_t first = 0; first < count; first += most_gathered) {
    failure_ = nullptr;
    fibers_.run(
        std::min(count - first, most_gathered), [&](std::size_t i) { work(first + i); },
        [&] { flush(); });
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  }
}

// Nothing may be allocated while a graph is captured, so the work is first only listed.
std::function<void()> Queue::record(const std::function<void()>& work) {
  TaskList list;
  {
    const auto stop = [](TaskList** recording) { *recording = nullptr; };
    const std::unique_ptr<TaskList*, decltype(stop)> listing(&recording_, stop);
    recording_ = &list;
    work();
  }
  for (const Task& task : list.tasks) merged_.prepare_alone(task);
  const auto graph = std::make_shared<Graph>([&](cudaStream_t capturing) {
    for (const Task& task : list.tasks) merged_.run_alone(task, list.data_of(task), capturing);
  });
  return [this, graph] { graph->launch(stream_); };
}

}  // namespace tase::detail::cuda
