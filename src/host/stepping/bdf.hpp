#pragma once

// The numbers of imex_bdf, without its arrays.
//
// Let P be the polynomial through the last q states, at the new time. A step of order q solves
//   (I - c A) d = c (f(P) - slope),   c = k / (1 + 1/2 + ... + 1/q),   new u = P + d.
// With equal steps `slope` is that of the polynomial, and this is BDF with A taken implicitly and
// the rest of f extrapolated. After unequal ones it has one more term, which keeps the order
// without changing c. So c recurs, and A may change at any step.
//
// The past is kept as the increments of the last steps. d is the error of the formula one order
// lower, and serves as the estimate.

#include <array>
#include <vector>

#include "tase/detail/progress.hpp"

namespace tase::detail {

inline constexpr int highest_bdf_order = 6;

// Factors on the increments, the latest first.
using BdfWeights = std::array<double, highest_bdf_order>;

struct BdfFormula {
  double shift;      // c
  BdfWeights value;  // P - u
  BdfWeights slope;
  // What turns d into the estimates of the next lower and the next higher order.
  BdfWeights neighbours[2];
  // Turn the three estimates, from the lowest order, into what equal steps would give.
  double scales[3];
  int terms;  // of `value` and `slope`
};

// The lengths of one member's last steps, and the choice of its next step and order.
class BdfHistory {
 public:
  static constexpr std::size_t saved_numbers = 10 + highest_bdf_order;

  int order() const { return order_; }
  // How many increments there are.
  int count() const { return count_; }
  // Forgets them, unless they lead up to the controller's time.
  void meet(const Controller& controller);
  // Progress::propose, with even steps before the end of the run.
  bool propose(Progress& progress, const Control& control, const Clock& clock) const;
  // Before the first step. The one increment is then f times the length that this returns.
  double seed(double step);
  bool needs_seed() const { return count_ <= 1; }
  // If the last step was a sliver between longer ones, counts it with the one before. The caller
  // must then add up their increments.
  bool join_sliver(double step);
  // Keeps a step from leaping beyond what the past can predict.
  double limited(double step) const;

  // How many increments the estimates of the neighbouring orders need; 0 if this step does without.
  int looked_at() const;
  BdfFormula formula(double step) const;
  // Progress::judge. `trial` has the faults and the norms of d and its neighbours.
  bool judge(Progress& progress, Control control, const Progress& trial, const BdfFormula& formula,
             bool has_constant_matrix);

  void save(std::vector<double>& numbers) const;
  // Returns false if they are impossible.
  bool load(const double* numbers);

 private:
  // The estimates for order_ - 1, order_ and order_ + 1; infinite where there is none.
  using Errors = std::array<double, 3>;

  void after_rejection(Controller& controller, const Control& control, const Errors& errors);
  void choose_next(Controller& controller, const Control& control, const Errors& errors);

  int count_ = 0;
  int order_ = 2;
  int since_change_ = 0;  // steps since the size or the order changed
  int since_order_ = 0;
  int since_look_ = 0;
  int since_start_ = 0;  // negative once the steps have stopped growing
  int tries_ = 0;        // modulo 24
  int rejections_ = 0;   // in a row
  double origin_ = 0;    // where the increments end, as a Controller has it
  double elapsed_ = 0;
  BdfWeights spans_ = {};
};

}  // namespace tase::detail
