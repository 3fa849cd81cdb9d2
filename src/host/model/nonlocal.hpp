#pragma once

// What the library knows of an equation whose Jacobian is dense.

#include <memory>
#include <optional>

#include "host/equation/staged_program.hpp"
#include "host/equation/wave_program.hpp"
#include "host/model/evaluate.hpp"

namespace tase::detail {

class SparseSolver;

// The most unknowns for which a dense Jacobian is formed.
inline constexpr std::size_t most_dense_unknowns = 2048;

// A constraint between walls, factorised in the Hartley modes of the periodic axes.
struct ConstraintFactors {
  std::shared_ptr<const SparseSolver> solver;
  bool is_floating;  // whether it leaves a constant open, which the mean 0 then fixes
};

struct NonlocalCode {
  equation::Equation equation;
  equation::Spacing spacing;
  std::vector<std::vector<double>> parameters;  // of each member
  // On a periodic grid it gives the results. Between walls only its linear part is used.
  equation::WaveProgram waves;
  std::vector<int> roots;  // of the results
  // Whether the Jacobian is that linear part, at all states.
  bool has_exact_symbol = false;
  std::optional<equation::StagedProgram> stages = {};            // between walls
  std::vector<std::vector<ConstraintFactors>> constraints = {};  // of each member, between walls
};

// A field's own share in the Jacobian, beyond the exact linear part, as a decay of
//   constant + sum_axis second k^2 + (sum_axis sqrt(fourth) k^2)^2.
// Here k is the wave number that the axis's own second derivative gives.
struct FrozenRest {
  double constant = 0;
  std::array<double, 3> second = {};
  std::array<double, 3> fourth = {};
  double radius = 0;  // an estimate of the whole Jacobian's
};

equation::Spacing spacing_of(const Grid& grid);

// Some waves, in radians per point along each axis.
struct WaveBlock {
  std::size_t count = 0;
  double radians[3][BlockEvaluator::block] = {};
};

// A block of all waves of a periodic grid, in the order of its points.
WaveBlock waves_of_grid(const equation::Spacing& spacing, std::size_t first);

// Evaluates symbols, which are nodes that read waves and parameters.
class SymbolEvaluator {
 public:
  SymbolEvaluator(const equation::Graph& graph, const std::vector<int>& roots,
                  const std::vector<double>& uniform, const equation::Spacing& spacing)
      : evaluator_(graph, roots, uniform), spacing_(spacing) {}

  void run(const WaveBlock& waves);
  const double* result(std::size_t root) const { return evaluator_.result(root); }

 private:
  BlockEvaluator evaluator_;
  equation::Spacing spacing_;
};

// Throws if a multiplier is not finite, or a constraint singular, at a wave of the periodic grid.
void check_symbols(const NonlocalCode& code, std::size_t member);

// One member's linear part and frozen rest, as a small matrix for each wave. Between walls it keeps
// what is even across them, and couples only fields that have the same modes.
class LinearSymbol {
 public:
  // `rests` may be null. With `drops_growth`, no field's own entry has a positive real part.
  LinearSymbol(const NonlocalCode& code, const Grid& grid, std::size_t member,
               const FrozenRest* rests, double kappa, bool drops_growth);

  bool couples() const { return couples_; }
  bool is_complex() const { return is_complex_; }
  // Whether it carries or turns a field that it does not damp.
  bool has_waves() const { return has_waves_; }
  // How `field` acts on `rate`.
  void evaluate(int rate, int field, const WaveBlock& waves, double* re, double* im) const;

 private:
  void add_rest(const FrozenRest& rest, const WaveBlock& waves, double* re) const;

  const NonlocalCode& code_;
  const FrozenRest* rests_;
  double kappa_;
  bool drops_growth_;
  unsigned walled_axes_ = 0;
  bool couples_ = false;
  bool is_complex_ = false;
  bool has_waves_ = false;
  mutable std::vector<std::optional<SymbolEvaluator>> entries_;  // row by row; empty for 0
};

// What the second derivative along an axis multiplies a wave by, without its sign.
double squared_wave_number(const NonlocalCode& code, int axis, double radians);

// The share of each point in a mean. They add up to 1.
std::vector<double> mean_weights(const NonlocalCode& code, const Grid& grid, std::size_t member,
                                 const std::array<bool, 6>& is_corrected);

}  // namespace tase::detail
