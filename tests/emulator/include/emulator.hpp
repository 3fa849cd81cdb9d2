#pragma once

// How a test steers and observes the emulator. A fault that a device would punish with undefined
// behaviour prints "CUDA emulator: ..." and aborts. One that CUDA reports returns CUDA's error.

#include <cuda_runtime.h>

#include <cstddef>
#include <map>
#include <set>
#include <string>

namespace emulator {

// The order of blocks, of warps in a block and of lanes in a warp. A warp runs ahead as far as the
// next barrier, so any reliance on another warp's progress shows in one of these.
enum class Schedule { forward, reverse, random };
void set_schedule(Schedule schedule, unsigned seed = 0);

struct Counters {
  int launches = 0;  // kernels that ran, those in graphs included
  int graph_launches = 0;
  int allocations = 0;
  int synchronizations = 0;
  int copies = 0;
  std::size_t host_device_bytes = 0;
  std::size_t most_blocks = 0;  // of any one launch
  // With count_traffic(): the pages of device memory that each kernel read and wrote, summed.
  std::size_t read_bytes = 0;
  std::size_t written_bytes = 0;
  std::set<cudaStream_t> streams;    // that were given work
  std::map<std::string, int> calls;  // by name; while it is empty, the driver has not started
};
Counters& counters();
// It is slow, and tells reads from writes only on x86-64.
void count_traffic(bool counts);

// Allocations, streams and graphs that have not been released.
std::size_t live_objects();
std::size_t allocated_bytes();

// Makes the runtime call after the next `calls` ones fail; a negative number disarms this.
void fail_after(int calls);
bool failure_is_armed();

// The number of devices, and what cudaGetDeviceCount returns.
void set_devices(int count, cudaError_t result = cudaSuccess);

// What differs between devices, and between builds.
struct Device {
  std::size_t most_shared_bytes = std::size_t{64} << 10U;  // for a kernel that asks
  // So many probes of a kernel succeed, and the rest find no code; negative for all.
  int probes_with_code = -1;
  std::size_t stack_bytes = 0;  // for each thread of any kernel that is asked about
};
// Forgets what kernels have asked for.
void set_device(const Device& device);

}  // namespace emulator
