#pragma once

#include <cuda_runtime.h>

#include <stdexcept>
#include <vector>

namespace test {

inline void require(cudaError_t result) {
  if (result != cudaSuccess) throw std::runtime_error(cudaGetErrorString(result));
}

class Stream {
 public:
  Stream() { require(cudaStreamCreateWithFlags(&handle_, cudaStreamNonBlocking)); }
  Stream(const Stream&) = delete;
  Stream& operator=(const Stream&) = delete;
  ~Stream() { cudaStreamDestroy(handle_); }

  cudaStream_t get() const { return handle_; }

 private:
  cudaStream_t handle_ = nullptr;
};

template <class Real>
class DeviceArray {
 public:
  explicit DeviceArray(const std::vector<Real>& values, cudaStream_t stream = nullptr)
      : size_(values.size()), stream_(stream) {
    require(cudaMalloc(&memory_, size_ * sizeof(Real)));
    copy(memory_, values.data());
  }
  DeviceArray(const DeviceArray&) = delete;
  DeviceArray& operator=(const DeviceArray&) = delete;
  ~DeviceArray() { cudaFree(memory_); }

  Real* data() const { return static_cast<Real*>(memory_); }
  std::size_t size() const { return size_; }

  std::vector<Real> to_host() const {
    std::vector<Real> values(size_);
    copy(values.data(), memory_);
    return values;
  }

 private:
  void copy(void* to, const void* from) const {
    require(cudaMemcpyAsync(to, from, size_ * sizeof(Real), cudaMemcpyDefault, stream_));
    require(cudaStreamSynchronize(stream_));
  }

  void* memory_ = nullptr;
  std::size_t size_;
  cudaStream_t stream_;
};

}  // namespace test
