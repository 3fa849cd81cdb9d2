// For small systems. A symmetric A is diagonalised once, and the theory is done in its eigenbasis.

#include <algorithm>
#include <cmath>
#include <functional>

#include "host/analysis/linear_step.hpp"
#include "host/analysis/matrix_pair.hpp"
#include "host/base/memory.hpp"
#include "host/linear/direct_solvers.hpp"
#include "host/linear/eigenproblems.hpp"
#include "host/methods/record.hpp"

namespace tase::detail {
namespace {

// The backward error of a dense decomposition, relative to the matrix's norm.
double rounding(std::size_t size) {
  return 8 * std::sqrt(static_cast<double>(size)) * epsilon;
}

double largest_of(const Vector& values) {
  return std::ranges::max(values);
}

// A matrix, and how far rounding may have moved it.
struct Rounded {
  Dense matrix;
  double error;
};

SupportOracle field_of(const Rounded& x) {
  return [x](double angle) {
    const std::size_t size = x.matrix.size;
    const Complex turn = std::polar(0.5, -angle);
    ComplexDense hermitian = {size};
    for (std::size_t j = 0; j < size; ++j) {
      for (std::size_t i = j; i < size; ++i)
        hermitian(i, j) = turn * x.matrix(i, j) + std::conj(turn) * x.matrix(j, i);
    }
    const auto top = largest_eigenpair(std::move(hermitian));
    Complex member = 0;
    for (std::size_t j = 0; j < size; ++j) {
      for (std::size_t i = 0; i < size; ++i)
        member += std::conj(top.vectors[i]) * x.matrix(i, j) * top.vectors[j];
    }
    return Support{top.values + x.error, member};
  };
}

std::vector<Mode> modes_of(const Rounded& x) {
  std::vector<Mode> modes;
  if (!std::isfinite(norm_of(x.matrix))) return modes;
  for (const Complex value : balanced_eigenvalues(x.matrix))
    modes.push_back({value, x.error, true});
  return modes;
}

// (I + change)^2 - I, which keeps the digits of a small change.
Dense squared_change(const Dense& change) {
  Dense result = product(change, change);
  add_scaled(result, 2, change);
  return result;
}

// The largest row sum of magnitudes in I + change.
double amplification(const Dense& change) {
  Vector sums(change.size);
  for (std::size_t j = 0; j < change.size; ++j) {
    for (std::size_t i = 0; i < change.size; ++i)
      sums[i] += std::abs(change(i, j) + (i == j ? 1 : 0));
  }
  return std::isfinite(norm_of(change)) ? largest_of(sums) : HUGE_VAL;
}

// exp(x) - I, by Taylor's series and squaring.
Dense exponential_change(Dense x) {
  const int squarings = std::max(0, std::ilogb(norm_of(x) + 1) + 5);
  scale(x, std::exp2(-squarings));
  Dense change = {x.size};
  for (int order = 8; order > 0; --order) {
    change = product(x, change);
    add_scaled(change, 1, x);
    scale(change, 1.0 / order);
  }
  for (int i = 0; i < squarings; ++i) change = squared_change(change);
  return change;
}

class DensePair final : public MatrixPair {
 public:
  DensePair(const Csr& jacobian, const Csr& matrix)
      : given_jacobian_(to_dense(jacobian)), given_matrix_(to_dense(matrix)) {
    size = jacobian.size();
    jacobian_norm = norm_bound(jacobian);
    softest = stiffest = norm_bound(matrix);
    shape = Shape::unsymmetric;
    if (!is_symmetric_to_rounding(matrix)) return;

    const auto basis = symmetric_eigensystem(given_matrix_, true);
    jacobian_ = product(product(transposed(basis.vectors), given_jacobian_), basis.vectors);
    shape = shape_of(basis.values.back(), stiffest);
    stiffest = std::max(-basis.values.front(), basis.values.back()) * (1 + rounding(size));
    for (const double value : basis.values) {
      decay_.push_back(shape == Shape::indefinite ? -value : std::max(0.0, -value));
      if (decay_.back() > least_definiteness * stiffest) ++damped_;
    }
    if (damped_ > 0) softest = decay_[damped_ - 1];

    // Where J conserves all that A does, those modes stay at factor 1 and the rest stand alone.
    double rows = 0;
    double columns = 0;
    for (std::size_t free = damped_; free < size; ++free) {
      for (std::size_t i = 0; i < size; ++i) {
        rows = std::hypot(rows, jacobian_(free, i));
        columns = std::hypot(columns, jacobian_(i, free));
      }
    }
    conserves_ = shape == Shape::semidefinite && damped_ > 0 && damped_ < size &&
                 decay_[damped_] <= rounding(size) * stiffest &&
                 std::min(rows, columns) <= rounding(size) * jacobian_norm;
  }

  bool is_complete() const override { return true; }
  bool is_invertible() const override { return shape == Shape::definite || conserves_; }

  std::vector<Mode> step_modes(const Method& method, double step, double kappa,
                               Effort /*effort*/) const override {
    const bool is_tase = record_of(method).is_tase();
    if (is_tase && is_dissipative()) return modes_of(step_matrix(method, step, kappa));
    const Rounded stabilizer = operator_matrix(method, step * kappa);
    Dense x = is_tase ? product(stabilizer.matrix, given_jacobian_)
                      : step_change(method, step, stabilizer.matrix);
    if (is_tase) scale(x, step);
    const double error = norm_of(x) * stabilizer.error + rounding(size) * step * jacobian_norm;
    return modes_of({std::move(x), error});
  }

  std::vector<Mode> generalized_modes(const Region& /*region*/) const override {
    return modes_of(weighted(1));
  }
  SupportOracle weighted_field(double q) const override { return field_of(weighted(q)); }

  SupportOracle step_field(const Method& method, double step, double /*growth*/) const override {
    return field_of(step_matrix(method, step, 1));
  }

  double growth_rate(double /*resolution*/) const override {
    Dense twice = transposed(given_jacobian_);
    add_scaled(twice, 1, given_jacobian_);
    return symmetric_eigensystem(twice, false).values.back() / 2 + rounding(size) * jacobian_norm;
  }

  Vector shown_growth(double /*bound*/) const override {
    const ComplexVector values = balanced_eigenvalues(given_jacobian_);
    double radius = 0;
    for (const Complex value : values) radius = std::max(radius, std::abs(value));
    Vector rates;
    for (const Complex value : values)
      rates.push_back(value.real() > 100 * rounding(size) * radius ? value.real() : 0);
    std::sort(rates.begin(), rates.end(), std::greater<>());
    return rates;
  }

  // Eigenvalues say nothing of this: upwind steps of twice the stable size have none above 1, and
  // amplify by 3^size. So 2^n steps are held against the problem's own flow over that time.
  bool grows_in_passing(const Method& method, double step) const override {
    constexpr double harmless = 30;
    Dense steps = step_change(method, step, operator_matrix(method, step).matrix);
    Dense flow;
    int flow_doublings = 0;
    double own = 1;
    for (int doublings = 0; doublings <= 24; ++doublings, steps = squared_change(steps)) {
      const double factor = amplification(steps);
      if (factor < 0.5) return false;
      if (factor <= harmless * own) continue;
      if (flow.size == 0) {
        flow = given_jacobian_;
        scale(flow, step);
        flow = exponential_change(std::move(flow));
      }
      for (; flow_doublings <= doublings; ++flow_doublings, flow = squared_change(flow))
        own = std::max(own, std::pow(amplification(flow), 1.15));
      if (own > 1e12) return false;  // the problem itself has blown up
      if (!(factor <= harmless * own)) return true;
    }
    return false;
  }

  std::vector<PairedMode> paired_modes() const override {
    if (!is_dissipative()) return {};
    std::vector<PairedMode> modes;
    Dense outside = jacobian_;
    const double same = 4 * rounding(size) * stiffest;
    for (std::size_t first = 0, count = 0; first < size; first += count) {
      for (count = 1; first + count < size && decay_[first] - decay_[first + count] <= same;)
        ++count;
      const auto block = general_eigensystem(block_of(jacobian_, first, count), true);
      // Nearly parallel eigenvectors make no basis. This bounds how they magnify errors.
      ComplexDense negated_gram = {count};
      for (std::size_t j = 0; j < count; ++j) {
        for (std::size_t i = 0; i < count; ++i) {
          negated_gram(i, j) = -dot(&block.vectors(0, i), &block.vectors(0, j), count);
          outside(first + i, first + j) = 0;
        }
      }
      const double independence = -largest_eigenpair(std::move(negated_gram)).values;
      if (independence < 1e-8) return {};
      const double magnification = std::sqrt(static_cast<double>(count) / independence);
      const double decay = decay_[first] <= same ? 0 : decay_[first + count - 1];
      for (const Complex value : block.values) modes.push_back({-decay, value, magnification});
    }
    const double coupling = norm_of(outside);
    if (coupling > 1e-11 * jacobian_norm) return {};

    for (PairedMode& mode : modes) {
      mode.error *= coupling + rounding(size) * jacobian_norm;
      if (mode.of_matrix != 0) {
        mode.error += std::abs(mode.of_jacobian) * same / -mode.of_matrix;
      } else if (std::abs(mode.of_jacobian) <= mode.error) {
        mode = {0, 0, 0};  // conserved
      }
    }
    return modes;
  }

 private:
  // T_p(scale * A), in the given basis. Its error is relative.
  Rounded operator_matrix(const Method& method, double scale) const {
    Rounded result = {{size}, 0};
    for (const double w : method.omega()) {
      Dense shifted = diagonal_matrix(size, 1);
      add_scaled(shifted, -w * scale, given_matrix_);
      const DenseSolver solver(shifted.values, static_cast<int>(size), false);
      Dense inverse = diagonal_matrix(size, 1);
      for (std::size_t column = 0; column < size; ++column) solver.solve(&inverse(0, column));
      const double condition = norm_of(shifted) * norm_of(inverse) / static_cast<double>(size);
      result.error = std::max(result.error, rounding(size) * condition);
      add_scaled(inverse, -1, product(inverse, result.matrix));
      add_scaled(result.matrix, 1, inverse);
    }
    return result;
  }

  // The matrix of one step, less I, in the given basis.
  Dense step_change(const Method& method, double step, const Dense& stabilizer) const {
    return step_increment(
        linear_plan(method, step), diagonal_matrix(size, 1),
        [&](const Dense& x) { return product(given_jacobian_, x); },
        [&](const Dense& x) { return product(stabilizer, x); });
  }

  // (-A)^(q/2 - 1) J (-A)^(-q/2)
  Rounded weighted(double q) const {
    Vector left;
    Vector right;
    for (std::size_t i = 0; i < damped_; ++i) {
      left.push_back(std::pow(decay_[i], q / 2 - 1));
      right.push_back(std::pow(decay_[i], -q / 2));
    }
    const Dense x = scaled(left, block_of(jacobian_, 0, damped_), right);
    return {x, rounding(size) * (jacobian_norm * largest_of(left) * largest_of(right) +
                                 (1 + std::abs(q)) * stiffest / softest * norm_of(x))};
  }

  // k T^1/2 J T^1/2
  Rounded step_matrix(const Method& method, double step, double kappa) const {
    Vector root;
    for (const double decay : decay_)
      root.push_back(std::sqrt(step * operator_factor(method.omega(), -step * kappa * decay)));
    const Dense x = scaled(root, jacobian_, root);
    const double most = largest_of(root) * largest_of(root);
    const double norm = norm_of(x);
    return {x, rounding(size) *
                   (most * (jacobian_norm + kappa * stiffest * std::min(1.0, norm)) + norm)};
  }

  Dense given_jacobian_;
  Dense given_matrix_;
  Dense jacobian_;          // in the eigenbasis of a symmetric A
  Vector decay_;            // the eigenvalues of -A, in descending order
  std::size_t damped_ = 0;  // how many of them are positive
  bool conserves_ = false;
};

}  // namespace

std::unique_ptr<MatrixPair> make_dense_pair(const Csr& jacobian, const Csr& matrix) {
  const auto size = static_cast<double>(jacobian.size());
  require_memory(16 * size * size * sizeof(double), concat("route: dense matrices of size ", size));
  return std::make_unique<DensePair>(jacobian, matrix);
}

}  // namespace tase::detail
