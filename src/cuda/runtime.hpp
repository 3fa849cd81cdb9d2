#pragma once

// Checked calls and owning handles for the CUDA runtime.

#include <cuda_runtime.h>

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

namespace tase::detail::cuda {

// Throws unless `result` is cudaSuccess.
void check(int result, const char* call);

// Of the current device.
int device_attribute(cudaDeviceAttr attribute);

// Throws unless the device has this much free, for the sake of a better message.
void require_device_memory(double bytes, const std::string& what);

// Copies between any two places, in stream order.
void copy_bytes(void* to, const void* from, std::size_t bytes, cudaStream_t stream);

template <class Value>
void copy(Value* to, const Value* from, std::size_t count, cudaStream_t stream) {
  copy_bytes(to, from, count * sizeof(Value), stream);
}

// Waits for a stream. If an exception comes first it still waits, on the way out, so that no queued
// copy outlives the host memory that it uses.
class StreamWait {
 public:
  explicit StreamWait(cudaStream_t stream) : stream_(stream) {}
  StreamWait(const StreamWait&) = delete;
  StreamWait& operator=(const StreamWait&) = delete;
  ~StreamWait();

  void now();

 private:
  cudaStream_t stream_;
  bool waited_ = false;
};

// A destructor has no way to report a failure, so these ignore it.
template <auto Destroy>
struct Release {
  template <class Handle>
  void operator()(Handle handle) const {
    if (Destroy(handle) != cudaSuccess) static_cast<void>(cudaGetLastError());
  }
};

template <class Value>
class DeviceBuffer {
 public:
  DeviceBuffer() = default;
  explicit DeviceBuffer(std::size_t size) : size_(size) {
    void* memory = nullptr;
    if (size > 0) check(cudaMalloc(&memory, size * sizeof(Value)), "cudaMalloc");
    values_.reset(static_cast<Value*>(memory));
  }

  Value* data() const { return values_.get(); }
  std::size_t size() const { return size_; }

  // Fills the buffer from the host, and waits.
  void upload(const Value* values, cudaStream_t stream) const {
    StreamWait wait(stream);
    copy(data(), values, size_, stream);
    wait.now();
  }
  // Queues that, and keeps the values meanwhile. The stream must be waited for before the next.
  void send(std::vector<Value> values, cudaStream_t stream) {
    sent_ = std::move(values);
    copy(data(), sent_.data(), size_, stream);
  }

 private:
  std::vector<Value> sent_;
  std::unique_ptr<Value, Release<cudaFree>> values_;
  std::size_t size_ = 0;
};

template <class Value>
DeviceBuffer<Value> uploaded(const std::vector<Value>& values, cudaStream_t stream) {
  DeviceBuffer<Value> buffer(values.size());
  if (!values.empty()) buffer.upload(values.data(), stream);
  return buffer;
}

// Host memory that the device copies to and from without a detour.
class PinnedBuffer {
 public:
  PinnedBuffer() = default;
  explicit PinnedBuffer(std::size_t bytes);

  char* data() const { return bytes_.get(); }

 private:
  std::unique_ptr<char, Release<cudaFreeHost>> bytes_;
};

// Lets a kernel have more than plain_shared_bytes, if it is to get so many.
void allow_shared_bytes(const void* kernel, std::size_t bytes);

// A kernel's handle, as launch() takes it.
template <class Parameter>
auto as_kernel(const void* handle) {
  return reinterpret_cast<void (*)(Parameter)>(const_cast<void*>(handle));
}

// Launches that are recorded once and replayed.
class Graph {
 public:
  Graph() = default;

  // Records what enqueue(stream) launches. The stream is one of its own, on which nothing ever
  // runs: the caller's may be the legacy default stream, which cannot be captured.
  template <class Enqueue>
  explicit Graph(const Enqueue& enqueue) {
    const Stream stream = begin_capture();
    try {
      enqueue(stream.get());
    } catch (...) {
      abandon_capture(stream.get());
      throw;
    }
    end_capture(stream.get());
  }

  void launch(cudaStream_t stream) const;

 private:
  using Stream = std::unique_ptr<CUstream_st, Release<cudaStreamDestroy>>;

  static Stream begin_capture();
  static void abandon_capture(cudaStream_t stream);
  void end_capture(cudaStream_t stream);

  std::unique_ptr<CUgraphExec_st, Release<cudaGraphExecDestroy>> executable_;
};

// The device that was current when an object was made, and that holds its work space.
class HomeDevice {
 public:
  HomeDevice();

  int index() const { return index_; }
  // Whether kernels can use the caller's memory in place. Throws if it, or the calling thread,
  // belongs to another device.
  bool holds(const void* pointer, const char* name) const;

 private:
  int index_ = 0;
};

}  // namespace tase::detail::cuda
