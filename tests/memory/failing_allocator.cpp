#include "memory/failing_allocator.hpp"

#include <cuda_runtime.h>

#include <atomic>
#include <cstdlib>
#include <new>

namespace {

std::atomic<long> countdown = -1;
std::atomic<long> live = 0;

template <class Allocate>
void* counted(const Allocate& allocate) {
  if (emulator::Inside::depth == 0 && countdown >= 0) {
    if (countdown-- == 0) return nullptr;
  }
  ++live;
  return allocate();
}

void* or_throw(void* memory) {
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

}  // namespace

void test::fail_allocation_after(long count) {
  countdown = count;
}
bool test::allocation_failure_is_armed() {
  return countdown >= 0;
}
long test::live_allocations() {
  return live;
}

// NOLINTBEGIN(readability-identifier-naming): the linker's --wrap sets these names
extern "C" {
void* __real_malloc(std::size_t size);
void* __real_calloc(std::size_t count, std::size_t size);
void* __real_realloc(void* memory, std::size_t size);
void __real_free(void* memory);

void* __wrap_malloc(std::size_t size) {
  return counted([&] { return __real_malloc(size); });
}
void* __wrap_calloc(std::size_t count, std::size_t size) {
  return counted([&] { return __real_calloc(count, size); });
}
void* __wrap_realloc(void* memory, std::size_t size) {
  return counted([&] {
    live -= (memory != nullptr ? 1 : 0) + (memory != nullptr && size == 0 ? 1 : 0);
    return __real_realloc(memory, size);
  });
}
void __wrap_free(void* memory) {
  if (memory != nullptr) --live;
  __real_free(memory);
}
}
// NOLINTEND(readability-identifier-naming)

void* operator new(std::size_t size) {
  return or_throw(__wrap_malloc(size));
}
void* operator new[](std::size_t size) {
  return or_throw(__wrap_malloc(size));
}
void* operator new(std::size_t size, const std::nothrow_t&) noexcept {
  return __wrap_malloc(size);
}
void* operator new(std::size_t size, std::align_val_t alignment) {
  const auto unit = static_cast<std::size_t>(alignment);
  return or_throw(counted([&] { return std::aligned_alloc(unit, (size / unit + 1) * unit); }));
}
void operator delete(void* memory) noexcept {
  __wrap_free(memory);
}
void operator delete[](void* memory) noexcept {
  __wrap_free(memory);
}
void operator delete(void* memory, std::size_t) noexcept {
  __wrap_free(memory);
}
void operator delete[](void* memory, std::size_t) noexcept {
  __wrap_free(memory);
}
void operator delete(void* memory, std::align_val_t) noexcept {
  __wrap_free(memory);
}
void operator delete(void* memory, std::size_t, std::align_val_t) noexcept {
  __wrap_free(memory);
}
