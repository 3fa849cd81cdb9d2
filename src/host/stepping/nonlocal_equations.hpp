#pragma once

#include "host/base/fail.hpp"
#include "host/stepping/equations.hpp"

namespace tase::detail {

// The matrix whose columns are image_of(unit vector). It throws beyond most_dense_unknowns.
template <class Real, class Image>
SparseMatrix dense_entries(std::size_t size, const Image& image_of) {
  if (size > most_dense_unknowns)
    reject("matrix: the Jacobian of this problem is dense, and is formed only for up to ",
           most_dense_unknowns, " unknowns; it has ", size);
  SparseMatrix matrix = {size, size, {}};
  std::vector<Real> unit(size);
  for (std::size_t column = 0; column < size; ++column) {
    unit[column] = 1;
    const std::vector<Real> image = image_of(unit);
    unit[column] = 0;
    for (std::size_t row = 0; row < size; ++row) {
      if (image[row] != 0) matrix.entries.push_back({row, column, image[row]});
    }
  }
  return matrix;
}

// The equations of one member of a NonlocalModel. Where that is one of outputs, slope() gives those
// in place of the rates.
template <class Real>
class NonlocalEquations : public Equations<Real> {
 public:
  void time_slope(const Clock& clock, std::int64_t step, const Real* state,
                  const Real* /*slope_there*/, Real* result) final {
    this->tangent(clock.time(step, 0), state, nullptr, 1, result);
  }
  bool has_tangent() const final { return true; }
  // From a tangent for each unknown.
  SparseMatrix entries(double time, const Real* host_state, double step) final;

 protected:
  using Equations<Real>::Equations;
};

template <class Real>
std::unique_ptr<Equations<Real>> make_nonlocal_equations(const Problem<Real>& problem,
                                                         Executor<Real>& executor,
                                                         std::size_t member);

// Factorises one member's constraints between walls, on the host. It throws if one is singular.
std::vector<ConstraintFactors> factorize_constraints(const Problem<double>& problem,
                                                     Executor<double>& executor,
                                                     std::size_t member);

}  // namespace tase::detail
