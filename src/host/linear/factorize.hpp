#pragma once

#include <string>
#include <vector>

#include "tase/detail/cascade.hpp"
#include "tase/matrix.hpp"

namespace tase::detail {

// Factorises I - w_j k A for every field of every matrix, in that order. The cost does not depend
// on the size of the grid. Throws if the step is too large for a growing mode of A.
template <class Real>
std::vector<Cascade<Real>> factorize(const std::vector<Matrix>& matrices,
                                     const std::vector<double>& omega, double step);

// The same for one matrix. It gives nothing where that would throw for a singular one.
template <class Real>
std::vector<Cascade<Real>> try_to_factorize(const Matrix& matrix, const std::vector<double>& omega,
                                            double step);

// Throws if the step is too large for a growing mode of the stencil.
void check_growth(double rate, const std::vector<double>& all_omega, double step,
                  const std::string& name);
void check_growth(const Matrix& matrix, const Grid& grid, const std::vector<double>& omega,
                  double step);
// Of the fastest growing mode of stencils of either kind; 0 for any other A.
double growth_rate(const Matrix& matrix, const Grid& grid);

// How many factorisations that takes per matrix: equal w_j share one.
int count_distinct(const std::vector<double>& omega);

}  // namespace tase::detail
