#pragma once

#include <emulator.hpp>

namespace emulator {

constexpr std::size_t max_shared_bytes = std::size_t{64} << 10;
constexpr std::size_t device_bytes = std::size_t{8} << 30;

[[noreturn]] void fault(const char* message);

// runtime.cpp: counts a call, and returns whether it is to fail.
bool enter(const char* name);
// Records an error for cudaGetLastError, and returns it.
cudaError_t report(cudaError_t error);
int current_device();
std::size_t allowed_shared_bytes(const void* kernel);

// streams.cpp
void finish_all_streams();
void submit(cudaStream_t stream, std::function<void()> work);
std::size_t live_stream_objects();
// For a call that is not allowed while a stream is captured: spoils any capture, and says so.
bool breaks_capture();

// scheduler.cpp
void run_kernel(const Launch& launch);

// memory.cpp
bool is_device_address(const void* pointer);
// Whether the range lies within one device allocation, or does not start in any.
bool is_valid_range(const void* pointer, std::size_t bytes);
bool is_host_address(const void* pointer);
// Faults unless the range lies within one device allocation.
void require_device(const void* pointer, std::size_t bytes);
std::size_t live_allocations();
// Around a kernel, for Counters::read_bytes and written_bytes.
void watch_accesses(bool watches);
void open_shared_memory(std::size_t bytes);
void check_shared_memory(std::size_t bytes);
void check_device_memory();

// A library's handle or descriptor, counted so that a leak shows.
struct Tracked {
  static inline std::size_t live = 0;

  Tracked() { ++live; }
  Tracked(const Tracked& /*other*/) { ++live; }
  Tracked& operator=(const Tracked&) = default;
  ~Tracked() { --live; }
};

// Device memory can be touched only while one of these lives.
class DeviceAccess {
 public:
  DeviceAccess();
  DeviceAccess(const DeviceAccess&) = delete;
  DeviceAccess& operator=(const DeviceAccess&) = delete;
  ~DeviceAccess();
};

}  // namespace emulator
