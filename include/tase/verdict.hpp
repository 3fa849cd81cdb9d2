#pragma once

#include <cstddef>
#include <optional>
#include <string>

namespace tase {

/// `yes` and `no` are established to rounding. What is only estimated is `undecided`.
enum class Answer { yes, no, undecided };

struct Verdict {
  Answer answer = Answer::undecided;
  std::string condition;  ///< What gave the answer.
  std::string state;      ///< Where the problem was linearised. The answer holds there.
  std::string advice;     ///< What to change; empty if nothing needs to be.
};

/// Whether one step size is stable.
struct StepCheck {
  Verdict verdict;
  /// True for `no`, and where an estimate points to `no` without establishing it.
  bool looks_unstable = false;
  /// True where `yes` means only that the steps grow no faster than the problem itself can.
  bool relative_to_growth = false;
  /// G: n steps amplify by at most (1 + sqrt 2) G^n.
  std::optional<double> growth_bound;
  /// exp(k m): the most that the problem itself can amplify over one step.
  std::optional<double> problem_growth;
  /// Of one step. For a large system it is an estimate.
  std::optional<double> spectral_radius;
  /// If it looks unstable: a factor on A, and a step size, either of which appears to cure that.
  std::optional<double> suggested_kappa;
  std::optional<double> suggested_step;
  /// Which member of an ensemble this is about.
  std::size_t member = 0;
};

}  // namespace tase
