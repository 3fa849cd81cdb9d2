#include "host/analysis/work.hpp"

#include <cmath>

#include "host/methods/record.hpp"
#include "host/stepping/chebyshev_batch.hpp"

namespace tase::detail {
namespace {

// The prices were fitted to runs with AVX2. Each is for a call, or for each unknown.
constexpr double call_price = 60;
constexpr double array_price = 0.2;  // of reading or writing one
constexpr double evaluation_call_price = 400;
constexpr double operation_price = 0.25;  // for each point, and each unit of Function::cost
constexpr double simple_discount = 0.6;   // since the interpreter fuses sums and products
constexpr double operations_of_tap = 1;   // in a model that cannot be looked into
constexpr double transform_call_price = 1200;
constexpr double transform_price = 0.45;  // of a pair, for each doubling of the points
constexpr double wall_surcharge = 1.5;
constexpr double slow_transform_surcharge = 4;
constexpr double coupling_price = 1.5;      // for each field
constexpr double band_solve_price = 1.2;    // for each diagonal on one side
constexpr double sparse_setup_price = 600;  // of assembling, and of trying the factors out
constexpr double sparse_factor_price = 12;  // for the cube of the unknowns that cut the grid in two
constexpr double sparse_solve_price = 4;    // for their square, and each doubling of the points
constexpr double sampling_call_price = 30e3;  // of the mean that preconditions an iteration
constexpr double sampling_price = 15;
constexpr double start_call_price = 250e3;
constexpr double start_price = 60;

// Arrays that a step reads or writes, beyond those of f and of its solves.
constexpr double multistep_arrays = 20;
constexpr double stage_arrays = 8;
constexpr double iteration_arrays = 14;
// A Jacobian, or one product with it, in evaluations of f.
constexpr double jacobian_evaluations = 2;
// A table of the phi functions takes a Taylor series of about so many terms, and a product more for
// each doubling of the stiffness. That share of the steps needs a new one.
constexpr double phi_terms = 8;
constexpr double phi_share = 0.4;
// Kept factors serve about so many steps.
constexpr double steps_of_factors = 5;

double operations_of(const Linearization& at) {
  const equation::Program* program = at.shape.program;
  if (program == nullptr) return operations_of_tap * static_cast<double>(at.taps.size());
  std::vector<int> roots = program->slope.results;
  for (const equation::InnerStage& inner : program->slope.inners) roots.push_back(inner.root);
  double sum = 0;
  for (const int index : program->graph.needed_by(roots, equation::Graph::Depth::above_constants)) {
    const equation::Node& node = program->graph[index];
    if (node.op == equation::Op::function && node.varies_over_grid())
      sum += std::max<double>(equation::functions()[node.index].cost - simple_discount, 0);
  }
  return sum;
}

}  // namespace

bool is_slow_to_transform(std::size_t points) {
  constexpr std::size_t largest_quick_prime = 43;
  constexpr std::size_t lanes_to_fill = 16;
  std::size_t prime = points;
  for (std::size_t factor = 2; factor * factor <= prime; ++factor) {
    while (prime % factor == 0 && prime > factor) prime /= factor;
  }
  return prime > largest_quick_prime && points < lanes_to_fill * prime;
}

Candidate candidate_of(const Method& method, const Matrix& matrix) {
  const Abilities can = abilities_of(matrix);
  switch (record_of(method).family) {
    case Family::exponential:
      return Candidate::exponential_mean;
    case Family::chebyshev:
      return Candidate::chebyshev;
    case Family::multistep:
      return can.is_anchored  ? Candidate::multistep_factors
             : can.is_renewed ? Candidate::multistep_jacobian
                              : Candidate::multistep_mean;
    default:
      return &record_of(method) == &record_of(Method::rodas5p) ? Candidate::rodas5p
                                                               : Candidate::rodas4p;
  }
}

WorkModel::WorkModel(const Linearization& at)
    : unknowns_(static_cast<double>(at.state_size)),
      fields_(at.fields),
      iterates_(at.axes > 1 && at.state_size > most_factorized_unknowns) {
  const auto points = static_cast<double>(at.grid.points());
  const double doublings = std::log2(points);
  evaluation_ = evaluation_call_price + operation_price * points * operations_of(at) + passes(3);
  transform_pair_ =
      transform_call_price +
      transform_price * doublings * unknowns_ * (at.grid.is_periodic() ? 1 : wall_surcharge) *
          (at.axes == 1 && is_slow_to_transform(at.grid.points()) ? slow_transform_surcharge : 1);
  if (at.axes == 1) {
    const double band = half_band(at.shape) / static_cast<double>(at.blocks);
    factorization_ =
        (jacobian_evaluations * evaluation_ + unknowns_ * (2 + band * band)) / at.blocks;
    coupling_ = at.blocks > 1 ? jacobian_evaluations * evaluation_ : 0;
    solve_ = evaluation_call_price + band_solve_price * unknowns_ * (2 + band);
    return;
  }
  const double cut =
      unknowns_ * at.radius / *std::max_element(at.volume.points, at.volume.points + 3);
  factorization_ = sparse_setup_price * unknowns_ + sparse_factor_price * cut * cut * cut;
  solve_ = sparse_solve_price * doublings * std::max(cut * cut, unknowns_);
}

double WorkModel::passes(double arrays) const {
  return arrays * (call_price / 4 + array_price * unknowns_);
}

double WorkModel::transforms(bool is_coupled) const {
  return transform_pair_ + (is_coupled ? coupling_price * fields_ * unknowns_ : 0);
}

double WorkModel::jacobian_step(int stages, const StepEffort& effort) const {
  const double stage = evaluation_ + passes(stages == 1 ? multistep_arrays : stage_arrays);
  if (!iterates_) return factorization_ + stages * (stage + solve_ + (stages > 1 ? coupling_ : 0));
  const double iteration =
      jacobian_evaluations * evaluation_ + transforms(fields_ > 1) + passes(iteration_arrays);
  return sampling_call_price * fields_ + sampling_price * unknowns_ +
         stages * (stage + effort.iterations * iteration);
}

double WorkModel::of_step(Candidate candidate, const StepEffort& effort) const {
  const auto stages_of = [](const Method& method) {
    return static_cast<int>(method.tableau().b.size());
  };
  switch (candidate) {
    case Candidate::multistep_mean:
      return evaluation_ + transforms(effort.is_coupled) + passes(multistep_arrays);
    case Candidate::exponential_mean:
      return stages_of(Method::etdrk4) *
                 (evaluation_ + transforms(effort.is_coupled) + passes(stage_arrays)) +
             phi_share * (phi_terms + std::log2(1 + effort.stiffness)) * unknowns_ *
                 (effort.is_coupled ? 2 * fields_ * fields_ : 1);
    case Candidate::multistep_jacobian:
      return jacobian_step(1, effort);
    case Candidate::multistep_factors:
      return evaluation_ + passes(multistep_arrays) + solve_ + factorization_ / steps_of_factors;
    case Candidate::rodas4p:
      return jacobian_step(stages_of(Method::rodas4p), effort);
    case Candidate::rodas5p:
      return jacobian_step(stages_of(Method::rodas5p), effort);
    default:
      return chebyshev_stages(effort.stiffness) * (evaluation_ + passes(2)) + passes(stage_arrays);
  }
}

double WorkModel::of_start() const {
  return start_call_price + start_price * unknowns_;
}

}  // namespace tase::detail
