#include "host/equation/wall_fit.hpp"

#include <algorithm>
#include <cmath>

namespace tase::detail::equation {
namespace {

// A derivative of each of the first `count` powers.
std::vector<long double> powers_at(long double place, int degree, std::size_t count) {
  std::vector<long double> row(count);
  long double power = 1;
  for (std::size_t exponent = degree; exponent < count; ++exponent, power *= place) {
    row[exponent] = power;
    for (int i = 0; i < degree; ++i) row[exponent] *= static_cast<long double>(exponent - i);
  }
  return row;
}

}  // namespace

// The matrix is too small for a library, whose double would also cost the weights their last
// digits.
WallFit::WallFit(int points, const std::vector<int>& degrees) : points_(points) {
  const std::size_t size = points + degrees.size();
  std::vector<std::vector<long double>> rows(size);
  for (std::size_t i = 0; i < size; ++i) {
    const bool is_point = i < static_cast<std::size_t>(points);
    rows[i] = powers_at(is_point ? i + 0.5L : 0, is_point ? 0 : degrees[i - points], size);
    rows[i].resize(2 * size);
    rows[i][size + i] = 1;
  }
  for (std::size_t k = 0; k < size; ++k) {
    std::swap(rows[k],
              *std::max_element(&rows[k], rows.data() + size, [k](const auto& a, const auto& b) {
                return std::abs(a[k]) < std::abs(b[k]);
              }));
    const long double pivot = rows[k][k];
    if (std::abs(pivot) < 1e-9L) return;
    for (long double& value : rows[k]) value /= pivot;
    for (std::size_t i = 0; i < size; ++i) {
      const long double factor = i == k ? 0 : rows[i][k];
      for (std::size_t j = 0; j < 2 * size; ++j) rows[i][j] -= factor * rows[k][j];
    }
  }
  for (const std::vector<long double>& row : rows)
    basis_.emplace_back(row.data() + size, row.data() + 2 * size);
}

std::vector<double> WallFit::weights(double place, int degree) const {
  const std::vector<long double> powers = powers_at(place, degree, basis_.size());
  std::vector<double> result(basis_.size());
  for (std::size_t datum = 0; datum < basis_.size(); ++datum) {
    long double sum = 0;
    for (std::size_t power = 0; power < basis_.size(); ++power)
      sum += powers[power] * basis_[power][datum];
    result[datum] = std::abs(sum) < 1e-13L ? 0 : static_cast<double>(sum);
  }
  return result;
}

}  // namespace tase::detail::equation
