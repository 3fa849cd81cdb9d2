#include "host/analysis/wave_check.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "host/analysis/advice.hpp"
#include "host/analysis/growth_rules.hpp"
#include "host/analysis/wave_step.hpp"
#include "host/base/fail.hpp"
#include "host/model/assemble.hpp"
#include "host/model/grid_access.hpp"
#include "host/model/stencil_access.hpp"

namespace tase::detail {
namespace {

// For stencils of either kind.
void set_matrix(const Matrix& matrix, std::size_t fields, const Wave& wave, WaveSymbols& symbols) {
  const bool couples = couples_fields(matrix.blocks(), static_cast<int>(fields));
  symbols.stencils.resize(couples ? 0 : fields);
  if (couples) symbols.coupled = {fields};
  for (std::size_t i = 0; i < fields * fields; i += couples ? 1 : fields + 1) {
    (couples ? symbols.coupled(i / fields, i % fields) : symbols.stencils[i % fields]) =
        abilities_of(matrix).has_stencils ? stencil_symbol(matrix.stencils()[i % fields], wave)
                                          : stencil_symbol(matrix.blocks()[i], wave);
  }
}

// Whether each row of the Jacobian is the same when an axis is reversed.
bool is_even_along(const FrozenJacobian& frozen, int axis) {
  const std::vector<Tap>& taps = frozen.at().taps;
  const Vector& rows = frozen.samples().front();
  for (std::size_t tap = 0; tap < taps.size(); ++tap) {
    const int offset =
        taps[tap].offset - 2 * offset_along(taps[tap].offset, axis) * unit_offset(axis);
    const auto mirror = std::ranges::find_if(taps, [&](const Tap& other) {
      return other.field == taps[tap].field && other.offset == offset;
    });
    for (std::size_t row = 0; row < rows.size(); row += taps.size()) {
      const double own = rows[row + tap];
      const double mirrored = mirror == taps.end() ? 0 : rows[row + (mirror - taps.begin())];
      if (unless_rounding(own - mirrored, std::abs(own) + std::abs(mirrored)) != 0) return false;
    }
  }
  return true;
}

// The symbols of every mode of the grid, for a Jacobian that is the same at all points. A mode's
// conjugate is left out.
class GridModes {
 public:
  GridModes(const FrozenJacobian& frozen, const Matrix& matrix)
      : at_(frozen.at()),
        rows_(frozen.samples().front()),
        has_stencils_(abilities_of(matrix).has_stencils),
        given_(matrix) {
    for (int rate = 0; rate < at_.fields; ++rate) {
      for (int field = 0; field < at_.fields; ++field)
        row_sums_.push_back(frozen.symbol(rows_, rate, field, {}).real());
    }
    for (int axis = 0; axis < at_.axes; ++axis) {
      Axis& tables = axes_.emplace_back();
      const int points = at_.volume.points[axis];
      tables.modes = axis == 0 && at_.grid.is_periodic() ? points / 2 + 1 : points;
      count_ *= tables.modes;
      if (at_.axes == 1) continue;  // where tables would only cost memory
      for (std::size_t mode = 0; mode < tables.modes; ++mode) fill(matrix, axis, mode, tables);
    }
    if (at_.axes == 1) matrix_ = &matrix;
  }

  std::size_t count() const { return count_; }

  // Each symbol is the row sum, plus the weights times exp(i phase) - 1.
  void find(std::size_t mode, WaveSymbols& wave) {
    const std::size_t width = 2 * at_.radius + 1;
    const std::size_t fields = at_.fields;
    if (matrix_ != nullptr) {
      axes_[0].turns.clear();
      axes_[0].stencils.clear();
      line_mode_ = std::exchange(mode, 0);
      fill(*matrix_, 0, line_mode_, axes_[0]);
    }
    const Complex* turns[3] = {};
    Wave numbers = {};
    wave.stencils.assign(has_stencils_ ? fields : 0, 0);
    for (int axis = at_.axes; axis-- > 0; mode /= axes_[axis].modes) {
      const std::size_t own = mode % axes_[axis].modes;
      numbers[axis] = wave_number(axis, own + line_mode_);
      turns[axis] = &axes_[axis].turns[own * width + at_.radius];
      for (std::size_t i = 0; i < wave.stencils.size(); ++i)
        wave.stencils[i] += axes_[axis].stencils[own * fields + i];
    }
    if (abilities_of(given_).has_blocks) set_matrix(given_, at_.fields, numbers, wave);
    sizes_.assign(fields * fields, 0);
    std::ranges::fill(wave.jacobian.values, 0);
    for (std::size_t tap = 0; tap < at_.taps.size(); ++tap) {
      Complex turn = 0;
      for (int axis = 0; axis < at_.axes; ++axis) {
        const int offset = offset_along(at_.taps[tap].offset, axis);
        if (offset != 0) turn += turns[axis][offset] + turn * turns[axis][offset];
      }
      for (std::size_t rate = 0; rate < fields; ++rate) {
        const Complex term = rows_[rate * at_.taps.size() + tap] * turn;
        wave.jacobian(rate, at_.taps[tap].field) += term;
        sizes_[rate * fields + at_.taps[tap].field] +=
            Complex(std::abs(term.real()), std::abs(term.imag()));
      }
    }
    for (std::size_t i = 0; i < sizes_.size(); ++i) {
      Complex& symbol = wave.jacobian(i / fields, i % fields);
      symbol = {row_sums_[i] + unless_rounding(symbol.real(), sizes_[i].real()),
                unless_rounding(symbol.imag(), sizes_[i].imag())};
    }
  }

 private:
  struct Axis {
    std::size_t modes = 0;
    ComplexVector turns;     // [mode][offset + radius]: exp(i offset wave) - 1
    ComplexVector stencils;  // [mode][field]
  };

  // Between walls the modes are sines and cosines, which the mirror images continue.
  double wave_number(int axis, std::size_t index) const {
    const Grid& grid = at_.grid;
    const auto mode = static_cast<double>(index);
    const double points = at_.volume.points[axis];
    const Geometry<double>& line = at_.volume.axes[axis];
    if (line.is_periodic()) return 2 * pi * (2 * mode > points ? mode - points : mode) / points;
    const double fixed_ends = (GridAccess::is_odd(grid, 0, 2 * axis) ? 0.5 : 0) +
                              (GridAccess::is_odd(grid, 0, 2 * axis + 1) ? 0.5 : 0);
    return pi * (mode + fixed_ends) / (points + (line.left == Boundary::wall ? 0 : fixed_ends));
  }

  void fill(const Matrix& matrix, int axis, std::size_t mode, Axis& tables) const {
    const double wave = wave_number(axis, mode);
    const std::size_t centre = tables.turns.size() + at_.radius;
    tables.turns.resize(centre + at_.radius + 1);
    for (int offset = 1; offset <= at_.radius; ++offset) {
      const Complex half = std::polar(1.0, offset * wave / 2);
      const Complex turn = 2 * half.imag() * Complex(-half.imag(), half.real());
      tables.turns[centre + offset] = turn;
      tables.turns[centre - offset] = std::conj(turn);
    }
    if (!has_stencils_) return;
    for (const Stencil& stencil : matrix.stencils())
      tables.stencils.push_back(axis_symbol(stencil, axis, wave));
  }

  const Linearization& at_;
  const Vector& rows_;
  bool has_stencils_;
  const Matrix& given_;
  std::size_t line_mode_ = 0;
  const Matrix* matrix_ = nullptr;  // on a line, whose symbols are found as they are needed
  Vector row_sums_;
  std::vector<Axis> axes_;
  ComplexVector sizes_;  // of the terms in each symbol
  std::size_t count_ = 1;
};

class WaveJudge {
 public:
  using Find = std::function<void(std::size_t index, WaveSymbols&)>;

  struct Finding {
    double radius = 0;
    bool is_excused = true;
    double excess = 0;  // of the worst factor, over what no growth of the problem excuses
    double factor = 0;
    std::size_t index = 0;
    bool is_calm = true;  // as is_excused, but for slight growth and rounding
  };

  // `slight` is a factor that does not yet count as unstable.
  WaveJudge(int fields, std::size_t count, Find find, double slight)
      : count_(count), find_(std::move(find)), slight_(slight) {
    wave_.jacobian = {static_cast<std::size_t>(fields)};
    for (std::size_t index = 0; index < count; ++index) {
      find_(index, wave_);
      find_growth_rates(wave_, rates_);
      fastest_ = std::max(fastest_, rates_.front());
    }
  }

  double fastest() const { return fastest_; }

  Finding judge_all(const WaveStep& one_step, double step) {
    Finding finding;
    for (std::size_t index = 0; index < count_; ++index) judge(one_step, step, index, finding);
    return finding;
  }

  // From a sample: the longest waves, some spread over all, and the one that was worst.
  bool appears_calm(const WaveStep& one_step, double step, std::size_t worst) {
    Finding finding;
    judge(one_step, step, worst, finding);
    for (std::size_t index = 0; index < count_ && finding.is_calm;
         index += std::min(index / 8, count_ / 1000 * 2) + 1)
      judge(one_step, step, index, finding);
    return finding.is_calm;
  }

 private:
  void judge(const WaveStep& one_step, double step, std::size_t index, Finding& finding) {
    find_(index, wave_);
    one_step.find_factors(wave_, factors_);
    finding.radius = std::max(finding.radius, factors_.front());
    if (factors_.front() <= stable_limit) return;
    const double doubt = find_growth_rates(wave_, rates_);
    for (std::size_t rank = 0; rank < factors_.size(); ++rank) {
      const double factor = factors_[rank];
      if (factor > excused_factor(step, rates_[rank], fastest_)) finding.is_excused = false;
      if (factor > slight_ * excused_factor(step, rates_[rank] + doubt, fastest_))
        finding.is_calm = false;
      const double excess =
          factor / (slight_ * inexcusable_factor(step, rates_[rank] + doubt, fastest_));
      if (excess > finding.excess)
        finding = {finding.radius, finding.is_excused, excess, factor, index, finding.is_calm};
    }
  }

  std::size_t count_;
  Find find_;
  double slight_;
  double fastest_ = 0;
  WaveSymbols wave_;
  Vector rates_;
  Vector factors_;
};

WaveJudge::Find frozen_waves(const FrozenJacobian& frozen, const Matrix& matrix) {
  return [&](std::size_t index, WaveSymbols& symbols) {
    const Wave& wave = frozen.waves()[index / frozen.samples().size()];
    const Vector& rows = frozen.samples()[index % frozen.samples().size()];
    const int fields = frozen.at().fields;
    if (!abilities_of(matrix).follows_jacobian()) set_matrix(matrix, fields, wave, symbols);
    for (int field = 0; field < fields; ++field) {
      for (int rate = 0; rate < fields; ++rate)
        symbols.jacobian(rate, field) = frozen.symbol(rows, rate, field, wave);
    }
  };
}

}  // namespace

bool has_exact_waves(const FrozenJacobian& frozen, const Matrix& matrix) {
  const Linearization& at = frozen.at();
  const bool fits = abilities_of(matrix).has_stencils
                        ? matrix.stencils().size() == static_cast<std::size_t>(at.fields)
                    : abilities_of(matrix).follows_jacobian()
                        ? matrix.kappa() == 1
                        : matrix.blocks().size() == static_cast<std::size_t>(at.fields) * at.fields;
  if (!frozen.is_constant() || !fits || !frozen.has_plain_walls()) return false;
  for (int axis = 0; axis < at.axes; ++axis) {
    if (at.volume.axes[axis].is_periodic()) continue;
    if (!is_even_along(frozen, axis)) return false;
    for (int i = 0; i < 2 * at.fields; ++i) {
      const int face = 2 * axis + i % 2;
      if (GridAccess::is_odd(at.grid, i / 2, face) != GridAccess::is_odd(at.grid, 0, face))
        return false;
    }
    for (const WideStencil& stencil : blocks_of(matrix)) {
      if (!is_even_along(stencil, axis)) return false;
    }
  }
  return true;
}

bool appears_stable(const FrozenJacobian& frozen, const Matrix& matrix, const Method& method,
                    double step) {
  WaveJudge judge(frozen.at().fields, frozen.waves().size() * frozen.samples().size(),
                  frozen_waves(frozen, matrix), 1 + 1e-4);
  return judge.judge_all(WaveStep(method, step, 1), step).excess <= 1;
}

StepCheck check_waves(const FrozenJacobian& frozen, const Matrix& matrix, const Method& method,
                      double step) {
  WaveList waves = {frozen.at().fields, 0, frozen_waves(frozen, matrix),
                    has_exact_waves(frozen, matrix), frozen.at().time};
  std::optional<GridModes> modes;
  if (waves.is_exact) {
    waves.count = modes.emplace(frozen, matrix).count();
    waves.find = [&](std::size_t mode, WaveSymbols& wave) { modes->find(mode, wave); };
  } else {
    waves.count = frozen.waves().size() * frozen.samples().size();
    if (abilities_of(matrix).has_stencils && frozen.at().grid.is_periodic())
      waves.growth_bound = box_growth_bound(frozen, matrix, method, step);
  }
  return check_listed_waves(waves, method, step, [&](bool looks_unstable) {
    return stencil_slowdown(frozen, matrix, step, looks_unstable);
  });
}

StepCheck check_listed_waves(const WaveList& waves, const Method& method, double step,
                             const std::function<Slowdown(bool looks_unstable)>& slowdown) {
  const bool is_exact = waves.is_exact;
  // Second-order methods amplify an undamped wave a little at any step, and a frozen one may be
  // none.
  WaveJudge judge(waves.fields, waves.count, waves.find,
                  1 + (!is_exact          ? 1e-4
                       : waves.fields > 2 ? 1e-6
                                          : 1e-8));
  const WaveJudge::Finding found = judge.judge_all(WaveStep(method, step, 1), step);

  StepCheck check;
  Verdict& verdict = check.verdict;
  verdict.state = concat("the state at t = ", waves.time);
  check.problem_growth = std::exp(step * judge.fastest());
  check.looks_unstable = found.excess > 1;
  if (is_exact) check.spectral_radius = found.radius;
  check.growth_bound = waves.growth_bound;

  if (check.looks_unstable) {
    if (is_exact) verdict.answer = Answer::no;
    verdict.condition = concat(is_exact ? "" : "with the coefficients frozen at one point, ",
                               "one step multiplies a wave by ", brief(found.factor),
                               ", more than the problem itself does");
  } else if (is_exact) {
    conclude_from_spectrum(check, found.is_excused);
  } else if (check.growth_bound && *check.growth_bound <= stable_limit) {
    verdict.answer = Answer::yes;
    verdict.condition = step_proof;
  } else {
    verdict.condition =
        "with the coefficients frozen at their extremes, no wave outgrows the problem itself; that "
        "is no proof";
  }

  const auto is_calm = [&](double size, double kappa) {
    return judge.appears_calm(WaveStep(method, size, kappa), size, found.index);
  };
  advise(check, method, step, slowdown(check.looks_unstable), is_calm, Effort::full);
  return check;
}

}  // namespace tase::detail
