#include "cuda/fibers.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <new>
#include <utility>

namespace tase::detail::cuda {
namespace {

// Only the pages that are touched take memory. Eigen puts up to 128 kB on the stack at a time.
constexpr std::size_t stack_bytes = std::size_t{1} << 20U;
constexpr std::size_t guard_bytes = std::size_t{64} << 10U;

}  // namespace

Fibers::~Fibers() {
  if (stacks_ != nullptr) munmap(stacks_, stack_count_ * stack_bytes);
}

void Fibers::reserve(std::size_t count) {
  if (count <= stack_count_) return;
  void* mapping = mmap(nullptr, count * stack_bytes, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();
  if (stacks_ != nullptr) munmap(stacks_, stack_count_ * stack_bytes);
  stacks_ = static_cast<char*>(mapping);
  stack_count_ = count;
  for (std::size_t i = 0; i < count; ++i)
    mprotect(stacks_ + i * stack_bytes, guard_bytes, PROT_NONE);
}

// makecontext passes nothing wider than an int.
void Fibers::start(unsigned high, unsigned low) {
  Fibers& self = *std::bit_cast<Fibers*>(std::uintptr_t{high} << 32U | low);
  Fiber& own = self.fibers_[self.current_];
  try {
    (*self.work_)(self.current_);
  } catch (...) {
    own.failure = std::current_exception();
  }
  own.has_ended = true;
}

void Fibers::run(std::size_t count, const std::function<void(std::size_t)>& work,
                 const std::function<void()>& between) {
  reserve(count);
  fibers_.assign(count, {});
  work_ = &work;
  between_ = &between;
  handled_ = std::current_exception();
  unwinding_ = std::uncaught_exceptions();
  const auto address = std::bit_cast<std::uintptr_t>(this);
  for (std::size_t i = 0; i < count; ++i) {
    ucontext_t& context = fibers_[i].context;
    getcontext(&context);
    context.uc_stack.ss_sp = stacks_ + i * stack_bytes + guard_bytes;
    context.uc_stack.ss_size = stack_bytes - guard_bytes;
    context.uc_link = &home_;
    makecontext(&context, reinterpret_cast<void (*)()>(start), 2,
                static_cast<unsigned>(address >> 32U), static_cast<unsigned>(address));
  }
  while (!std::ranges::all_of(fibers_, &Fiber::has_ended)) {
    for (std::size_t i = 0; i < count; ++i) {
      if (!fibers_[i].has_ended) resume(i);
    }
    between();
  }
  handled_ = nullptr;
  for (Fiber& fiber : fibers_) {
    if (fiber.failure) std::rethrow_exception(std::exchange(fiber.failure, nullptr));
  }
}

void Fibers::resume(std::size_t index) {
  while (true) {
    current_ = index;
    swapcontext(&home_, &fibers_[index].context);
    current_ = none;
    if (request_ == nullptr) return;
    try {
      (*std::exchange(request_, nullptr))();
    } catch (...) {
      request_failure_ = std::current_exception();
    }
  }
}

// The thread has one record of the exceptions in hand, so a fiber that has one keeps its turn.
void Fibers::pause() {
  if (std::uncaught_exceptions() != unwinding_ || std::current_exception() != handled_)
    return outside(*between_);
  swapcontext(&fibers_[current_].context, &home_);
}

void Fibers::outside(const std::function<void()>& call) {
  if (!is_inside()) return call();
  request_ = &call;
  swapcontext(&fibers_[current_].context, &home_);
  if (request_failure_) std::rethrow_exception(std::exchange(request_failure_, nullptr));
}

}  // namespace tase::detail::cuda
