#include "cuda/runtime.hpp"

#include "host/base/memory.hpp"
#include "tase/detail/cuda/tuning.hpp"

namespace tase::detail::cuda {

void check(int result, const char* call) {
  const auto error = static_cast<cudaError_t>(result);
  if (error == cudaSuccess) return;
  static_cast<void>(cudaGetLastError());  // or the caller's next check would report it again
  fail(error == cudaErrorMemoryAllocation ? ErrorCode::out_of_memory : ErrorCode::device_failure,
       call, " failed: ", cudaGetErrorString(error));
}

int device_attribute(cudaDeviceAttr attribute) {
  int device = 0;
  int value = 0;
  check(cudaGetDevice(&device), "cudaGetDevice");
  check(cudaDeviceGetAttribute(&value, attribute, device), "cudaDeviceGetAttribute");
  return value;
}

void require_device_memory(double bytes, const std::string& what) {
  std::size_t available = 0;
  std::size_t total = 0;
  check(cudaMemGetInfo(&available, &total), "cudaMemGetInfo");
  if (bytes > static_cast<double>(available)) {
    fail(ErrorCode::out_of_memory, what, " need ", format_bytes(bytes),
         " of device memory, and only ", format_bytes(static_cast<double>(available)), " is free");
  }
}

void copy_bytes(void* to, const void* from, std::size_t bytes, cudaStream_t stream) {
  check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyDefault, stream), "cudaMemcpyAsync");
}

StreamWait::~StreamWait() {
  if (!waited_) Release<cudaStreamSynchronize>()(stream_);
}

void StreamWait::now() {
  check(cudaStreamSynchronize(stream_), "cudaStreamSynchronize");
  waited_ = true;
}

PinnedBuffer::PinnedBuffer(std::size_t bytes) {
  void* memory = nullptr;
  check(cudaMallocHost(&memory, bytes), "cudaMallocHost");
  bytes_.reset(static_cast<char*>(memory));
}

// The setting belongs to the kernel, which other threads may use on other grids.
void allow_shared_bytes(const void* kernel, std::size_t bytes) {
  if (bytes <= plain_shared_bytes) return;
  check(cudaFuncSetAttribute(kernel, cudaFuncAttributeMaxDynamicSharedMemorySize,
                             device_attribute(cudaDevAttrMaxSharedMemoryPerBlockOptin)),
        "cudaFuncSetAttribute");
}

Graph::Stream Graph::begin_capture() {
  cudaStream_t handle = nullptr;
  check(cudaStreamCreateWithFlags(&handle, cudaStreamNonBlocking), "cudaStreamCreateWithFlags");
  Stream stream(handle);
  check(cudaStreamBeginCapture(handle, cudaStreamCaptureModeThreadLocal), "cudaStreamBeginCapture");
  return stream;
}

void Graph::abandon_capture(cudaStream_t stream) {
  cudaGraph_t graph = nullptr;
  if (cudaStreamEndCapture(stream, &graph) == cudaSuccess) {
    Release<cudaGraphDestroy>()(graph);
  } else {
    static_cast<void>(cudaGetLastError());
  }
}

void Graph::end_capture(cudaStream_t stream) {
  cudaGraph_t handle = nullptr;
  check(cudaStreamEndCapture(stream, &handle), "cudaStreamEndCapture");
  const std::unique_ptr<CUgraph_st, Release<cudaGraphDestroy>> graph(handle);
  cudaGraphExec_t executable = nullptr;
  check(cudaGraphInstantiateWithFlags(&executable, handle, 0), "cudaGraphInstantiateWithFlags");
  executable_.reset(executable);
}

void Graph::launch(cudaStream_t stream) const {
  check(cudaGraphLaunch(executable_.get(), stream), "cudaGraphLaunch");
}

HomeDevice::HomeDevice() {
  check(cudaGetDevice(&index_), "cudaGetDevice");
}

bool HomeDevice::holds(const void* pointer, const char* name) const {
  const int current = HomeDevice().index_;
  if (current != index_) {
    reject("device: this object lives on device ", index_, ", but device ", current, " is current");
  }
  cudaPointerAttributes attributes = {};
  check(cudaPointerGetAttributes(&attributes, pointer), "cudaPointerGetAttributes");
  if (attributes.type == cudaMemoryTypeDevice && attributes.device != index_) {
    reject(name, ": is on device ", attributes.device, ", but this object lives on device ",
           index_);
  }
  return attributes.type == cudaMemoryTypeDevice || attributes.type == cudaMemoryTypeManaged;
}

}  // namespace tase::detail::cuda
