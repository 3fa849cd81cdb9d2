#pragma once

#include <vector>

#include "host/model/problem.hpp"
#include "tase/detail/progress.hpp"
#include "tase/options.hpp"

namespace tase::detail {

// The times at which steps end: the user's, and with adaptive steps a problem file's landmarks.
class Stops {
 public:
  using Finder = std::function<equation::Landmarks(double from, double to, bool are_graded)>;

  // `finder` may be empty.
  Stops(const Options& options, Finder finder, bool is_float);

  // Before steps towards `end`, in a run that began at `epoch`.
  void expect(double epoch, double end);
  // That end.
  double horizon() const { return horizon_; }

  // In ascending order.
  const std::vector<double>& all() const { return all_; }
  // Infinite if there is none.
  double next_after(double time) const;
  bool is_jump(double time) const;
  // Whether no pulse can lie unseen between them.
  bool are_complete() const { return are_complete_; }
  // Sets the times that f may see, in steps from `from` to the next stop.
  void keep_clear_of_jumps(Clock& clock, double from) const;

 private:
  double beside(std::size_t jump, int side) const;

  std::vector<double> given_;
  Finder finder_;
  bool is_float_;
  bool are_graded_;
  double epoch_ = NAN;
  double horizon_ = -HUGE_VAL;
  double window_ = 0;  // the length from the epoch that has been searched
  std::vector<double> jumps_;
  std::vector<double> found_jumps_;  // those that are known only to within rounding
  std::vector<double> all_;
  bool are_complete_ = false;
};

}  // namespace tase::detail
