// For large systems. Krylov methods find what is unstable, and Cholesky factorisations prove what
// is stable. Nothing is ever made dense.

#include <algorithm>
#include <cmath>

#include "host/analysis/fractional_field.hpp"
#include "host/analysis/krylov.hpp"
#include "host/analysis/linear_step.hpp"
#include "host/analysis/pencil.hpp"
#include "host/base/fail.hpp"
#include "host/cpu/cpu_backend.hpp"
#include "host/linear/direct_solvers.hpp"
#include "host/linear/factorize.hpp"
#include "host/methods/record.hpp"
#include "host/model/stencil_access.hpp"

namespace tase::detail {
namespace {

Vector solved(const SparseSolver& solver, Vector values) {
  solver.solve(values.data());
  return values;
}

template <class Score>
std::size_t best_mode(const std::vector<Mode>& modes, const Score& score) {
  return std::ranges::max_element(
             modes, [&](const Mode& a, const Mode& b) { return score(a) < score(b); }) -
         modes.begin();
}

// The largest a with a + slope * s <= 1 / T_p(-s) for all s up to `stiffness`. The right side
// rises, so its value at the start of a short interval bounds it on the whole.
double intercept_below(const std::vector<double>& omega, double slope, double stiffness) {
  double intercept = 1;
  for (double s = 0; s < stiffness;) {
    const double next = s + 0.005 * (1 + s);
    intercept = std::min(intercept, 1 / operator_factor(omega, -s) - slope * next);
    s = next;
  }
  return intercept;
}

class SparsePair final : public MatrixPair {
 public:
  SparsePair(const Csr& jacobian, const Csr& matrix, std::optional<PeriodicMatrix> periodic)
      : jacobian_(jacobian), matrix_(matrix), periodic_(std::move(periodic)) {
    size = jacobian.size();
    jacobian_norm = norm_bound(jacobian);
    softest = stiffest = norm_bound(matrix);
    shape = Shape::unsymmetric;
    if (!is_symmetric_to_rounding(matrix)) return;

    double largest = stiffest == 0 ? 0 : -HUGE_VAL;
    if (periodic_) {
      for (const Stencil& stencil : periodic_->matrix.stencils())
        largest = std::max(largest, detail::growth_rate(stencil));
    } else if (stiffest > 0) {
      largest = Pencil(matrix, identity(size))
                    .support(0, stiffest / 100, 4 * epsilon * stiffest, 1e-6)
                    .bound;
    }
    shape = shape_of(largest, stiffest);
    softest = shape == Shape::definite ? -largest : 1e-6 * stiffest;
  }

  bool is_complete() const override { return false; }

  std::vector<Mode> step_modes(const Method& method, double step, double kappa,
                               Effort effort) const override {
    const RealMap map = step_map(method, step, kappa);
    if (!map) return {};
    const Region region(method);
    // Rounding in J v reaches the modes that A damps least almost undamped.
    const double least_decay = shape == Shape::definite ? kappa * softest : 0;
    const double noise = 32 * epsilon * (jacobian_norm + kappa * stiffest) * step *
                         operator_factor(method.omega(), -step * least_decay);
    Vector start = start_vector(size);
    for (int restart = 0;; ++restart) {
      const Arnoldi run(map, start, effort == Effort::quick ? 24 : 40, noise);
      if (effort == Effort::quick || restart == 2 || run.modes().empty()) return run.modes();
      const std::size_t worst =
          best_mode(run.modes(), [&](const Mode& mode) { return region.factor(mode.value); });
      const Mode& mode = run.modes()[worst];
      // Smooth modes crowd around 0, where a Ritz value strays over the line and never converges.
      const bool suspect = region.factor(mode.value) > 1.02 ||
                           region.least_factor_near(mode.value, mode.residual) > stable_limit;
      if (mode.converged || !suspect) return run.modes();
      const ComplexVector vector = run.vector(worst);
      for (std::size_t i = 0; i < size; ++i) start[i] = vector[i].real() + vector[i].imag();
    }
  }

  std::vector<Mode> generalized_modes(const Region& region) const override {
    const SparseSolver solver(scaled(-1, matrix_));
    const Arnoldi run([&](const Vector& v) { return solved(solver, times(jacobian_, v)); },
                      start_vector(size), 100, 32 * epsilon * (jacobian_norm + stiffest) / softest);
    std::vector<Mode> modes = run.modes();
    if (modes.empty()) return modes;
    // Near 0 the region's outline runs along the rays, so only clearly damped modes are ranked by
    // it.
    const std::size_t highest =
        best_mode(modes, [](const Mode& mode) { return mode.value.imag(); });
    const std::size_t furthest = best_mode(modes, [&](const Mode& mode) {
      return -mode.value.real() > mode.residual ? -region.exit(mode.value) : -HUGE_VAL;
    });
    for (const std::size_t index : {highest, furthest}) {
      if (modes[index].converged) continue;
      const Complex value = modes[index].value;
      const Mode mode = refine(
          solver, value, index == highest ? Complex(0, std::abs(value)) : value, run.vector(index));
      modes.push_back(mode);
      if (mode.value.imag() != 0)
        modes.push_back({std::conj(mode.value), mode.residual, mode.converged});
    }
    return modes;
  }

  SupportOracle weighted_field(double q) const override {
    // Squaring A squares its condition number.
    if (q != 1 && !((q == 0 || q == 2) && stiffest < 1e5 * softest)) return {};
    const Csr positive = scaled(-1, matrix_);
    const Pencil pencil =
        q == 1 ? Pencil(jacobian_, positive)
               : Pencil(q == 0 ? product(jacobian_, positive) : product(positive, jacobian_),
                        product(positive, positive));
    return [pencil](double angle) { return pencil.support(angle, 1, 1e-6, 1e-6); };
  }

  std::vector<Complex> weighted_boundary(double q,
                                         const std::vector<double>& angles) const override {
    if (weighted_field(q)) return MatrixPair::weighted_boundary(q, angles);
    if (!periodic_)
      reject("q: for a large A that is no periodic stencil, use q = 1 or the dense route");
    return fractional_boundary(jacobian_, *periodic_, q, angles);
  }

  // T^-1 is not sparse, but it is at least a + b (-k A), which is. Dividing by the smaller weight
  // moves every member of the field of values outwards from 0.
  SupportOracle step_field(const Method& method, double step, double growth) const override {
    const double stiffness = step * stiffest;
    const double slope =
        std::min(0.9 / damped_stiffness(method.omega(), HUGE_VAL),
                 (1 / operator_factor(method.omega(), -stiffness) - 1) / (stiffness + 1e-300));
    const double intercept = intercept_below(method.omega(), slope, stiffness);
    const Pencil pencil(scaled(step, jacobian_),
                        combined(intercept, identity(size), -slope * step, matrix_));
    return [pencil, growth](double angle) {
      // T is at most 1, so the true set lies left of k m.
      if (angle == 0 && growth > 0) return Support{growth, 0};
      const Support support =
          pencil.support(angle, 1, 1e-11 + 0.01 * std::min(1.0, angle * angle), 0.01);
      return Support{support.bound,
                     {std::min(support.point.real(), std::max(growth, 0.0)), support.point.imag()}};
    };
  }

  double growth_rate(double resolution) const override {
    const double scale = std::max(1e-4 * jacobian_norm, resolution);
    return Pencil(jacobian_, identity(size)).support(0, scale, resolution, 0.02).bound;
  }

  // The eigenvalues nearest to the bound, by Arnoldi's method on (bound - J)^-1. Growth that also
  // oscillates fast may be missed, which excuses less.
  Vector shown_growth(double bound) const override {
    if (!(bound > 0)) return {0};
    const double shift = 1.02 * bound;
    const SparseSolver solver(combined(shift, identity(size), -1, jacobian_));
    if (solver.is_singular()) return {0};
    const Arnoldi run([&](const Vector& v) { return solved(solver, v); }, start_vector(size), 30,
                      0);
    // For a symmetric matrix, no Ritz value lies beyond the eigenvalues.
    const bool is_normal = is_symmetric_to_rounding(jacobian_);
    double rate = 0;
    for (const Mode& mode : run.modes()) {
      if (is_normal || mode.residual <= 1e-5 * std::abs(mode.value))
        rate = std::max(rate, shift - (1.0 / mode.value).real());
    }
    return {rate > 1e-4 * bound ? std::min(rate, bound) : 0};
  }

 private:
  // v -> T_p(k kappa A) v, or nothing where that is singular.
  RealMap operator_map(const std::vector<double>& omega, double step, double kappa) const {
    if (periodic_ && shape != Shape::indefinite) {
      const auto cascades = try_to_factorize<double>(kappa * periodic_->matrix, omega, step);
      if (cascades.empty()) return {};
      const std::shared_ptr<OperatorEngine<double>> engine =
          cpu::make_operator<double>({periodic_->grid.points(), cascades.size()},
                                     {{Tableau{{{}}, {1}}, omega}, step, Backend::cpu, 1});
      engine->prepare(cascades);
      return [engine](Vector v) {
        engine->apply(v.data());
        return v;
      };
    }
    std::vector<SparseSolver> solvers;
    for (const double w : omega) {
      if (solvers.emplace_back(shifted(matrix_, w * step * kappa)).is_singular()) return {};
    }
    return [solvers](const Vector& slope) {
      Vector result(slope.size());
      for (const SparseSolver& solver : solvers) {
        Vector rest = slope;
        add_scaled(rest, -1, result);
        add_scaled(result, 1, solved(solver, std::move(rest)));
      }
      return result;
    };
  }

  RealMap step_map(const Method& method, double step, double kappa) const {
    const RealMap stabilize = operator_map(method.omega(), step, kappa);
    if (!stabilize) return {};
    const auto rates = [this](const Vector& v) { return times(jacobian_, v); };
    if (!record_of(method).is_tase()) {
      return [rates, stabilize, plan = linear_plan(method, step)](const Vector& v) {
        return step_increment(plan, v, rates, stabilize);
      };
    }
    return [rates, stabilize, step](const Vector& v) {
      Vector image = stabilize(rates(v));
      scale(image, step);
      return image;
    };
  }

  // Inverse iteration for J v = value (-A) v, with complex numbers as pairs of real ones. The shift
  // closes in from `outwards`, so that it finds the tip of a cluster.
  Mode refine(const SparseSolver& positive, Complex value, Complex outwards,
              ComplexVector vector) const {
    Mode mode = {value, HUGE_VAL, false};
    add_scaled(vector, 0.1, start_vector(size));
    const auto split = [](const ComplexVector& values) {
      Vector parts(2 * values.size());
      for (std::size_t i = 0; i < values.size(); ++i) {
        parts[i] = values[i].real();
        parts[values.size() + i] = values[i].imag();
      }
      return parts;
    };
    const auto join = [this](const Vector& parts) {
      ComplexVector values(size);
      for (std::size_t i = 0; i < size; ++i) values[i] = {parts[i], parts[size + i]};
      return values;
    };
    for (int round = 0; round < 7 && !mode.converged; ++round, outwards /= 5) {
      const Complex shift = mode.value + 0.05 * outwards;
      SparseMatrix both_parts = {2 * size, 2 * size};
      const auto add = [&](const Csr& block, double factor, std::size_t top, std::size_t left) {
        for_entries(block, [&](int row, int column, double entry) {
          both_parts.entries.push_back({top + row, left + column, factor * entry});
        });
      };
      const Csr real_part = combined(1, jacobian_, shift.real(), matrix_);
      add(real_part, 1, 0, 0);
      add(real_part, 1, size, size);
      add(matrix_, -shift.imag(), 0, size);
      add(matrix_, shift.imag(), size, 0);
      if (!std::isfinite(std::abs(shift))) break;
      const SparseSolver solver(compress(both_parts, "jacobian"));
      if (solver.is_singular()) break;

      for (int i = 0; i < 20; ++i)
        vector = join(normalized(solved(solver, split(times(matrix_, vector)))));
      Vector parts = split(times(jacobian_, vector));
      positive.solve(parts.data());
      positive.solve(parts.data() + size);
      ComplexVector image = join(parts);
      mode.value = dot(vector, image);
      add_scaled(image, -mode.value, vector);
      mode.residual = length_of(image);
      mode.converged = mode.residual <= 1e-7 * std::abs(mode.value);
    }
    return mode;
  }

  Csr jacobian_;
  Csr matrix_;
  std::optional<PeriodicMatrix> periodic_;
};

}  // namespace

std::unique_ptr<MatrixPair> make_sparse_pair(const Csr& jacobian, const Csr& matrix,
                                             const std::optional<PeriodicMatrix>& periodic) {
  return std::make_unique<SparsePair>(jacobian, matrix, periodic);
}

}  // namespace tase::detail
