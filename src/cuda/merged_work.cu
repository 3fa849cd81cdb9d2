#include "cuda/merged_work.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "tase/detail/cuda/kernel_support.cuh"

namespace tase::detail::cuda {
namespace {

// Without a source it writes zeros.
struct WordCopy {
  void* to;
  const void* from;
  std::size_t bytes;
};

// A row of blocks for each copy.
__global__ void copy_kernel(const WordCopy* copies) {
  const WordCopy own = copies[blockIdx.y];
  for (std::size_t i = global_thread(); i < own.bytes / sizeof(int);
       i += std::size_t{gridDim.x} * blockDim.x)
    static_cast<int*>(own.to)[i] = own.from != nullptr ? static_cast<const int*>(own.from)[i] : 0;
}

void launch_copies(const char* copies, std::size_t count, std::size_t most_bytes,
                   cudaStream_t stream) {
  constexpr std::size_t bytes_per_block = 4 * sizeof(int) * max_threads;
  check(launch(copy_kernel, divide_up(most_bytes, bytes_per_block), max_threads, 0, stream,
               reinterpret_cast<const WordCopy*>(copies), static_cast<unsigned>(count)),
        "launching the kernel for copies");
}

std::size_t aligned(std::size_t bytes) {
  return divide_up<std::size_t>(bytes, 16) * 16;
}

bool suits_cufft(const Task& task) {
  return (reinterpret_cast<std::size_t>(task.to) | reinterpret_cast<std::size_t>(task.from)) %
             (2 * task.transform_shape.value_bytes) ==
         0;
}

}  // namespace

void TaskList::add(Task task, const void* given) {
  task.data_at = data.size();
  if (given != nullptr)
    data.insert(data.end(), static_cast<const char*>(given),
                static_cast<const char*>(given) + task.bytes);
  tasks.push_back(task);
}

void MergedWork::Staging::reserve(std::size_t bytes) {
  if (bytes <= device.size()) return;
  device = {};
  host = PinnedBuffer(2 * bytes);
  device = DeviceBuffer<char>(2 * bytes);
}

// A plan serves a power of two of members, so that few plans serve any number.
auto MergedWork::transform_for(TransformShape shape, std::size_t members, bool has_buffers)
    -> Transform& {
  shape.arrays *= std::bit_ceil(members);
  Transform& found = transforms_.try_emplace(shape, shape).first->second;
  if (has_buffers && found.output.size() == 0) {
    found.input = DeviceBuffer<char>(aligned(shape.input_bytes()));
    found.output = DeviceBuffer<char>(aligned(shape.output_bytes()));
  }
  return found;
}

void MergedWork::prepare_alone(const Task& task) {
  if (task.kind == Task::transform) transform_for(task.transform_shape, 1, !suits_cufft(task));
}

void MergedWork::run_alone(const Task& task, const void* data, cudaStream_t stream) {
  if (task.kind == Task::launch)
    return check(task.launcher(task, data, nullptr, 1, stream), "launching a kernel");
  if (task.kind != Task::transform)
    return copy_bytes(task.to, task.kind == Task::upload ? data : task.from, task.bytes, stream);
  const TransformShape& shape = task.transform_shape;
  const Transform& own = transform_for(shape, 1, !suits_cufft(task));
  if (suits_cufft(task)) return own.plan.run(const_cast<void*>(task.from), task.to, stream);
  copy_bytes(own.input.data(), task.from, shape.input_bytes(), stream);
  own.plan.run(own.input.data(), own.output.data(), stream);
  copy_bytes(task.to, own.output.data(), shape.output_bytes(), stream);
}

// The member with the most tasks left leads. So one that has some to do first, such as a
// factorisation, catches up, and the rest serve all.
auto MergedWork::merge(std::span<const TaskList> lists) -> std::vector<Group> {
  std::vector<Group> groups;
  std::vector<std::size_t> done(lists.size());
  const auto left = [&](std::size_t i) { return lists[i].tasks.size() - done[i]; };
  while (true) {
    std::size_t leader = 0;
    for (std::size_t i = 1; i < lists.size(); ++i) {
      if (left(i) > left(leader)) leader = i;
    }
    if (left(leader) == 0) return groups;
    const Task& leading = lists[leader].tasks[done[leader]];
    std::vector<Item>& items = groups.emplace_back().items;
    for (std::size_t i = 0; i < lists.size(); ++i) {
      if (left(i) == 0 || !lists[i].tasks[done[i]].is_like(leading)) continue;
      const Task& task = lists[i].tasks[done[i]++];
      items.push_back({&task, lists[i].data_of(task)});
    }
  }
}

std::size_t MergedWork::sent_bytes(const Group& group) {
  const Task& first = *group.items.front().task;
  const std::size_t count = group.items.size();
  if (first.kind == Task::launch) return count * first.bytes;
  std::size_t bytes =
      (count + (first.kind == Task::transform ? std::bit_ceil(count) : 0)) * sizeof(WordCopy);
  for (const Item& item : group.items) bytes += first.kind == Task::upload ? item.task->bytes : 0;
  return bytes;
}

// Writes what the device needs to know: the calls, or else the copies and what they upload.
void MergedWork::describe(const Group& group) {
  const Task& first = *group.items.front().task;
  const std::size_t count = group.items.size();
  std::size_t at = group.sent_at;
  const auto append = [&](const void* data, std::size_t bytes) {
    std::memcpy(sent_.host.data() + at, data, bytes);
    at += bytes;
  };
  const auto append_copy = [&](const WordCopy& copy) { append(&copy, sizeof copy); };
  if (first.kind == Task::transform) {
    const Transform& own = transform_for(first.transform_shape, count, true);
    const std::size_t in = first.transform_shape.input_bytes();
    const std::size_t out = first.transform_shape.output_bytes();
    for (std::size_t i = 0; i < count; ++i)
      append_copy({group.items[i].task->to, own.output.data() + i * out, out});
    for (std::size_t i = 0; i < std::bit_ceil(count); ++i)
      append_copy({own.input.data() + i * in, i < count ? group.items[i].task->from : nullptr, in});
    return;
  }
  if (first.kind != Task::launch) {
    std::size_t offset = 0;
    for (const auto& [task, data] : group.items) {
      append_copy({first.kind == Task::download ? fetched_.device.data() + group.fetched_at + offset
                                                : task->to,
                   first.kind == Task::upload
                       ? sent_.device.data() + group.sent_at + count * sizeof(WordCopy) + offset
                       : task->from,
                   task->bytes});
      offset += task->bytes;
    }
  }
  if (first.kind != Task::launch && first.kind != Task::upload) return;
  for (const auto& [task, data] : group.items) append(data, task->bytes);
}

void MergedWork::issue(const Group& group) {
  const Task& first = *group.items.front().task;
  const std::size_t count = group.items.size();
  const char* described = sent_.device.data() + group.sent_at;
  if (first.kind == Task::launch) {
    check(first.launcher(first, nullptr, described, static_cast<unsigned>(count), stream_),
          "launching a kernel");
  } else if (first.kind == Task::transform) {
    const TransformShape& shape = first.transform_shape;
    const Transform& own = transform_for(shape, count, true);
    launch_copies(described + count * sizeof(WordCopy), std::bit_ceil(count), shape.input_bytes(),
                  stream_);
    own.plan.run(own.input.data(), own.output.data(), stream_);
    launch_copies(described, count, shape.output_bytes(), stream_);
  } else {
    std::size_t most = 0;
    for (const Item& item : group.items) most = std::max(most, item.task->bytes);
    launch_copies(described, count, most, stream_);
  }
}

void MergedWork::run(std::span<const TaskList> lists) {
  std::vector<Group> groups = merge(lists);
  if (groups.empty()) return;
  const auto is_merged = [](const Group& group) {
    return group.items.size() > 1 && group.items.front().task->kind != Task::plain_copy;
  };
  const auto is_fetched = [&](const Group& group) {
    return is_merged(group) && group.items.front().task->kind == Task::download;
  };
  std::size_t sent = 0;
  std::size_t fetched = 0;
  for (Group& group : groups) {
    group.sent_at = sent;
    group.fetched_at = fetched;
    if (is_merged(group)) sent += aligned(sent_bytes(group));
    for (const Item& item : group.items) fetched += is_fetched(group) ? item.task->bytes : 0;
  }
  sent_.reserve(sent);
  fetched_.reserve(fetched);
  for (const Group& group : groups) {
    if (is_merged(group)) describe(group);
  }

  StreamWait wait(stream_);
  if (sent > 0) copy_bytes(sent_.device.data(), sent_.host.data(), sent, stream_);
  for (const Group& group : groups) {
    if (is_merged(group)) {
      issue(group);
    } else {
      for (const auto& [task, data] : group.items) run_alone(*task, data, stream_);
    }
  }
  if (fetched > 0) copy_bytes(fetched_.host.data(), fetched_.device.data(), fetched, stream_);
  wait.now();

  const char* next = fetched_.host.data();
  for (const Group& group : groups) {
    if (!is_fetched(group)) continue;
    for (const auto& [task, data] : group.items) {
      std::memcpy(task->to, next, task->bytes);
      next += task->bytes;
    }
  }
}

}  // namespace tase::detail::cuda
