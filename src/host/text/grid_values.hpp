#pragma once

#include "host/stepping/equations.hpp"
#include "host/text/description.hpp"
#include "host/text/file_problem.hpp"

namespace tase::detail::text {

// Real expressions of one member's state, at every point. A derivative in them is the equation's
// own.
class GridValues {
 public:
  GridValues(const Description& description, std::vector<int> roots, const Members& members);
  GridValues(const GridValues&) = delete;  // its equations refer to its problem
  GridValues& operator=(const GridValues&) = delete;

  // As [root][point].
  std::vector<double> operator()(const double* state, double time) const;

 private:
  Graph graph_;
  std::vector<int> roots_;
  std::vector<double> uniform_;
  Grid grid_;
  std::vector<int> spread_;  // the roots that read other points than their own
  std::optional<Problem<double>> problem_;
  std::shared_ptr<Executor<double>> executor_;
  std::unique_ptr<Equations<double>> equations_;
};

}  // namespace tase::detail::text
