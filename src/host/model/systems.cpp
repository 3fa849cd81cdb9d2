// General and linear systems as Problems.

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/base/fail.hpp"
#include "host/model/problem.hpp"

namespace tase::detail {
namespace {

// A matrix of stencils takes the unknowns as one ring for each of them.
template <class Real, class Equations>
Problem<Real> problem_of_size(Equations equations, std::size_t size, const Matrix& matrix,
                              bool timed, const DeviceBackend* device) {
  if (abilities_of(matrix).has_stencils &&
      (matrix.stencils().empty() || size % matrix.stencils().size() != 0)) {
    reject("matrix: ", matrix.stencils().size(), " stencils do not divide ", size, " unknowns");
  }
  const auto fields = std::max<std::size_t>(
      {1, matrix.stencils().size(), static_cast<std::size_t>(std::sqrt(matrix.blocks().size()))});
  if (size % fields != 0) reject("matrix: ", fields, " fields do not divide ", size, " unknowns");
  return {std::move(equations),
          Grid::periodic(size / fields, 0, 1),
          static_cast<int>(fields),
          1,
          {matrix},
          timed,
          device};
}

}  // namespace

template <class Real>
Problem<Real> make_problem(const System<Real>& system, const Matrix& matrix,
                           const DeviceBackend* device) {
  if (system.size == 0 || !system.rhs) reject("system: needs a size and a right-hand side");
  return problem_of_size<Real>(system, system.size, matrix, !system.autonomous, device);
}

template <class Real>
Problem<Real> make_problem(const LinearSystem& system, const Matrix& matrix,
                           const DeviceBackend* device) {
  const std::size_t size = system.jacobian.rows;
  if (size == 0) reject("jacobian: is empty");
  if (!system.forcing.empty() && system.forcing.size() != size)
    reject("forcing: has ", system.forcing.size(), " values, but the Jacobian has ", size, " rows");
  for (const double value : system.forcing) {
    if (!std::isfinite(value)) reject("forcing: holds ", value);
  }
  // This Jacobian is constant, so one factorisation serves every step.
  const bool exact = abilities_of(matrix).follows_jacobian();
  return problem_of_size<Real>(LinearProblem{system, exact && matrix.kappa() == 1}, size,
                               exact ? matrix.kappa() * Matrix(system.jacobian) : matrix, false,
                               device);
}

template Problem<float> make_problem(const System<float>&, const Matrix&, const DeviceBackend*);
template Problem<double> make_problem(const System<double>&, const Matrix&, const DeviceBackend*);
template Problem<float> make_problem<float>(const LinearSystem&, const Matrix&,
                                            const DeviceBackend*);
template Problem<double> make_problem<double>(const LinearSystem&, const Matrix&,
                                              const DeviceBackend*);

}  // namespace tase::detail
