#pragma once

// Runs some pieces of work in turns on the calling thread, each on a stack of its own. It uses the
// C library's contexts, so that programs which link libtase_cuda need no further library.

#include <ucontext.h>

#include <cstddef>
#include <exception>
#include <functional>
#include <vector>

namespace tase::detail::cuda {

class Fibers {
 public:
  Fibers() = default;
  Fibers(const Fibers&) = delete;
  Fibers& operator=(const Fibers&) = delete;
  ~Fibers();

  // Runs work(0) .. work(count - 1) to their ends, and then throws the first one's error, if any.
  // It calls between(), which must not throw, whenever all have paused or ended.
  void run(std::size_t count, const std::function<void(std::size_t)>& work,
           const std::function<void()>& between);

  bool is_inside() const { return current_ != none; }
  std::size_t current() const { return current_; }
  // From inside: returns after the next between().
  void pause();
  // Calls this on the thread's own stack, which other people's code may need.
  void outside(const std::function<void()>& call);

 private:
  static constexpr std::size_t none = ~std::size_t{0};

  struct Fiber {
    ucontext_t context = {};
    std::exception_ptr failure;
    bool has_ended = false;
  };

  static void start(unsigned high, unsigned low);
  void reserve(std::size_t count);
  void resume(std::size_t index);

  char* stacks_ = nullptr;
  std::size_t stack_count_ = 0;
  std::vector<Fiber> fibers_;
  ucontext_t home_ = {};
  std::size_t current_ = none;
  const std::function<void(std::size_t)>* work_ = nullptr;
  const std::function<void()>* between_ = nullptr;
  const std::function<void()>* request_ = nullptr;
  std::exception_ptr request_failure_;
  // The caller's, when the run began.
  std::exception_ptr handled_;
  int unwinding_ = 0;
};

}  // namespace tase::detail::cuda
