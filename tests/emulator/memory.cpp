// Device and shared memory. An allocation ends at an inaccessible page, and is itself inaccessible
// while the host runs. Fresh memory is all ones: NaN in both precisions.

#include <sys/mman.h>
#include <unistd.h>

#include <adopted_memory.hpp>
#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <vector>

#include "internal.hpp"

// What stands for the kernels' `extern __shared__` array. It ends at a guard page.
namespace tase::detail::cuda {
double* shared_memory = nullptr;
}

namespace emulator {
namespace {

constexpr char fresh = '\xff';

struct Allocation {
  char* start;
  std::size_t bytes;
  int device;
  char* pages = nullptr;  // between the guards; null for adopted memory
  std::size_t page_bytes = 0;
};

std::map<const char*, Allocation> allocations;
bool device_is_running = false;
bool counts_traffic = false;
bool is_watching = false;

std::size_t page_size() {
  return static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
}
std::size_t round_up(std::size_t bytes, std::size_t unit) {
  return (bytes + unit - 1) / unit * unit;
}
// The guard page behind shared memory. Another lies before the most that a block can have.
char* shared_end() {
  static char* const end = [] {
    char* start = static_cast<char*>(mmap(nullptr, max_shared_bytes + 2 * page_size(), PROT_NONE,
                                          MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)) +
                  page_size();
    mprotect(start, max_shared_bytes, PROT_READ | PROT_WRITE);
    return start + max_shared_bytes;
  }();
  return end;
}
char* shared_start(std::size_t bytes) {
  return shared_end() - round_up(bytes, 16);
}

bool is_fresh(const char* begin, const char* end) {
  return begin == end || (*begin == fresh && std::memcmp(begin, begin + 1, end - begin - 1) == 0);
}

const Allocation* find(const void* pointer) {
  const auto* address = static_cast<const char*>(pointer);
  const auto after = allocations.upper_bound(address);
  if (after == allocations.begin()) return nullptr;
  const Allocation& allocation = std::prev(after)->second;
  return address < allocation.start + allocation.bytes ? &allocation : nullptr;
}

// Opens a page of a watched kernel for reading, and at a second fault for writing.
bool note_access(char* address, [[maybe_unused]] const void* context) {
  bool writes = true;
#ifdef __x86_64__
  writes = (static_cast<const ucontext_t*>(context)->uc_mcontext.gregs[REG_ERR] & 2) != 0;
#endif
  for (const auto& [start, allocation] : allocations) {
    if (address < allocation.pages || address >= allocation.pages + allocation.page_bytes) continue;
    (writes ? counters().written_bytes : counters().read_bytes) += page_size();
    mprotect(address - (address - allocation.pages) % page_size(), page_size(),
             writes ? PROT_READ | PROT_WRITE : PROT_READ);
    return true;
  }
  return false;
}

void on_segmentation_fault(int number, siginfo_t* info, void* context) {
  if (is_watching && note_access(static_cast<char*>(info->si_addr), context)) return;
  if (device_is_running) fault("a kernel accessed memory out of bounds");
  if (find(info->si_addr) != nullptr) fault("the host accessed device memory");
  std::signal(number, SIG_DFL);  // not ours: the access repeats, and crashes as usual
}

void catch_faults() {
  struct sigaction action = {};
  action.sa_sigaction = on_segmentation_fault;
  action.sa_flags = SA_SIGINFO;
  sigaction(SIGSEGV, &action, nullptr);
}

void protect_all(int access) {
  for (const auto& [start, allocation] : allocations) {
    if (allocation.pages != nullptr) mprotect(allocation.pages, allocation.page_bytes, access);
  }
}

}  // namespace

void fault(const char* message) {
  for (const char* part : {"CUDA emulator: ", message, "\n"}) {
    if (write(STDERR_FILENO, part, std::strlen(part)) < 0) break;
  }
  std::abort();
}

DeviceAccess::DeviceAccess() {
  catch_faults();
  protect_all(PROT_READ | PROT_WRITE);
  device_is_running = true;
}

DeviceAccess::~DeviceAccess() {
  device_is_running = false;
  protect_all(PROT_NONE);
}

bool is_device_address(const void* pointer) {
  return find(pointer) != nullptr;
}

bool is_valid_range(const void* pointer, std::size_t bytes) {
  const Allocation* allocation = find(pointer);
  return allocation == nullptr ||
         static_cast<const char*>(pointer) + bytes <= allocation->start + allocation->bytes;
}

void require_device(const void* pointer, std::size_t bytes) {
  if (!is_device_address(pointer) || !is_valid_range(pointer, bytes))
    fault("a library call was given host memory, or too little device memory");
}

bool is_host_address(const void* pointer) {
#ifdef __SANITIZE_ADDRESS__
  // Two small integers side by side would point into the sanitizer's shadow memory.
  if (reinterpret_cast<std::uintptr_t>(pointer) < std::uintptr_t{1} << 45) return false;
#endif
  const auto* address = static_cast<const char*>(pointer);
  const char* page = address - reinterpret_cast<std::uintptr_t>(address) % page_size();
  unsigned char resident = 0;
  return !is_device_address(pointer) && mincore(const_cast<char*>(page), 1, &resident) == 0;
}

void count_traffic(bool counts) {
  counts_traffic = counts;
}

void watch_accesses(bool watches) {
  if (!counts_traffic) return;
  is_watching = watches;
  protect_all(watches ? PROT_NONE : PROT_READ | PROT_WRITE);
}

void open_shared_memory(std::size_t bytes) {
  tase::detail::cuda::shared_memory = reinterpret_cast<double*>(shared_start(bytes));
  std::fill(shared_start(std::min(bytes + 64, max_shared_bytes)), shared_end(), fresh);
}

void check_shared_memory(std::size_t bytes) {
  if (!is_fresh(shared_start(std::min(bytes + 64, max_shared_bytes)), shared_start(bytes)) ||
      !is_fresh(shared_start(bytes) + bytes, shared_end())) {
    fault("a kernel wrote shared memory out of bounds");
  }
}

void check_device_memory() {
  for (const auto& [start, allocation] : allocations) {
    if (allocation.pages == nullptr) continue;
    if (!is_fresh(allocation.pages, start) ||
        !is_fresh(start + allocation.bytes, allocation.pages + allocation.page_bytes)) {
      fault("a kernel wrote device memory out of bounds");
    }
  }
}

std::size_t live_allocations() {
  return allocations.size();
}

std::size_t allocated_bytes() {
  std::size_t bytes = 0;
  for (const auto& [start, allocation] : allocations) bytes += allocation.bytes;
  return bytes;
}

AdoptedMemory::AdoptedMemory(void* pointer, std::size_t bytes) : pointer_(pointer) {
  auto* start = static_cast<char*>(pointer);
  allocations[start] = {start, bytes, current_device()};
}

AdoptedMemory::~AdoptedMemory() {
  allocations.erase(static_cast<char*>(pointer_));
}

}  // namespace emulator

using namespace emulator;  // NOLINT(google-build-using-namespace): the API lives outside it

cudaError_t cudaMemGetInfo(std::size_t* available, std::size_t* total) {
  const Inside inside;
  if (enter("cudaMemGetInfo")) return report(cudaErrorUnknown);
  *total = device_bytes;
  *available = device_bytes - allocated_bytes();
  return cudaSuccess;
}

cudaError_t cudaMalloc(void** pointer, std::size_t bytes) {
  const Inside inside;
  if (breaks_capture()) return report(cudaErrorStreamCaptureUnsupported);
  if (enter("cudaMalloc") || bytes > device_bytes - allocated_bytes()) {
    return report(cudaErrorMemoryAllocation);
  }
  catch_faults();
  const std::size_t page = page_size();
  const std::size_t page_bytes = round_up(bytes + 1, page);
  void* mapping =
      mmap(nullptr, page_bytes + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) return report(cudaErrorMemoryAllocation);
  char* pages = static_cast<char*>(mapping) + page;
  mprotect(pages, page_bytes, PROT_READ | PROT_WRITE);
  std::memset(pages, fresh, page_bytes);
  mprotect(pages, page_bytes, PROT_NONE);

  char* start = pages + page_bytes - round_up(bytes, sizeof(double));
  allocations[start] = {start, bytes, current_device(), pages, page_bytes};
  ++counters().allocations;
  *pointer = start;
  return cudaSuccess;
}

cudaError_t cudaFree(void* pointer) {
  const Inside inside;
  ++counters().calls["cudaFree"];
  if (pointer == nullptr) return cudaSuccess;
  if (breaks_capture()) return report(cudaErrorStreamCaptureUnsupported);
  const auto found = allocations.find(static_cast<char*>(pointer));
  if (found == allocations.end()) fault("cudaFree of a pointer that cudaMalloc did not return");
  finish_all_streams();
  munmap(found->second.pages - page_size(), found->second.page_bytes + 2 * page_size());
  allocations.erase(found);
  return cudaSuccess;
}

cudaError_t cudaMallocHost(void** pointer, std::size_t bytes) {
  const Inside inside;
  if (breaks_capture()) return report(cudaErrorStreamCaptureUnsupported);
  if (enter("cudaMallocHost")) return report(cudaErrorMemoryAllocation);
  *pointer = new char[bytes];
  ++Tracked::live;
  return cudaSuccess;
}

cudaError_t cudaFreeHost(void* pointer) {
  const Inside inside;
  ++counters().calls["cudaFreeHost"];
  if (breaks_capture()) return report(cudaErrorStreamCaptureUnsupported);
  finish_all_streams();
  delete[] static_cast<char*>(pointer);
  --Tracked::live;
  return cudaSuccess;
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* pointer) {
  const Inside inside;
  if (enter("cudaPointerGetAttributes")) return report(cudaErrorUnknown);
  const Allocation* allocation = find(pointer);
  *attributes = allocation != nullptr
                    ? cudaPointerAttributes{cudaMemoryTypeDevice, allocation->device}
                    : cudaPointerAttributes{cudaMemoryTypeUnregistered, -2};
  return cudaSuccess;
}
