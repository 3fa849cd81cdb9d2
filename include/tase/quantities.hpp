#pragma once

#include <memory>
#include <string>
#include <vector>

#include "tase/problem_file.hpp"
#include "tase/span.hpp"

namespace tase {

/// Values on the grid that follow from a problem's state: its fields, constraints and definitions
/// by name, or any expression in those. They are computed on the host, in `double`.
class Quantities {
 public:
  Quantities(const ProblemFile& problem, const std::vector<std::string>& expressions);

  /// Whether any of them is.
  bool is_complex() const;
  /// Laid out as [quantity][point]. If any is complex, each value is a real and an imaginary part.
  /// One object serves one thread at a time.
  std::vector<double> operator()(Span<const double> state, double time) const;

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace tase
