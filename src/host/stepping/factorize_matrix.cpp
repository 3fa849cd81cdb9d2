#include "host/stepping/factorize_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>

#include "host/base/memory.hpp"
#include "host/linear/direct_solvers.hpp"

namespace tase::detail {
namespace {

// Beyond this, the band LU's separators cost more than a sparse factorisation.
constexpr int widest_band = 8;

// The offset of an entry from the diagonal, the short way round.
int offset_of(int row, int column, int size) {
  const int offset = column - row;
  return 2 * offset > size ? offset - size : 2 * offset < -size ? offset + size : offset;
}

enum class Trial { sound, inaccurate, singular };

// Two steps of inverse iteration show a singular matrix, and the residual an unstable elimination.
// Rows are scaled alike first, so that equations in different units do not pass for singular.
template <class Real>
Trial try_out(Executor<Real>& executor, ShiftedSolver<Real>& solver, const Csr& matrix,
              double shift, const Csr* mass = nullptr) {
  constexpr double epsilon = std::numeric_limits<Real>::epsilon();
  const std::size_t size = matrix.size();
  std::vector<double> row_size(size, mass == nullptr ? 1 : 0);
  if (mass != nullptr)
    for_entries(*mass,
                [&](int row, int /*column*/, double value) { row_size[row] += std::abs(value); });
  for_entries(matrix, [&](int row, int /*column*/, double value) {
    row_size[row] += std::abs(shift * value);
  });

  std::minstd_rand generator;
  std::vector<Real> x(size);
  for (Real& value : x) value = static_cast<Real>(generator() % 2048) - Real(1023.5);
  std::vector<Real> b(size);
  const std::shared_ptr<Real> work = executor.template array<Real>(size);
  double largest = 1023.5;
  for (int round = 0; round < 2; ++round) {
    for (std::size_t i = 0; i < size; ++i) b[i] = static_cast<Real>(x[i] / largest * row_size[i]);
    executor.copy(work.get(), b.data(), size * sizeof(Real));
    solver.solve(work.get());
    x = executor.download(work.get(), size);
    largest = 0;
    for (const double value : x)
      largest = std::isfinite(value) ? std::max(largest, std::abs(value)) : HUGE_VAL;
    if (!(largest * epsilon < (sizeof(Real) == sizeof(double) ? 1.0 / 64 : 0.25)))
      return Trial::singular;
  }
  if (mass != nullptr) return Trial::sound;  // its factors have pivots

  std::vector<double> residual(size);
  for_entries(matrix, [&](int row, int column, double value) {
    residual[row] -= shift * value * x[column];
  });
  for (std::size_t i = 0; i < size; ++i) {
    if (std::abs(residual[i] + x[i] - b[i]) > 256 * epsilon * row_size[i] * largest)
      return Trial::inaccurate;
  }
  return Trial::sound;
}

template <class Real>
std::unique_ptr<ShiftedSolver<Real>> try_band(Executor<Real>& executor, const Csr& matrix,
                                              double shift) {
  const int size = static_cast<int>(matrix.size());
  int band = 1;
  for_entries(matrix, [&](int row, int column, double /*value*/) {
    band = std::max(band, std::abs(offset_of(row, column, size)));
  });
  if (band > widest_band || size <= 4 * band) return nullptr;

  std::vector<Real> diagonals((2 * band + 1) * matrix.size());
  for_entries(matrix, [&](int row, int column, double value) {
    diagonals[(band + offset_of(row, column, size)) * matrix.size() + row] =
        static_cast<Real>(value);
  });
  std::unique_ptr<BandSolver<Real>> solver = executor.band_solver({size, band, 1, 0}, 1);
  const std::shared_ptr<Real> values = executor.upload(diagonals);
  const std::shared_ptr<Progress> progress = executor.upload(std::vector<Progress>(1));
  solver->factorize(values.get(), static_cast<Real>(shift), progress.get());
  // It does not pivot. Where that hurts, the sparse LU takes over.
  if (executor.download(progress.get(), 1).front().faults != fault_none) return nullptr;
  return try_out(executor, *solver, matrix, shift) == Trial::sound ? std::move(solver) : nullptr;
}

}  // namespace

template <class Real>
std::unique_ptr<ShiftedSolver<Real>> factorize_matrix(Executor<Real>& executor, const Csr& matrix,
                                                      double shift, const Csr* mass,
                                                      std::optional<Elimination>* plan) {
  std::unique_ptr<ShiftedSolver<Real>> solver =
      mass == nullptr ? try_band(executor, matrix, shift) : nullptr;
  if (solver) return solver;

  const Csr system = mass == nullptr ? shifted(matrix, shift) : shifted(*mass, matrix, shift);
  const std::size_t size = matrix.size();
  const bool is_dense = 2 * system.values.size() >= size * size;
  if (plan != nullptr && mass == nullptr && !is_dense && !is_symmetric(system)) {
    if (!*plan || !(*plan)->fits(system)) plan->emplace(system);
    const SparseSolver factors((*plan)->factorize(system));
    if (!factors.is_singular()) solver = executor.sparse_solver(factors);
    if (solver && try_out(executor, *solver, matrix, shift) == Trial::sound) return solver;
    solver = nullptr;
  }
  if (is_dense) {
    std::vector<double> dense(size * size);
    for_entries(system,
                [&](int row, int column, double value) { dense[column * size + row] = value; });
    solver = executor.dense_solver(dense, static_cast<int>(size), is_symmetric(system));
  } else if (const SparseSolver factors(system); !factors.is_singular()) {
    solver = executor.sparse_solver(factors);
  }
  return solver && try_out(executor, *solver, matrix, shift, mass) != Trial::singular
             ? std::move(solver)
             : nullptr;
}

template std::unique_ptr<ShiftedSolver<float>> factorize_matrix(Executor<float>&, const Csr&,
                                                                double, const Csr*,
                                                                std::optional<Elimination>*);
template std::unique_ptr<ShiftedSolver<double>> factorize_matrix(Executor<double>&, const Csr&,
                                                                 double, const Csr*,
                                                                 std::optional<Elimination>*);

}  // namespace tase::detail
