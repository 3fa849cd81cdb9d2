#include "host/analysis/nonlocal_analysis.hpp"

#include "host/analysis/wave_check.hpp"
#include "host/base/fail.hpp"
#include "host/cpu/cpu_backend.hpp"
#include "host/methods/record.hpp"
#include "host/stepping/mode_matrix.hpp"
#include "host/stepping/nonlocal_equations.hpp"

namespace tase::detail {
namespace {

// The two waves that are tried along each axis, in periods per point.
constexpr double trial_waves[] = {0.125, 0.44};
// A wave does not meet a wall's conditions, so this many points beside one are left out.
constexpr int points_at_wall = 6;
constexpr double margin_of_radius = 1.2;
// A decay counts as stiff if a step is so many times as long, and as none below the second.
constexpr double stiff_decay = 1;
constexpr double negligible_decay = 1e-9;

// Measures the Jacobian's frozen symbol exp(-i k x) J exp(i k x) at each point.
template <class Real>
class WaveProbe {
 public:
  struct Decay {
    double mean = 0;  // beyond the linear part
    double most = -HUGE_VAL;
    double radius = 0;  // of the whole
  };

  explicit WaveProbe(const NonlocalPoint<Real>& at)
      : at_(at),
        executor_(cpu::make_executor<Real>(1)),
        equations_(make_nonlocal_equations(at.problem, *executor_, at.member)),
        linear_(*at.problem.nonlocal()->code, at.problem.grid, at.member, nullptr, 1, false),
        points_(spacing_of(at.problem.grid).points),
        direction_(at.problem.member_size()),
        images_{direction_, direction_} {
    for (int axis = 0; axis < at.problem.grid.dimensions(); ++axis)
      margins_[axis] = at.problem.grid.axis(axis).is_periodic()
                           ? 0
                           : std::min(points_at_wall, points_[axis] / 4);
  }

  Decay measure(int field, int axis, double radians) {
    const std::size_t start = field * at_.problem.grid.points();
    std::vector<double> parts[2];
    for (int part = 0; part < 2; ++part) {
      for (int i = 0; i < points_[axis]; ++i)
        parts[part].push_back(part == 0 ? std::cos(radians * i) : std::sin(radians * i));
      std::ranges::fill(direction_, 0);
      for_points({}, [&](std::size_t point, const int* index) {
        direction_[start + point] = static_cast<Real>(parts[part][index[axis]]);
      });
      equations_->tangent(at_.time, at_.state, direction_.data(), 0, images_[part].data());
    }
    WaveBlock wave = {1};
    wave.radians[axis][0] = radians;
    double own[2];
    linear_.evaluate(field, field, wave, own, own + 1);
    Decay decay;
    double count = 0;
    for_points(margins_, [&](std::size_t point, const int* index) {
      const Complex symbol = Complex(parts[0][index[axis]], -parts[1][index[axis]]) *
                             Complex(images_[0][start + point], images_[1][start + point]);
      if (!std::isfinite(std::norm(symbol))) return;
      decay = {decay.mean + own[0] - symbol.real(), std::max(decay.most, own[0] - symbol.real()),
               std::max(decay.radius, std::sqrt(std::norm(symbol)))};
      ++count;
    });
    return count > 0 ? Decay{decay.mean / count, decay.most, decay.radius} : Decay{0, 0, 0};
  }

 private:
  template <class Visit>
  void for_points(const std::array<int, 3>& margins, const Visit& visit) const {
    int index[3];
    for (index[0] = margins[0]; index[0] < points_[0] - margins[0]; ++index[0]) {
      for (index[1] = margins[1]; index[1] < points_[1] - margins[1]; ++index[1]) {
        for (index[2] = margins[2]; index[2] < points_[2] - margins[2]; ++index[2])
          visit(join_point(index, points_.data()), index);
      }
    }
  }

  const NonlocalPoint<Real>& at_;
  std::shared_ptr<Executor<Real>> executor_;
  std::unique_ptr<Equations<Real>> equations_;
  LinearSymbol linear_;
  std::array<int, 3> points_;
  std::array<int, 3> margins_ = {};
  std::vector<Real> direction_;
  std::vector<Real> images_[2];
};

template <class Real>
FrozenRest freeze_rest(WaveProbe<Real>& probe, const NonlocalCode& code, int field, double step) {
  const auto decay_of = [&](const typename WaveProbe<Real>::Decay& decay) {
    const double own = step * decay.most > stiff_decay ? decay.most : decay.mean;
    const double noise =
        std::max<double>(negligible_decay, 64 * std::numeric_limits<Real>::epsilon());
    return std::abs(own) > noise * decay.radius ? own : 0;
  };
  const auto uniform = probe.measure(field, 0, 0);
  FrozenRest rest = {decay_of(uniform), {}, {}, uniform.radius};
  double root_of_radius = 0;
  for (int axis = 0; axis < code.equation.graph.dimensions; ++axis) {
    const int points = code.spacing.points[axis];
    if (points < 3) continue;
    double squares[2];
    double slopes[2];
    double radius = 0;
    for (int i = 0; i < 2; ++i) {
      const double radians = 2 * M_PI * std::max(1.0, std::floor(trial_waves[i] * points)) / points;
      const auto decay = probe.measure(field, axis, radians);
      squares[i] = squared_wave_number(code, axis, radians);
      slopes[i] = decay_of(decay) == 0 ? 0 : (decay_of(decay) - rest.constant) / squares[i];
      radius = decay.radius;
    }
    // Only a decay that grows clearly faster than k^2 has a fourth derivative in it.
    const bool is_steep = squares[1] > squares[0] && std::abs(slopes[1]) > 2 * std::abs(slopes[0]);
    rest.fourth[axis] = is_steep ? (slopes[1] - slopes[0]) / (squares[1] - squares[0]) : 0;
    rest.second[axis] = slopes[1] - rest.fourth[axis] * squares[1];
    root_of_radius += std::sqrt(radius) * squared_wave_number(code, axis, M_PI) / squares[1];
  }
  rest.radius = margin_of_radius * std::max(rest.radius, root_of_radius * root_of_radius);
  return rest;
}

bool drops_growth(const Method& method) {
  return record_of(method).has_solves();
}

}  // namespace

template <class Real>
std::vector<FrozenRest> freeze_rests(const NonlocalPoint<Real>& at, double step) {
  WaveProbe<Real> probe(at);
  std::vector<FrozenRest> rests(at.problem.fields);
  for (int field = 0; field < at.problem.fields; ++field)
    rests[field] = freeze_rest(probe, *at.problem.nonlocal()->code, field, step);
  return rests;
}

template <class Real>
SparseMatrix nonlocal_jacobian(const NonlocalPoint<Real>& at) {
  const auto executor = cpu::make_executor<Real>(1);
  return make_nonlocal_equations(at.problem, *executor, at.member)->entries(at.time, at.state, 0);
}

template <class Real>
SparseMatrix nonlocal_matrix(const NonlocalPoint<Real>& at, const Matrix& matrix,
                             const Method& method) {
  const Problem<Real>& problem = at.problem;
  if (abilities_of(matrix).follows_jacobian())
    return assemble_matrix(matrix.kappa() * Matrix(nonlocal_jacobian(at)), problem.grid,
                           problem.fields);
  if (!abilities_of(matrix).is_chosen) return assemble_matrix(matrix, problem.grid, problem.fields);
  const auto executor = cpu::make_executor<Real>(1);
  ModeMatrix<Real> symbol(*executor, problem.grid, problem.fields, 1);
  symbol.set(problem.linear_symbol(at.member, matrix.kappa(), drops_growth(method)));
  const std::shared_ptr<Real> work =
      executor->template array<Real>(2 * problem.fields * symbol.shape().size);
  return dense_entries<Real>(problem.member_size(), [&](const std::vector<Real>& unit) {
    std::vector<Real> image(unit.size());
    symbol.multiply(unit.data(), image.data(), work.get());
    return image;
  });
}

template <class Real>
StepCheck check_nonlocal_waves(const NonlocalPoint<Real>& at, const Matrix& matrix,
                               const Method& method, double step) {
  const Problem<Real>& problem = at.problem;
  const NonlocalCode& code = *problem.nonlocal()->code;
  const bool is_chosen = abilities_of(matrix).is_chosen;
  if (!is_chosen && !(abilities_of(matrix).follows_jacobian() && matrix.kappa() == 1))
    reject("with a dense Jacobian, a large problem is checked only for an automatic A");
  const std::vector<FrozenRest> worst =
      code.has_exact_symbol ? std::vector<FrozenRest>() : freeze_rests(at, HUGE_VAL);
  const LinearSymbol jacobian(code, problem.grid, at.member, worst.empty() ? nullptr : worst.data(),
                              1, false);
  const LinearSymbol given = problem.linear_symbol(at.member, matrix.kappa(), drops_growth(method));

  // Both symbols, for the block of waves that was last asked about.
  constexpr std::size_t block = BlockEvaluator::block;
  const std::size_t fields = problem.fields;
  std::vector<double> parts(4 * block * fields * fields);
  std::size_t loaded = SIZE_MAX;
  const auto find = [&](std::size_t mode, WaveSymbols& wave) {
    if (std::exchange(loaded, mode / block) != mode / block) {
      const WaveBlock waves = waves_of_grid(code.spacing, loaded * block);
      for (std::size_t i = 0; i < 2 * fields * fields; ++i)
        (i % 2 == 0 ? jacobian : given)
            .evaluate(static_cast<int>(i / 2 / fields), static_cast<int>(i / 2 % fields), waves,
                      &parts[2 * i * block], &parts[(2 * i + 1) * block]);
    }
    wave.stencils.resize(is_chosen && !given.couples() ? fields : 0);
    if (is_chosen && given.couples() && wave.coupled.size == 0) wave.coupled = {fields};
    for (std::size_t i = 0; i < fields * fields; ++i) {
      const double* own = &parts[4 * i * block + mode % block];
      wave.jacobian(i / fields, i % fields) = {own[0], own[block]};
      if (wave.coupled.size > 0)
        wave.coupled(i / fields, i % fields) = {own[2 * block], own[3 * block]};
      if (!wave.stencils.empty() && i % (fields + 1) == 0)
        wave.stencils[i / fields] = {own[2 * block], own[3 * block]};
    }
  };
  return check_listed_waves(
      {problem.fields, problem.grid.points(), find, code.has_exact_symbol, at.time}, method, step,
      [](bool /*looks_unstable*/) { return Slowdown(); });
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#define TASE_INSTANTIATE(Real)                                                                     \
  template std::vector<FrozenRest> freeze_rests(const NonlocalPoint<Real>&, double);               \
  template SparseMatrix nonlocal_jacobian(const NonlocalPoint<Real>&);                             \
  template SparseMatrix nonlocal_matrix(const NonlocalPoint<Real>&, const Matrix&, const Method&); \
  template StepCheck check_nonlocal_waves(const NonlocalPoint<Real>&, const Matrix&,               \
                                          const Method&, double)
// NOLINTEND(bugprone-macro-parentheses)

TASE_INSTANTIATE(float);
TASE_INSTANTIATE(double);
#undef TASE_INSTANTIATE

}  // namespace tase::detail
