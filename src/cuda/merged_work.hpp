#pragma once

// Puts the work of several members on a stream, with one call for all that have asked for the like.

#include <map>
#include <span>
#include <vector>

#include "cuda/cufft_plan.hpp"
#include "cuda/runtime.hpp"

namespace tase::detail::cuda {

struct LaunchShape {
  std::size_t blocks;
  int threads;
  std::size_t shared_bytes = 0;

  bool operator==(const LaunchShape&) const = default;
};

struct Task {
  // A move stays on the device. A plain copy is never merged.
  enum Kind { launch, transform, move, upload, download, plain_copy };
  // Launches the kernel for the call at `one`, or else for `count` of them on the device.
  using Launcher = int (*)(const Task& task, const void* one, const void* many, unsigned count,
                           cudaStream_t stream);

  Kind kind;
  const void* kernel = nullptr;
  Launcher launcher = nullptr;
  LaunchShape shape = {};
  TransformShape transform_shape = {};
  void* to = nullptr;
  const void* from = nullptr;
  std::size_t bytes = 0;    // of a copy, or of a kernel's call
  std::size_t data_at = 0;  // in its list: the call, or what is uploaded

  bool is_like(const Task& other) const {
    return kind == other.kind && kernel == other.kernel && shape == other.shape &&
           transform_shape == other.transform_shape;
  }
};

// One member's, in order.
struct TaskList {
  std::vector<Task> tasks;
  std::vector<char> data;

  // `given` has task.bytes, or is null.
  void add(Task task, const void* given);
  const char* data_of(const Task& task) const { return data.data() + task.data_at; }
  void clear() {
    tasks.clear();
    data.clear();
  }
};

class MergedWork {
 public:
  explicit MergedWork(cudaStream_t stream) : stream_(stream) {}

  // It waits for the work, unless there is none.
  void run(std::span<const TaskList> lists);

  void run_alone(const Task& task, const void* data, cudaStream_t stream);
  // After this, run_alone allocates nothing.
  void prepare_alone(const Task& task);

 private:
  struct Item {
    const Task* task;
    const char* data;
  };
  // One call's tasks.
  struct Group {
    std::vector<Item> items;
    std::size_t sent_at = 0;     // among the bytes that go to the device
    std::size_t fetched_at = 0;  // and those that come back
  };
  // cuFFT takes only arrays that are evenly spaced and aligned. Others pass through these buffers.
  struct Transform {
    explicit Transform(const TransformShape& shape) : plan(shape) {}

    CufftPlan plan;
    DeviceBuffer<char> input;
    DeviceBuffer<char> output;
  };
  // Host memory that is pinned, and its twin on the device.
  struct Staging {
    PinnedBuffer host;
    DeviceBuffer<char> device;

    void reserve(std::size_t bytes);
  };

  static std::vector<Group> merge(std::span<const TaskList> lists);
  Transform& transform_for(TransformShape shape, std::size_t members, bool has_buffers);
  // Each is for a group of two or more.
  static std::size_t sent_bytes(const Group& group);
  void describe(const Group& group);
  void issue(const Group& group);

  cudaStream_t stream_;
  std::map<TransformShape, Transform> transforms_;
  Staging sent_;
  Staging fetched_;
};

}  // namespace tase::detail::cuda
