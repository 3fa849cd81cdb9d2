#include "host/linear/mass_matrix.hpp"

#include <algorithm>
#include <numeric>

#include "host/base/fail.hpp"
#include "host/linear/eigenproblems.hpp"

namespace tase::detail {
namespace {

// Rows that depend on each other are looked for among at most so many that M connects.
constexpr std::size_t most_eliminated = 600;

// Scales each row to a largest entry of 1, and tries two steps of inverse iteration.
bool is_invertible(Csr matrix) {
  for (std::size_t row = 0; row < matrix.size(); ++row) {
    double largest = 0;
    for (int i = matrix.row_starts[row]; i < matrix.row_starts[row + 1]; ++i)
      largest = std::max(largest, std::abs(matrix.values[i]));
    if (largest == 0) return false;
    for (int i = matrix.row_starts[row]; i < matrix.row_starts[row + 1]; ++i)
      matrix.values[i] /= largest;
  }
  const SparseSolver factors(matrix);
  if (factors.is_singular()) return false;
  Vector x = start_vector(matrix.size());
  factors.solve(x.data());
  x = normalized(std::move(x));
  factors.solve(x.data());
  return length_of(x) < 1e14;
}

}  // namespace

MassMatrix::MassMatrix(const SparseMatrix& mass, std::size_t size) : mass_(compress(mass, "mass")) {
  if (mass_.size() != size) reject("mass: has ", mass_.size(), " rows, but the system has ", size);
  const std::vector<int> groups = connected_groups({&mass_});
  std::vector<std::vector<int>> members(std::ranges::max(groups) + 1);
  for (std::size_t i = 0; i < size; ++i) members[groups[i]].push_back(static_cast<int>(i));
  for (const std::vector<int>& unknowns : members) find_algebraic(unknowns);
}

// Gauss's elimination, which keeps a record of what each row has become.
void MassMatrix::find_algebraic(const std::vector<int>& unknowns) {
  const std::size_t size = unknowns.size();
  const auto place_of = [&](int unknown) {
    return static_cast<std::size_t>(std::lower_bound(unknowns.begin(), unknowns.end(), unknown) -
                                    unknowns.begin());
  };
  SparseMatrix part = {size, size};
  std::vector<std::size_t> empty;
  for (std::size_t row = 0; row < size; ++row) {
    const std::size_t before = part.entries.size();
    for (int i = mass_.row_starts[unknowns[row]]; i < mass_.row_starts[unknowns[row] + 1]; ++i) {
      if (mass_.values[i] != 0)
        part.entries.push_back({row, place_of(mass_.columns[i]), mass_.values[i]});
    }
    if (part.entries.size() == before) empty.push_back(row);
  }
  if (size == 1 || size > most_eliminated) {
    // As at the walls of a finite-element mesh, whose rows are empty and whose columns are not.
    for (const std::size_t row : empty) {
      algebraic_.push_back({unknowns[row], {{unknowns[row], 1}}});
      part.entries.push_back({row, row, 1});
    }
    if (size == 1 || is_invertible(compress(part, "mass"))) return;
    reject("mass: is singular in a block of ", size, " coupled unknowns; beyond ", most_eliminated,
           ", each algebraic equation needs an empty row of its own");
  }

  Dense rows = {size};  // a row in each column
  Dense records = diagonal_matrix(size, 1);
  for (const SparseMatrix::Entry& entry : part.entries) rows(entry.column, entry.row) = entry.value;
  Dense sizes = rows;  // of the terms in each entry
  for (double& value : sizes.values) value = std::abs(value);
  for (std::size_t row = 0; row < size; ++row) {
    std::size_t pivot = 0;
    for (std::size_t j = 0; j < size; ++j) {
      if (std::abs(rows(j, row)) <= 1e-12 * sizes(j, row)) rows(j, row) = 0;
      if (std::abs(rows(j, row)) > std::abs(rows(pivot, row))) pivot = j;
    }
    if (rows(pivot, row) == 0) {
      Algebraic& found = algebraic_.emplace_back(Algebraic{unknowns[row], {}});
      for (std::size_t j = 0; j <= row; ++j) {
        if (records(j, row) != 0) found.weights.emplace_back(unknowns[j], records(j, row));
      }
      continue;
    }
    for (std::size_t later = row + 1; later < size; ++later) {
      const double factor = rows(pivot, later) / rows(pivot, row);
      for (std::size_t j = 0; j < size && factor != 0; ++j) {
        rows(j, later) -= factor * rows(j, row);
        sizes(j, later) += std::abs(factor * rows(j, row));
        records(j, later) -= factor * records(j, row);
      }
    }
  }
}

SparseSolver MassMatrix::factorize(const SparseMatrix* jacobian) const {
  if (!is_singular()) return SparseSolver(mass_);
  const Csr derivatives = compress(*jacobian, "jacobian");
  if (derivatives.size() != mass_.size())
    reject("jacobian: has ", derivatives.size(), " rows, but the system has ", mass_.size());
  SparseMatrix mixed = {mass_.size(), mass_.size()};
  std::vector<bool> is_replaced(mass_.size());
  for (const Algebraic& equation : algebraic_) {
    is_replaced[equation.row] = true;
    for (const auto& [row, weight] : equation.weights) {
      for (int i = derivatives.row_starts[row]; i < derivatives.row_starts[row + 1]; ++i)
        mixed.entries.push_back({static_cast<std::size_t>(equation.row),
                                 static_cast<std::size_t>(derivatives.columns[i]),
                                 weight * derivatives.values[i]});
    }
  }
  for_entries(mass_, [&](std::size_t row, std::size_t column, double value) {
    if (!is_replaced[row]) mixed.entries.push_back({row, column, value});
  });
  const Csr matrix = compress(mixed, "jacobian");
  if (!is_invertible(matrix)) {
    reject(
        "mass: at this state the algebraic equations do not settle the unknowns that M leaves "
        "free, so the system is not of index 1 there");
  }
  return SparseSolver(matrix);
}

void MassMatrix::to_rates(const SparseSolver& factors, Vector& f) const {
  for (const Algebraic& equation : algebraic_) f[equation.row] = 0;
  factors.solve(f.data());
}

bool MassMatrix::make_consistent(Vector& state, const std::function<Vector(const Vector&)>& f,
                                 const std::function<SparseMatrix(const Vector&)>& jacobian,
                                 double accuracy) const {
  const auto correction_at = [&](const SparseSolver& factors, const Vector& values) {
    const Vector slope = f(values);
    Vector correction(values.size());
    for (const Algebraic& equation : algebraic_) {
      for (const auto& [row, weight] : equation.weights)
        correction[equation.row] -= weight * slope[row];
    }
    factors.solve(correction.data());
    return correction;
  };
  for (int round = 0; round < 100; ++round) {
    const SparseMatrix derivatives = jacobian(state);
    const SparseSolver factors = factorize(&derivatives);
    const Vector correction = correction_at(factors, state);
    double largest = 0;
    for (const double value : state) largest = std::max(largest, std::abs(value));
    const auto is_within = [&](double share) {
      return std::equal(correction.begin(), correction.end(), state.begin(),
                        [&](double change, double value) {
                          return std::abs(change) <= accuracy * (std::abs(value) + share * largest);
                        });
    };
    if (is_within(1e-6)) return round > 0;

    // Damped, until the next correction is the smaller one.
    Vector moved;
    double share = 1;
    for (; share > 1e-9; share /= 2) {
      moved = state;
      add_scaled(moved, share, correction);
      if (length_of(correction_at(factors, moved)) <= (1 - share / 4) * length_of(correction))
        break;
    }
    if (share < 1 && is_within(1)) return round > 0;  // only rounding is left
    if (share <= 1e-9) break;
    state = std::move(moved);
  }
  reject(
      "state: breaks the algebraic equations, and Newton's method finds no state nearby that keeps "
      "them");
}

}  // namespace tase::detail
