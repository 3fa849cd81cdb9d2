// Devices, errors, counters and injected failures.

#include <dlfcn.h>

#include <cstdlib>
#include <utility>

#include "internal.hpp"

namespace emulator {
namespace {

cudaError_t last_error = cudaSuccess;
int calls_until_failure = -1;
// A test of a whole program has no other way to set it.
const char* const devices_wanted = std::getenv("TASE_EMULATED_DEVICES");
int device_count = devices_wanted != nullptr ? std::stoi(devices_wanted) : 1;
cudaError_t device_count_result = cudaSuccess;
int device = 0;
Device traits;
std::map<const void*, std::size_t> shared_bytes_asked;

}  // namespace

Counters& counters() {
  static Counters values;
  return values;
}

std::size_t live_objects() {
  return live_allocations() + live_stream_objects() + Tracked::live;
}

void fail_after(int calls) {
  calls_until_failure = calls;
}
bool failure_is_armed() {
  return calls_until_failure >= 0;
}

void set_devices(int count, cudaError_t result) {
  device_count = count;
  device_count_result = result;
}

void set_device(const Device& other) {
  if (other.most_shared_bytes > max_shared_bytes) fault("more shared memory than is emulated");
  traits = other;
  shared_bytes_asked.clear();
}

std::size_t allowed_shared_bytes(const void* kernel) {
  const auto asked = shared_bytes_asked.find(kernel);
  return asked != shared_bytes_asked.end() ? asked->second : std::size_t{48} << 10U;
}

bool enter(const char* name) {
  ++counters().calls[name];
  if (calls_until_failure < 0) return false;
  return calls_until_failure-- == 0;
}

cudaError_t report(cudaError_t error) {
  return last_error = error;
}
int current_device() {
  return device;
}

}  // namespace emulator

using namespace emulator;  // NOLINT(google-build-using-namespace): the API lives outside it

// The driver's own function. It fails until a call of the runtime has started the driver.
// NOLINTNEXTLINE(readability-identifier-naming): CUDA's name
extern "C" int cuCtxGetCurrent(void** /*context*/) {
  constexpr int not_initialized = 3;
  return counters().calls.empty() ? not_initialized : 0;
}

cudaError_t cudaGetLastError() {
  return std::exchange(last_error, cudaSuccess);
}

const char* cudaGetErrorString(cudaError_t error) {
  switch (error) {
    case cudaSuccess:
      return "no error";
    case cudaErrorInvalidValue:
      return "invalid argument";
    case cudaErrorMemoryAllocation:
      return "out of memory";
    case cudaErrorInvalidConfiguration:
      return "invalid configuration argument";
    default:
      return "unknown error";
  }
}

cudaError_t cudaGetDeviceCount(int* count) {
  const Inside inside;
  if (enter("cudaGetDeviceCount")) return report(cudaErrorUnknown);
  if (device_count_result != cudaSuccess) return report(device_count_result);
  *count = device_count;
  return cudaSuccess;
}

cudaError_t cudaGetDevice(int* index) {
  const Inside inside;
  if (enter("cudaGetDevice")) return report(cudaErrorUnknown);
  *index = device;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int index) {
  if (index < 0 || index >= device_count) return report(cudaErrorInvalidDevice);
  device = index;
  return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int index) {
  const Inside inside;
  if (enter("cudaDeviceGetAttribute")) return report(cudaErrorUnknown);
  if (index < 0 || index >= device_count) return report(cudaErrorInvalidDevice);
  const std::map<cudaDeviceAttr, int> values = {
      {cudaDevAttrMultiProcessorCount, 108},
      {cudaDevAttrMaxThreadsPerMultiProcessor, 2048},
      {cudaDevAttrComputeCapabilityMajor, 8},
      {cudaDevAttrComputeCapabilityMinor, 0},
      {cudaDevAttrMaxSharedMemoryPerBlockOptin, static_cast<int>(traits.most_shared_bytes)}};
  *value = values.at(attribute);
  return cudaSuccess;
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void* /*kernel*/) {
  const Inside inside;
  if (enter("cudaFuncGetAttributes")) return report(cudaErrorUnknown);
  if (traits.probes_with_code == 0) return report(cudaErrorNoKernelImageForDevice);
  if (traits.probes_with_code > 0) --traits.probes_with_code;
  attributes->localSizeBytes = traits.stack_bytes;
  return cudaSuccess;
}

cudaError_t cudaGetKernel(cudaKernel_t* kernel, const void* function) {
  const Inside inside;
  if (enter("cudaGetKernel")) return report(cudaErrorUnknown);
  *kernel = static_cast<cudaKernel_t>(const_cast<void*>(function));
  return cudaSuccess;
}

cudaError_t cudaLibraryLoadData(cudaLibrary_t* library, const void* code, void* /*jit_options*/,
                                void** /*jit_values*/, unsigned /*jit_count*/, void* /*options*/,
                                void** /*values*/, unsigned /*count*/) {
  const Inside inside;
  if (enter("cudaLibraryLoadData")) return report(cudaErrorUnknown);
  if (breaks_capture()) return report(cudaErrorStreamCaptureUnsupported);
  *library = static_cast<cudaLibrary_t>(dlopen(static_cast<const char*>(code), RTLD_NOW));
  return *library != nullptr ? cudaSuccess : report(cudaErrorNoKernelImageForDevice);
}

cudaError_t cudaLibraryGetKernel(cudaKernel_t* kernel, cudaLibrary_t library, const char* name) {
  const Inside inside;
  if (enter("cudaLibraryGetKernel")) return report(cudaErrorUnknown);
  *kernel = static_cast<cudaKernel_t>(dlsym(library, name));
  return *kernel != nullptr ? cudaSuccess : report(cudaErrorSymbolNotFound);
}

cudaError_t cudaFuncSetAttribute(const void* kernel, cudaFuncAttribute /*attribute*/, int value) {
  const Inside inside;
  if (enter("cudaFuncSetAttribute")) return report(cudaErrorUnknown);
  if (value < 0 || static_cast<std::size_t>(value) > traits.most_shared_bytes)
    return report(cudaErrorInvalidValue);
  shared_bytes_asked[kernel] = value;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int index) {
  const Inside inside;
  if (enter("cudaGetDeviceProperties")) return report(cudaErrorUnknown);
  if (index < 0 || index >= device_count) return report(cudaErrorInvalidDevice);
  *properties = {"CUDA emulator", device_bytes, 8, 0};
  return cudaSuccess;
}
