// Devices, errors, counters and injected failures.

#include <cstdlib>
#include <utility>

#include "internal.hpp"

namespace emulator {
namespace {

cudaError_t last_error = cudaSuccess;
int calls_until_failure = -1;
// A test of a whole program has no other way to set it.
const char* const devices_wanted = std::getenv("TASE_EMULATED_DEVICES");
int device_count = devices_wanted != nullptr ? std::atoi(devices_wanted) : 1;
cudaError_t device_count_result = cudaSuccess;
int device = 0;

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

bool enter(const char* name) {
  ++counters().calls[name];
  return calls_until_failure >= 0 && calls_until_failure-- == 0;
}

cudaError_t report(cudaError_t error) {
  return last_error = error;
}
int current_device() {
  return device;
}

}  // namespace emulator

using namespace emulator;  // NOLINT(google-build-using-namespace): the API lives outside it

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

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int index) {
  const Inside inside;
  if (enter("cudaGetDeviceProperties")) return report(cudaErrorUnknown);
  if (index < 0 || index >= device_count) return report(cudaErrorInvalidDevice);
  *properties = {"CUDA emulator", device_bytes, 8, 0};
  return cudaSuccess;
}
