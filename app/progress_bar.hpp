#pragma once

#include <fmt/format.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>

namespace app {

class Stopwatch {
 public:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// Drawn on standard error, if that is a terminal and the run is not over at once.
class ProgressBar {
 public:
  static constexpr double interval = 0.1;  // seconds between redraws

  ProgressBar() = default;
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() {
    if (drawn_at_ > 0) std::fputs("\r\033[K", stderr);
  }

  bool is_visible() const { return on_terminal_; }

  void update(double done) {
    const double now = watch_.seconds();
    if (!on_terminal_ || now < drawn_at_ + interval) return;
    drawn_at_ = now;
    constexpr int width = 30;
    fmt::print(stderr, "\r[{:<{}}] {:3.0f}%, {:.0f} s left\033[K",
               std::string(static_cast<std::size_t>(done * width), '#'), width, 100 * done,
               now * (1 - done) / done);
  }

 private:
  bool on_terminal_ = isatty(STDERR_FILENO) != 0;
  Stopwatch watch_;
  double drawn_at_ = 0;
};

}  // namespace app
