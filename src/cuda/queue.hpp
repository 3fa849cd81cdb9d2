#pragma once

// The array stepper's way to the device.
//
// Each member of an ensemble has its own steps, and its own host code that queues them. In gather()
// those take turns. What they queue is held back until all wait, and is then merged: one launch
// serves all members that have asked for the same kernel, and one transform all that have asked for
// the same shape. So launches and waits do not grow with the number of members.

#include <cstring>
#include <functional>
#include <memory>

#include "cuda/fibers.hpp"
#include "cuda/merged_work.hpp"
#include "tase/detail/cuda/launch.hpp"

namespace tase::detail::cuda {

class Queue {
 public:
  // So many members share their launches.
  static constexpr std::size_t most_gathered = 2048;

  explicit Queue(cudaStream_t stream) : stream_(stream), merged_(stream) {}

  // Work that is put here directly overtakes what is held back.
  cudaStream_t stream() const { return stream_; }

  template <class Call>
  void launch(void (*kernel)(Calls<Call>), LaunchShape shape, const Call& call) {
    if (shape.blocks == 0) return;
    submit({.kind = Task::launch,
            .kernel = reinterpret_cast<const void*>(kernel),
            .launcher = launch_calls<Call>,
            .shape = shape,
            .bytes = sizeof call},
           &call);
  }
  // With one thread for each item.
  template <class Call>
  void launch_each(void (*kernel)(Calls<Call>), std::size_t items, const Call& call,
                   std::size_t shared_bytes = 0) {
    launch(kernel, {divide_up<std::size_t>(items, max_threads), max_threads, shared_bytes}, call);
  }
  // Between any two places, which must stay until the next wait.
  void copy(void* to, const void* from, std::size_t bytes);
  // The arrays may have any alignment.
  void transform(const TransformShape& shape, const void* input, void* output);

  void wait();
  // Waits without a word of any failure.
  void drain() noexcept;
  // Before memory is freed that the caller's held work may use.
  void settle() noexcept;
  // Calls this on the thread's own stack, which other people's code may need.
  void outside(const std::function<void()>& call) { fibers_.outside(call); }
  // The same, once all the caller's earlier work is on the stream.
  void directly(const std::function<void()>& call);

  // Runs work(0) .. work(count - 1), each for another member.
  void gather(std::size_t count, const std::function<void(std::size_t)>& work);
  // Tells apart those that take turns; 0 outside gather().
  std::size_t member() const { return fibers_.is_inside() ? fibers_.current() : 0; }
  // Returns what queues again all that `work` would queue now. It has no effect by itself.
  std::function<void()> record(const std::function<void()>& work);

 private:
  template <class Call>
  static int launch_calls(const Task& task, const void* one, const void* many, unsigned count,
                          cudaStream_t stream) {
    Calls<Call> calls = {{}, static_cast<const Call*>(many)};
    if (many == nullptr) std::memcpy(static_cast<void*>(&calls.one), one, sizeof(Call));
    return cuda::launch(as_kernel<Calls<Call>>(task.kernel), task.shape.blocks, task.shape.threads,
                        task.shape.shared_bytes, stream, calls, count);
  }

  // `data` has task.bytes, or is null.
  void submit(const Task& task, const void* data);
  void flush() noexcept;

  cudaStream_t stream_;
  MergedWork merged_;
  Fibers fibers_;
  std::vector<TaskList> held_;  // for each member
  TaskList* recording_ = nullptr;
  std::exception_ptr failure_;  // of the device, which all members of a gather get
};

}  // namespace tase::detail::cuda
