// The driver's side of an automatic method or A. The members of an ensemble share a stepper, so
// where one needs its Jacobian, all take theirs.

#include <algorithm>
#include <iomanip>

#include "host/base/fail.hpp"
#include "host/driver/arguments.hpp"
#include "host/driver/driver.hpp"
#include "host/methods/record.hpp"
#include "host/model/assemble.hpp"
#include "host/stepping/array_stepper.hpp"
#include "host/stepping/shifted_solvers.hpp"

namespace tase::detail {
namespace {

// Reviews come after so many tries, at intervals that grow fourfold.
constexpr int shortest_review_interval = 12;
constexpr int longest_review_interval = 768;

Matrix::Kind shared_kind(const std::vector<Matrix>& matrices) {
  const auto is_coupled = [](const Matrix& matrix) {
    return matrix.kind() == Matrix::Kind::coupled;
  };
  const bool has_coupled = std::any_of(matrices.begin(), matrices.end(), is_coupled);
  return has_coupled && is_stencil_kind(matrices.front().kind()) ? Matrix::Kind::coupled
                                                                 : matrices.front().kind();
}

}  // namespace

int next_review_rung(const Matrix& matrix, int rung) {
  double decay = 0;
  if (is_stencil_kind(matrix.kind())) {
    for (const WideStencil& block : blocks_of(matrix)) decay = std::max(decay, -block.row_sum());
  }
  if (decay == 0) return no_rung;
  return std::max(static_cast<int>(-rungs_per_octave * std::log2(decay)), rung + rungs_per_octave);
}

template <class Real>
bool Driver<Real>::all_matrices_are_ours() const {
  return std::all_of(problem_.matrices.begin(), problem_.matrices.end(), [](const Matrix& matrix) {
    return matrix.kind() == Matrix::Kind::automatic && matrix.kappa() == 1;
  });
}

// Until a state is seen, an automatic A is zero.
template <class Real>
void Driver<Real>::begin_choices() {
  matrices_ = problem_.matrices;
  matrices_.resize(problem_.matrix_count(), problem_.matrices.front());
  for (Matrix& matrix : matrices_) {
    if (matrix.kind() != Matrix::Kind::automatic) continue;
    automatic_ = true;
    matrix = Matrix(std::vector<Stencil>(problem_.fields));
  }
  problem_.kind = shared_kind(matrices_);
  if (record_of(given_method_).family != Family::automatic) return;
  const bool is_exact = problem_.linear() && problem_.linear()->matrix_is_jacobian;
  options_.method = method_for(is_exact ? Matrix::jacobian() : matrices_.front(),
                               has_diagonal_matrices(problem_));
  // The likeliest choice, so that its stepper is seldom made in vain.
  if (is_adaptive() && has_diagonal_matrices(problem_) && all_matrices_are_ours())
    options_.method = Method::imex_bdf;
  statistics_.choice = options_.method.name() + ", which suits the given A";
}

template <class Real>
Choice Driver<Real>::choose_for(const Real* host_states, std::size_t member, double time,
                                double span) const {
  const bool is_review = span > 0;
  const double kappa = Problem<Real>::of_member(problem_.matrices, member).kappa();
  const bool all_are_ours = all_matrices_are_ours();
  const double step =
      !is_adaptive() ? options_.step
      : is_review
          ? std::exp2(static_cast<double>(timeline_.controllers[member].rung) / rungs_per_octave)
          : 0;
  // Members that disagree must not change the method back and forth.
  const bool may_take_multistep = !is_review || problem_.members == 1 || is_multistep();
  Choice choice = choose(launch_at(host_states, time).model(member).at(),
                         {all_are_ours ? given_method_ : options_.method, is_adaptive(), step,
                          all_are_ours, is_review ? &matrices_[member] : nullptr, span,
                          is_review ? stepper_->multistep_order(member) : 0, may_take_multistep});
  if (kappa != 1) choice.matrix = kappa * choice.matrix;
  return choice;
}

template <class Real>
void Driver<Real>::choose_at_start(const Real* host_states,
                                   const std::vector<std::size_t>& members) {
  std::vector<Matrix> matrices = matrices_;
  for (Matrix& matrix : matrices) {
    if (follows_jacobian(matrix)) matrix = Matrix(matrix.stencils());
  }
  std::optional<Choice> leading;
  for (const std::size_t member : members) {
    if (!is_automatic(problem_, member)) continue;
    const Choice choice = choose_for(host_states, member, time(), 0);
    matrices[member] = choice.matrix;
    if (!leading || follows_jacobian(choice.matrix) ||
        record_of(choice.method).family == Family::exponential)
      leading = choice;
    if (!follows_jacobian(choice.matrix)) continue;
    matrices.assign(matrices.size(), choice.matrix);
    break;
  }
  if (!leading) return;
  adopt(leading->method, std::move(matrices));
  statistics_.choice = leading->method.name() + " with " + leading->reason;
}

template <class Real>
void Driver<Real>::review_choice(const Real* host_states, std::size_t member, double time,
                                 double span) {
  Controller& controller = timeline_.controllers[member];
  int interval =
      std::clamp(4 * controller.review_interval, shortest_review_interval, longest_review_interval);
  const bool followed = follows_jacobian(problem_.kind);
  const bool is_walled_line = problem_.grid.dimensions() == 1 && !problem_.grid.is_periodic() &&
                              record_of(given_method_).family == Family::automatic;
  // A review costs a few steps, and another member may need the Jacobian that this one does not.
  const bool may_gain =
      span > 8 * std::exp2(static_cast<double>(controller.rung) / rungs_per_octave) &&
      !(followed && (problem_.members > 1 || is_walled_line));
  if (may_gain) {
    const Choice choice = choose_for(host_states, member, time, span);
    const bool follows = follows_jacobian(choice.matrix);
    // Copies of a matrix share their stencils.
    const bool is_same =
        (follows ? followed : &choice.matrix.stencils() == &matrices_[member].stencils()) &&
        &record_of(choice.method) == &record_of(options_.method);
    if (!is_same) {
      std::vector<Matrix> matrices =
          follows ? std::vector(matrices_.size(), choice.matrix) : matrices_;
      matrices[member] = choice.matrix;
      adopt(choice.method, std::move(matrices));
      statistics_.choice = concat(choice.method.name(), " with ", choice.reason,
                                  ", from t = ", std::setprecision(4), time);
    }
    // The Jacobian is on trial. If it has not paid, it is not soon tried again.
    if (follows != followed)
      interval = follows ? shortest_review_interval : longest_review_interval / 4;
  }
  if (!has_dominating_matrix())
    controller.review_rung =
        may_gain ? next_review_rung(matrices_[member], controller.rung) : no_rung;
  if (controller.review_countdown > 1 && followed == follows_jacobian(problem_.kind)) return;
  controller.review_interval = interval;
  controller.review_countdown = interval + 1;
}

template <class Real>
void Driver<Real>::adopt(const Method& method, std::vector<Matrix> matrices) {
  const Matrix::Kind kind = shared_kind(matrices);
  const bool has_same_solver =
      kind == problem_.kind ||
      (is_stencil_kind(kind) && is_stencil_kind(problem_.kind) &&
       (problem_.grid.dimensions() > 1 || !record_of(method).has_solves()));
  if (&record_of(method) != &record_of(options_.method) || !has_same_solver) {
    // A stepper reads these two, so they change first, and change back if it cannot be made.
    const Method old_method = std::exchange(options_.method, method);
    const Matrix::Kind old_kind = std::exchange(problem_.kind, kind);
    try {
      const StagePlan<double> plan = unit_plan_of(problem_, options_);
      stepper_ = make_stepper(problem_, options_, placement_.template back_end<Real>());
      unit_plan_ = plan;
    } catch (...) {
      options_.method = old_method;
      problem_.kind = old_kind;
      throw;
    }
  }
  problem_.kind = kind;
  matrices_ = std::move(matrices);
  prepared_step_.reset();
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#define TASE_INSTANTIATE(Real)                                                               \
  template bool Driver<Real>::all_matrices_are_ours() const;                                 \
  template void Driver<Real>::begin_choices();                                               \
  template Choice Driver<Real>::choose_for(const Real*, std::size_t, double, double) const;  \
  template void Driver<Real>::choose_at_start(const Real*, const std::vector<std::size_t>&); \
  template void Driver<Real>::review_choice(const Real*, std::size_t, double, double);       \
  template void Driver<Real>::adopt(const Method&, std::vector<Matrix>)
// NOLINTEND(bugprone-macro-parentheses)

TASE_INSTANTIATE(float);
TASE_INSTANTIATE(double);
#undef TASE_INSTANTIATE

}  // namespace tase::detail
