#include "host/linear/factorize.hpp"

#include <algorithm>

#include <cmath>
#include <limits>
#include <set>
#include <string>

#include "host/base/fail.hpp"
#include "host/linear/sample_waves.hpp"
#include "host/model/assemble.hpp"
#include "host/model/stencil_access.hpp"

namespace tase::detail {
namespace {

template <class Real>
Cascade<Real> cascade_of(const Stencil& stencil, const std::vector<double>& omega, double step,
                         const std::string& name) {
  check_stencil(stencil, 1, name);
  check_growth(growth_rate(stencil), omega, step, name);
  const Differences a = differences_of(stencil);
  Cascade<Real> cascade = {};
  begin_cascade<long double>(a, omega.data(), static_cast<int>(omega.size()), step, cascade);
  for (int j = 0; 2 * j < cascade.sweeps; ++j) {
    if (factorize_solve(a, static_cast<long double>(omega[j]) * step, j, cascade)) continue;
    fail(ErrorCode::singular_matrix, name, ": I - w k A is singular to ",
         sizeof(Real) == sizeof(float) ? "float" : "double",
         " precision, since k |A| is too large; use a smaller step or a coarser grid");
  }
  return cascade;
}

}  // namespace

template <class Real>
std::vector<Cascade<Real>> factorize(const std::vector<Matrix>& matrices,
                                     const std::vector<double>& omega, double step) {
  std::vector<Cascade<Real>> cascades;
  for (std::size_t member = 0; member < matrices.size(); ++member) {
    const std::vector<Stencil>& stencils = matrices[member].stencils();
    for (std::size_t field = 0; field < stencils.size(); ++field) {
      std::string name = "matrix";
      if (matrices.size() > 1) name += " of member " + std::to_string(member);
      if (stencils.size() > 1) name += ", field " + std::to_string(field);
      cascades.push_back(cascade_of<Real>(stencils[field], omega, step, name));
    }
  }
  return cascades;
}

template <class Real>
std::vector<Cascade<Real>> try_to_factorize(const Matrix& matrix, const std::vector<double>& omega,
                                            double step) {
  try {
    return factorize<Real>({matrix}, omega, step);
  } catch (const Error& error) {
    if (error.code() != ErrorCode::singular_matrix) throw;
    return {};
  }
}

template std::vector<Cascade<float>> try_to_factorize(const Matrix&, const std::vector<double>&,
                                                      double);
template std::vector<Cascade<double>> try_to_factorize(const Matrix&, const std::vector<double>&,
                                                       double);

double growth_rate(const Matrix& matrix, const Grid& grid) {
  double rate = matrix.blocks().empty() ? 0 : growth_rate(matrix.blocks(), grid);
  if (!abilities_of(matrix).has_stencils) return rate;
  for (const Stencil& stencil : matrix.stencils()) rate = std::max(rate, growth_rate(stencil));
  return rate;
}

void check_growth(const Matrix& matrix, const Grid& grid, const std::vector<double>& omega,
                  double step) {
  check_growth(growth_rate(matrix, grid), omega, step, "matrix");
}

void check_growth(double rate, const std::vector<double>& all_omega, double step,
                  const std::string& name) {
  const double omega = std::ranges::max(all_omega);
  // Past the first singular step, T_p has a pole among the modes of A, and is of no use.
  if (omega * step * rate >= 1 - 64 * std::numeric_limits<double>::epsilon()) {
    fail(ErrorCode::singular_matrix, name, ": I - w k A is singular or indefinite for w = ", omega,
         " and step ", step, ", since A has a mode that grows at rate ", rate,
         "; use a step below ", 1 / (omega * rate), " or an A with no growing mode");
  }
}

int count_distinct(const std::vector<double>& omega) {
  return static_cast<int>(std::set<double>(omega.begin(), omega.end()).size());
}

template std::vector<Cascade<float>> factorize(const std::vector<Matrix>&,
                                               const std::vector<double>&, double);
template std::vector<Cascade<double>> factorize(const std::vector<Matrix>&,
                                                const std::vector<double>&, double);

}  // namespace tase::detail
