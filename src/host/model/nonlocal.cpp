#include "host/model/nonlocal.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/base/fail.hpp"
#include "host/equation/geometry.hpp"
#include "host/model/assemble.hpp"
#include "host/model/grid_access.hpp"

namespace tase::detail {
namespace {

// An operator that is this much smaller for one wave than for both its neighbours along an axis is
// 0 there but for rounding.
constexpr double least_share_of_neighbours = 1e-9;

bool have_same_modes(const Grid& grid, int a, int b) {
  for (int face = 0; face < 2 * grid.dimensions(); ++face) {
    if (GridAccess::is_odd(grid, a, face) != GridAccess::is_odd(grid, b, face)) return false;
  }
  return true;
}

std::string name_of_wave(const NonlocalCode& code, const WaveBlock& waves, std::size_t index) {
  std::string text;
  for (int axis = 0; axis < code.equation.graph.dimensions; ++axis)
    text += concat(axis > 0 ? ", k" : "k", "xyz"[axis], " = ",
                   waves.radians[axis][index] / code.spacing.distances[axis]);
  return text;
}

void check_symbol(const NonlocalCode& code, const equation::SymbolCheck& check,
                  const std::vector<double>& uniform) {
  SymbolEvaluator evaluator(code.waves.graph, {check.symbol.re, check.symbol.im}, uniform,
                            code.spacing);
  const std::array<int, 3>& points = code.spacing.points;
  const std::size_t count = static_cast<std::size_t>(points[0]) * points[1] * points[2];
  std::vector<float> sizes(check.constraint < 0 ? 0 : count);  // their logarithms
  const auto refuse = [&](std::size_t mode) {
    const WaveBlock waves = waves_of_grid(code.spacing, mode);
    if (check.constraint >= 0)
      reject("constraints: '", code.equation.constrained[check.constraint],
             "' is singular: its operator vanishes for the wave ", name_of_wave(code, waves, 0));
    reject("fourier: its symbol is not finite at ", name_of_wave(code, waves, 0),
           "; give it a value there, as in where(k > 0, 1/k, 0)");
  };
  for (std::size_t first = 0; first < count; first += BlockEvaluator::block) {
    const WaveBlock waves = waves_of_grid(code.spacing, first);
    evaluator.run(waves);
    for (std::size_t i = 0; i < waves.count; ++i) {
      const double size = std::abs(evaluator.result(0)[i]) + std::abs(evaluator.result(1)[i]);
      if (!std::isfinite(size)) refuse(first + i);
      if (!sizes.empty()) sizes[first + i] = static_cast<float>(std::log(size));
    }
  }
  // A constraint's symbol is the inverse of its operator. The constant may well have a large one.
  for (std::size_t mode = 1; mode + 1 < sizes.size(); ++mode) {
    const float beside = std::max(sizes[mode - 1], sizes[mode + 1]);
    if (std::isfinite(beside) && sizes[mode] - beside > -std::log(least_share_of_neighbours))
      refuse(mode);
  }
}

}  // namespace

equation::Spacing spacing_of(const Grid& grid) {
  equation::Spacing spacing;
  for (int axis = 0; axis < grid.dimensions(); ++axis) {
    const Grid line = grid.axis(axis);
    spacing.points[axis] = static_cast<int>(line.points());
    spacing.distances[axis] = line.spacing();
  }
  return spacing;
}

WaveBlock waves_of_grid(const equation::Spacing& spacing, std::size_t first) {
  const std::array<int, 3>& points = spacing.points;
  const std::size_t count = static_cast<std::size_t>(points[0]) * points[1] * points[2];
  WaveBlock waves = {std::min(BlockEvaluator::block, count - first)};
  const double units[] = {2 * M_PI / points[0], 2 * M_PI / points[1], 2 * M_PI / points[2]};
  int index[3];
  split_point(first, points.data(), index);
  for (std::size_t i = 0; i < waves.count; ++i) {
    for (int axis = 0; axis < 3; ++axis)
      waves.radians[axis][i] =
          units[axis] * (index[axis] - (2 * index[axis] > points[axis] ? points[axis] : 0));
    for (int axis = 2; axis >= 0 && ++index[axis] == points[axis]; --axis) index[axis] = 0;
  }
  return waves;
}

void SymbolEvaluator::run(const WaveBlock& waves) {
  evaluator_.run(waves.count,
                 [&](const equation::Node& leaf, const double* /*none*/, double* values) {
                   const double* radians = waves.radians[leaf.index % 3];
                   const double scale = 1 / spacing_.distances[leaf.index % 3];
                   const double limit = leaf.index < 3 ? HUGE_VAL : M_PI * (1 - 1e-12);
                   for (std::size_t i = 0; i < BlockEvaluator::block; ++i)
                     values[i] = std::abs(radians[i]) < limit ? radians[i] * scale : 0;
                 });
}

void check_symbols(const NonlocalCode& code, std::size_t member) {
  const equation::Graph& graph = code.waves.graph;
  std::vector<equation::ComplexNode> seen;
  for (const equation::SymbolCheck& check : code.waves.checks) {
    const int uses = graph[check.symbol.re].uses | graph[check.symbol.im].uses;
    if (std::count(seen.begin(), seen.end(), check.symbol) > 0 ||
        (member > 0 && (uses & equation::uses_parameter) == 0))
      continue;
    seen.push_back(check.symbol);
    check_symbol(code, check, graph.uniform_values(code.parameters[member]));
  }
}

LinearSymbol::LinearSymbol(const NonlocalCode& code, const Grid& grid, std::size_t member,
                           const FrozenRest* rests, double kappa, bool drops_growth)
    : code_(code), rests_(rests), kappa_(kappa), drops_growth_(drops_growth) {
  const equation::Graph& graph = code.waves.graph;
  const int fields = code.waves.states;
  for (int axis = 0; axis < grid.dimensions(); ++axis)
    walled_axes_ |= grid.axis(axis).is_periodic() ? 0 : 1U << static_cast<unsigned>(axis);
  bool may_couple = fields <= max_coupled;
  for (int field = 1; field < fields; ++field)
    may_couple = may_couple && have_same_modes(grid, 0, field);
  const std::vector<double> uniform = graph.uniform_values(code.parameters[member]);
  entries_.resize(static_cast<std::size_t>(fields) * fields);
  for (int rate = 0; rate < fields; ++rate) {
    for (const auto& [field, symbol] : code.waves.results[rate]) {
      if (field < 0 || field >= fields || (field != rate && !may_couple)) continue;
      entries_[rate * fields + field].emplace(graph, std::vector{symbol.re, symbol.im}, uniform,
                                              code.spacing);
      couples_ = couples_ || field != rate;
      is_complex_ =
          is_complex_ || graph[symbol.im].op != equation::Op::number || graph[symbol.im].value != 0;
    }
  }
  for (int field = 0; field < fields; ++field) {
    const equation::Mix& terms = code.waves.results[field];
    const bool is_damped = std::ranges::any_of(terms, [&](const equation::MixTerm& term) {
      return term.source == field && (graph[term.symbol.re].uses & equation::uses_waves) != 0;
    });
    has_waves_ = has_waves_ || (!is_damped && (couples_ || is_complex_));
  }
}

void LinearSymbol::evaluate(int rate, int field, const WaveBlock& waves, double* re,
                            double* im) const {
  std::fill_n(re, waves.count, 0);
  std::fill_n(im, waves.count, 0);
  std::optional<SymbolEvaluator>& entry = entries_[rate * code_.waves.states + field];
  const double share = 1.0 / (1U << static_cast<unsigned>(__builtin_popcount(walled_axes_)));
  for (unsigned flips = 0; flips < 8 && entry; ++flips) {
    if ((flips & ~walled_axes_) != 0) continue;
    WaveBlock own = waves;
    for (unsigned axis = 0; axis < 3; ++axis) {
      for (double& radians : own.radians[axis]) radians *= (flips >> axis & 1U) != 0 ? -1 : 1;
    }
    entry->run(own);
    for (std::size_t i = 0; i < waves.count; ++i) {
      // Between walls, a constraint may be singular for a wave that the walls rule out.
      if (!std::isfinite(entry->result(0)[i] + entry->result(1)[i])) continue;
      re[i] += share * entry->result(0)[i];
      im[i] += share * entry->result(1)[i];
    }
  }
  if (rate == field && rests_ != nullptr) add_rest(rests_[field], waves, re);
  for (std::size_t i = 0; i < waves.count; ++i) {
    re[i] = kappa_ * (rate == field && drops_growth_ ? std::min(re[i], 0.0) : re[i]);
    im[i] *= kappa_;
  }
}

void LinearSymbol::add_rest(const FrozenRest& rest, const WaveBlock& waves, double* re) const {
  for (std::size_t i = 0; i < waves.count; ++i) {
    double root = 0;
    re[i] -= rest.constant;
    for (int axis = 0; axis < 3; ++axis) {
      if (rest.second[axis] == 0 && rest.fourth[axis] == 0) continue;
      const double square = squared_wave_number(code_, axis, waves.radians[axis][i]);
      re[i] -= rest.second[axis] * square;
      root += std::copysign(std::sqrt(std::abs(rest.fourth[axis])), rest.fourth[axis]) * square;
    }
    re[i] -= root * std::abs(root);
  }
}

double squared_wave_number(const NonlocalCode& code, int axis, double radians) {
  const equation::Graph& graph = code.equation.graph;
  const double chord = std::pow(2 * std::sin(radians / 2), 2);
  return (graph.is_spectral[axis] ? radians * radians
                                  : chord * (graph.order == 4 ? 1 + chord / 12 : 1)) /
         std::pow(code.spacing.distances[axis], 2);
}

// The midpoint rule errs by h^2 / 24 times the change of slope, which three points give at a wall.
std::vector<double> mean_weights(const NonlocalCode& code, const Grid& grid, std::size_t member,
                                 const std::array<bool, 6>& is_corrected) {
  equation::Equation shape = {code.equation.graph};
  shape.stretches = code.equation.stretches;
  shape.radial_power = code.equation.radial_power;
  const std::array<int, 3> sizes = equation::straighten(shape);
  const std::vector<double> uniform = shape.graph.uniform_values(code.parameters[member]);
  std::vector<double> weights = {1};
  for (int axis = 0; axis < grid.dimensions(); ++axis) {
    const Grid line = grid.axis(axis);
    const std::size_t count = line.points();
    const double first = GridAccess::first(line);
    const Grid even =
        Grid::periodic(count, first, first + static_cast<double>(count) * line.spacing());
    const Grid point = Grid::periodic(1, 0, 1);
    std::vector<double> own(count);
    evaluate_on_grid(shape.graph, sizes[axis], uniform,
                     axis == 0   ? even
                     : axis == 1 ? Grid::product(point, even)
                                 : Grid::product(point, point, even),
                     own.data());
    constexpr double corrections[] = {26.0 / 24, 21.0 / 24, 25.0 / 24};
    for (std::size_t i = 0; i < 3 && count >= 6; ++i) {
      if (is_corrected[std::size_t{2} * axis]) own[i] *= corrections[i];
      if (is_corrected[2 * axis + 1]) own[count - 1 - i] *= corrections[i];
    }
    const double total = std::accumulate(own.begin(), own.end(), 0.0);
    std::vector<double> product;
    product.reserve(weights.size() * count);
    for (const double outer : weights) {
      for (const double inner : own) product.push_back(outer * inner / total);
    }
    weights = std::move(product);
  }
  return weights;
}

}  // namespace tase::detail
