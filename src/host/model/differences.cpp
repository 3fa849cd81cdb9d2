#include "host/model/differences.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/base/fail.hpp"
#include "host/model/csr.hpp"

namespace tase::detail {
namespace {

constexpr std::size_t most_without_pattern = 2000;

}  // namespace

template <class Real>
ColouredDifferences<Real>::ColouredDifferences(std::size_t size, const SparseMatrix* given,
                                               const Options& options)
    : options_(options), rows_of_(size) {
  if (given == nullptr && size > most_without_pattern) {
    reject("system: for the Jacobian of more than ", most_without_pattern,
           " unknowns, give its pattern or a function for it");
  }
  const Csr pattern = compress(
      given != nullptr ? *given
                       : SparseMatrix::from_dense(size, std::vector<double>(size * size, 1)),
      "pattern");
  if (pattern.size() != size)
    reject("pattern: has ", pattern.size(), " rows, but the system has ", size);
  for (int row = 0; row < static_cast<int>(size); ++row) {
    for (int i = pattern.row_starts[row]; i < pattern.row_starts[row + 1]; ++i)
      rows_of_[pattern.columns[i]].push_back(row);
  }

  // Greedy: the first colour that no row of this column has yet.
  std::vector<std::vector<bool>> rows_taken;
  for (int column = 0; column < static_cast<int>(size); ++column) {
    const std::vector<int>& rows = rows_of_[column];
    std::size_t colour = 0;
    while (colour < colours_.size() &&
           std::ranges::any_of(rows, [&](int row) { return rows_taken[colour][row]; }))
      ++colour;
    if (colour == colours_.size()) {
      colours_.emplace_back();
      rows_taken.emplace_back(size);
    }
    colours_[colour].push_back(column);
    for (const int row : rows) rows_taken[colour][row] = true;
  }
}

// Each unknown is first moved by a share of its own size, which is right however large or small it
// is beside the others. For one that is nearly zero, the change in f may then drown in the rounding
// of f's other terms. So it is moved again, further, and each entry takes the new quotient if that
// agrees with the old to within the old one's rounding.
template <class Real>
class ColouredDifferences<Real>::Evaluation {
 public:
  Evaluation(const ColouredDifferences& owner, const HostFunction& rhs,
             const std::vector<Real>& state, double step)
      : owner_(owner), rhs_(rhs), state_(state), base_(rhs(state)), columns_(state.size()) {
    set_scales(step);
  }

  SparseMatrix result() {
    for (const std::vector<int>& colour : owner_.colours_) measure(colour, true);
    term_sizes_.assign(base_.begin(), base_.end());
    for (double& size : term_sizes_) size = std::abs(size);
    for_entries([&](std::size_t row, std::size_t column, double value) {
      term_sizes_[row] += std::abs(value * state_[column]);
    });
    for (const std::vector<int>& colour : owner_.colours_) {
      for (int round = 0; round < 2; ++round) measure(widen(colour, round == 1), false);
    }
    SparseMatrix matrix = {state_.size(), state_.size()};
    for_entries([&](std::size_t row, std::size_t column, double value) {
      if (value != 0) matrix.entries.push_back({row, column, value});
    });
    return matrix;
  }

 private:
  static constexpr double epsilon = std::numeric_limits<Real>::epsilon();

  struct Column {
    double scale;    // it moves by sqrt(epsilon) times this
    double ceiling;  // the largest scale that could matter
    std::vector<double> quotients;
    std::vector<double> changes;  // that gave each quotient
  };

  void set_scales(double step) {
    const Options& options = owner_.options_;
    double largest = 0;
    double smallest = HUGE_VAL;
    for (const double value : state_) {
      largest = std::max(largest, std::abs(value));
      if (value != 0) smallest = std::min(smallest, std::abs(value));
    }
    const std::vector<double>& rtol = options.rtol.values;
    const std::vector<double>& atol = options.atol.values.empty() ? rtol : options.atol.values;
    constexpr double least = std::numeric_limits<Real>::min() / epsilon;
    for (std::size_t i = 0; i < state_.size(); ++i) {
      const double movement = std::isfinite(base_[i]) ? step * std::abs(base_[i]) : 0;
      double typical = rtol.empty() ? 0 : atol[i % atol.size()] / rtol[i % rtol.size()];
      // A huge atol only takes an unknown out of the error control.
      if (typical == 0 || typical > 1e100)
        typical = largest > 0 ? 1e-2 * largest : movement > 0 ? movement : 1;
      const double own = state_[i] != 0 ? std::abs(state_[i])
                         : movement > 0 ? std::min({typical, smallest, movement})
                                        : std::min(typical, smallest);
      columns_[i].scale = std::max(own, least);
      columns_[i].ceiling = std::max(typical, movement);
    }
  }

  template <class Visit>
  void for_entries(const Visit& visit) const {
    for (std::size_t column = 0; column < columns_.size(); ++column) {
      const std::vector<int>& rows = owner_.rows_of_[column];
      for (std::size_t i = 0; i < rows.size(); ++i)
        visit(rows[i], column, columns_[column].quotients[i]);
    }
  }

  // Raises the scale of those columns whose quotients rounding may have spoilt, and lists them.
  std::vector<int> widen(const std::vector<int>& colour, bool is_last) {
    const double worthwhile = std::pow(epsilon, -0.2);
    std::vector<int> widened;
    for (const int index : colour) {
      Column& column = columns_[index];
      const std::vector<int>& rows = owner_.rows_of_[index];
      const double ratio = column.ceiling / column.scale;
      if (ratio < worthwhile ||
          std::ranges::none_of(rows, [&](int row) { return term_sizes_[row] > 0; }))
        continue;
      // A long way goes in two parts, so that curvature does not spoil what rounding has not.
      column.scale *= is_last || ratio * std::sqrt(epsilon) < 1 ? ratio : std::sqrt(ratio);
      widened.push_back(index);
    }
    return widened;
  }

  // Moves the columns away from zero. Those that leave the domain of f are then moved the other
  // way.
  void measure(std::vector<int> columns, bool is_first) {
    for (const double side : {1, -1}) {
      if (columns.empty()) return;
      std::vector<Real> moved = state_;
      for (const int column : columns) moved[column] = moved_value(column, side);
      const std::vector<Real> values = rhs_(moved);
      std::vector<int> failed;
      for (const int column : columns) {
        if (!take(column, moved[column] - static_cast<double>(state_[column]), values, is_first))
          failed.push_back(column);
      }
      columns = std::move(failed);
    }
  }

  Real moved_value(int column, double side) const {
    const double value = state_[column];
    const double change = std::sqrt(epsilon) * columns_[column].scale * (value < 0 ? -side : side);
    const auto is_allowed = [&](double other) {
      return other >= owner_.options_.lower_bound && other <= owner_.options_.upper_bound;
    };
    return static_cast<Real>(is_allowed(value + change) ? value + change : value - change);
  }

  // Returns whether all of the column's quotients are finite. One that never is stays 0.
  bool take(int index, double change, const std::vector<Real>& values, bool is_first) {
    Column& column = columns_[index];
    const std::vector<int>& rows = owner_.rows_of_[index];
    column.quotients.resize(rows.size());
    column.changes.resize(rows.size());
    bool is_finite = true;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const double quotient = (static_cast<double>(values[rows[i]]) - base_[rows[i]]) / change;
      if (!(std::abs(quotient) < 1e100)) {
        is_finite = is_finite && !std::isfinite(base_[rows[i]]);
        continue;
      }
      const bool is_better = is_first
                                 ? column.changes[i] == 0
                                 : std::abs((quotient - column.quotients[i]) * column.changes[i]) <=
                                       4 * epsilon * term_sizes_[rows[i]];
      if (!is_better) continue;
      column.quotients[i] = quotient;
      column.changes[i] = change;
    }
    return is_finite;
  }

  const ColouredDifferences& owner_;
  const HostFunction& rhs_;
  const std::vector<Real>& state_;
  std::vector<Real> base_;
  std::vector<Column> columns_;
  std::vector<double> term_sizes_;  // for each row, about the sum of the magnitudes of its terms
};

template <class Real>
SparseMatrix ColouredDifferences<Real>::jacobian(const HostFunction& rhs,
                                                 const std::vector<Real>& state,
                                                 double step) const {
  return Evaluation(*this, rhs, state, step).result();
}

template class ColouredDifferences<float>;
template class ColouredDifferences<double>;

}  // namespace tase::detail
