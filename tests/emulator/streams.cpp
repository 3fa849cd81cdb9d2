// Streams and graphs. Nothing runs until something waits for it, and no stream, not even the
// default one, waits for another.

#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "internal.hpp"

namespace {
using Work = std::vector<std::function<void()>>;
}

// NOLINTBEGIN(readability-identifier-naming): CUDA's own names
struct CUstream_st {
  Work pending;
  bool capturing = false;
  bool is_spoiled = false;
  Work captured;
};
struct CUevent_st : emulator::Tracked {
  cudaStream_t stream = nullptr;
  bool reached = false;
};
struct CUgraph_st {
  Work nodes;
};
struct CUgraphExec_st {
  std::shared_ptr<const Work> nodes;
};
// NOLINTEND(readability-identifier-naming)

namespace emulator {
namespace {

CUstream_st default_stream;
std::set<CUstream_st*> streams;
std::set<CUgraphExec_st*> executables;
std::size_t live_graphs = 0;

CUstream_st& resolve(cudaStream_t stream) {
  if (stream == nullptr) return default_stream;
  if (streams.count(stream) == 0) fault("use of a stream that does not exist");
  return *stream;
}

void finish(CUstream_st& stream) {
  if (stream.pending.empty()) return;
  const DeviceAccess access;
  for (const auto& work : stream.pending) work();
  stream.pending.clear();
}

bool within(dim3 size, dim3 most) {
  return size.x >= 1 && size.y >= 1 && size.z >= 1 && size.x <= most.x && size.y <= most.y &&
         size.z <= most.z;
}

}  // namespace

void submit(cudaStream_t stream, std::function<void()> work) {
  CUstream_st& queue = resolve(stream);
  if (!queue.capturing) {
    if (breaks_capture())
      fault("work went to another stream during a capture, and is not in the graph");
    counters().streams.insert(stream);
  }
  (queue.capturing ? queue.captured : queue.pending).push_back(std::move(work));
}

bool breaks_capture() {
  bool breaks = false;
  for (CUstream_st* stream : streams) {
    if (stream->capturing) breaks = stream->is_spoiled = true;
  }
  return breaks;
}

void finish_all_streams() {
  finish(default_stream);
  for (CUstream_st* stream : streams) finish(*stream);
}

std::size_t live_stream_objects() {
  return streams.size() + live_graphs;
}

cudaError_t enqueue_launch(const Launch& launch, const void* parameter, std::size_t parameter_bytes,
                           cudaStream_t stream) {
  if (enter("cudaLaunchKernel")) return report(cudaErrorUnknown);
  if (!within(launch.grid, {0x7fffffff, 65535, 65535}) || !within(launch.block, {1024, 1024, 64}) ||
      launch.block.x * launch.block.y * launch.block.z > 1024) {
    return report(cudaErrorInvalidConfiguration);
  }
  if (launch.shared_bytes > allowed_shared_bytes(launch.kernel) || parameter_bytes > 4096) {
    return report(cudaErrorInvalidValue);
  }
  for (std::size_t at = 0; parameter != nullptr && at + sizeof(void*) <= parameter_bytes;
       at += sizeof(void*)) {
    const void* word = nullptr;
    std::memcpy(&word, static_cast<const char*>(parameter) + at, sizeof word);
    if (is_host_address(word)) fault("a kernel was given a pointer to host memory");
  }
  submit(stream, [launch] { run_kernel(launch); });
  return cudaSuccess;
}

}  // namespace emulator

using namespace emulator;  // NOLINT(google-build-using-namespace): the API lives outside it

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind /*kind*/,
                            cudaStream_t stream) {
  const Inside inside;
  if (enter("cudaMemcpyAsync")) return report(cudaErrorUnknown);
  if (bytes == 0) return cudaSuccess;
  if (to == nullptr || from == nullptr || !is_valid_range(to, bytes) ||
      !is_valid_range(from, bytes)) {
    return report(cudaErrorInvalidValue);
  }
  if (resolve(stream).capturing && !(is_device_address(to) && is_device_address(from)))
    fault("a graph would copy host memory at every replay");
  ++counters().copies;
  if (is_device_address(to) != is_device_address(from)) counters().host_device_bytes += bytes;
  // As with pinned memory, the source is read late too.
  submit(stream, [=] { std::memmove(to, from, bytes); });
  return cudaSuccess;
}

cudaError_t cudaMemsetAsync(void* pointer, int value, std::size_t bytes, cudaStream_t stream) {
  const Inside inside;
  if (enter("cudaMemsetAsync")) return report(cudaErrorUnknown);
  if (!is_device_address(pointer) || !is_valid_range(pointer, bytes))
    return report(cudaErrorInvalidValue);
  submit(stream, [=] { std::memset(pointer, value, bytes); });
  return cudaSuccess;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  const Inside inside;
  if (enter("cudaStreamCreateWithFlags")) return report(cudaErrorUnknown);
  *stream = *streams.insert(new CUstream_st).first;
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  const Inside inside;
  ++counters().calls["cudaStreamDestroy"];
  if (stream == nullptr) return report(cudaErrorInvalidValue);
  finish(resolve(stream));
  streams.erase(stream);
  delete stream;
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  const Inside inside;
  if (enter("cudaStreamSynchronize")) return report(cudaErrorUnknown);
  if (breaks_capture()) return report(cudaErrorStreamCaptureUnsupported);
  ++counters().synchronizations;
  finish(resolve(stream));
  return cudaSuccess;
}

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode /*mode*/) {
  const Inside inside;
  if (enter("cudaStreamBeginCapture")) return report(cudaErrorUnknown);
  if (stream == nullptr) return report(cudaErrorStreamCaptureUnsupported);
  if (resolve(stream).capturing) return report(cudaErrorIllegalState);
  stream->capturing = true;
  return cudaSuccess;
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t* graph) {
  const Inside inside;
  if (enter("cudaStreamEndCapture")) return report(cudaErrorUnknown);
  if (!resolve(stream).capturing) return report(cudaErrorIllegalState);
  stream->capturing = false;
  if (std::exchange(stream->is_spoiled, false)) {
    stream->captured.clear();
    return report(cudaErrorStreamCaptureInvalidated);
  }
  *graph = new CUgraph_st;
  (*graph)->nodes.swap(stream->captured);
  ++live_graphs;
  return cudaSuccess;
}

cudaError_t cudaEventCreate(cudaEvent_t* event) {
  const Inside inside;
  *event = new CUevent_st;
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  const Inside inside;
  finish_all_streams();
  delete event;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  const Inside inside;
  event->stream = stream;
  event->reached = false;
  submit(stream, [event] { event->reached = true; });
  return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return cudaStreamSynchronize(event->stream);
}

// NaN, so that no time of the emulator's can pass for a GPU's.
cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t begin, cudaEvent_t end) {
  *milliseconds = NAN;
  return begin->reached && end->reached ? cudaSuccess : report(cudaErrorNotReady);
}

cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t* executable, cudaGraph_t graph,
                                          unsigned long long /*flags*/) {
  const Inside inside;
  if (enter("cudaGraphInstantiateWithFlags")) return report(cudaErrorUnknown);
  *executable =
      *executables.insert(new CUgraphExec_st{std::make_shared<const Work>(graph->nodes)}).first;
  ++live_graphs;
  return cudaSuccess;
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t executable, cudaStream_t stream) {
  const Inside inside;
  if (enter("cudaGraphLaunch")) return report(cudaErrorUnknown);
  if (executables.count(executable) == 0) fault("launch of a graph that does not exist");
  ++counters().graph_launches;
  submit(stream, [nodes = executable->nodes] {
    for (const auto& node : *nodes) node();
  });
  return cudaSuccess;
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) {
  const Inside inside;
  ++counters().calls["cudaGraphDestroy"];
  delete graph;
  --live_graphs;
  return cudaSuccess;
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t executable) {
  const Inside inside;
  ++counters().calls["cudaGraphExecDestroy"];
  if (executables.erase(executable) == 0) fault("release of a graph that does not exist");
  delete executable;
  --live_graphs;
  return cudaSuccess;
}
