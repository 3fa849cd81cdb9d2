#include "host/driver/auto_policy.hpp"

#include <algorithm>
#include <iomanip>

#include "host/analysis/choose_stencils.hpp"
#include "host/base/fail.hpp"
#include "host/driver/pace.hpp"
#include "host/model/assemble.hpp"
#include "host/model/stencil_access.hpp"
#include "host/stepping/shifted_solvers.hpp"

namespace tase::detail {
namespace {

// Reviews come after so many tries, at intervals that grow fourfold.
constexpr int first_review_interval = 8;
constexpr int shortest_review_interval = 12;
constexpr int longest_review_interval = 768;

// Where a mean of the Jacobian is looked at again: once its decay has become stiff, after which a
// stale one would slow the solution unseen.
int next_review_rung(const Matrix& matrix, int rung) {
  double decay = 0;
  if (abilities_of(matrix).is_stencil()) {
    for (const WideStencil& block : blocks_of(matrix)) decay = std::max(decay, -block.row_sum());
  }
  if (decay == 0) return no_rung;
  return std::max(static_cast<int>(-rungs_per_octave * std::log2(decay)), rung + rungs_per_octave);
}

// The fastest decay that A gives to a constant.
double uniform_decay(const Matrix& matrix) {
  double decay = 0;
  if (!abilities_of(matrix).has_stencils) return 0;
  for (const Stencil& stencil : matrix.stencils())
    decay = std::max(decay, -real_symbol(stencil, 0));
  return decay;
}

int rung_near(const Control& rules, double step) {
  return rules.rung_of(std::clamp(step, 1e-300, 1e300));
}

// For a first step. A caller who changes the state at every call must not put off all reviews.
void restart(Controller& controller, double origin, double elapsed, int rung, bool is_reviewed) {
  const Controller old = std::exchange(controller, {origin, elapsed});
  controller.rung = rung;
  controller.needs_first_step = 0;
  if (!is_reviewed) return;
  controller.review_interval =
      old.review_interval > 0 ? old.review_interval : first_review_interval;
  controller.review_countdown =
      old.review_interval > 0 ? std::max(2, old.review_countdown) : first_review_interval + 1;
}

}  // namespace

// Until a state is seen, an automatic A is zero.
template <class Real>
AutoPolicy<Real>::AutoPolicy(Engine<Real>& engine) : engine_(engine) {
  const Problem<Real>& problem = engine.problem();
  std::vector<Matrix> matrices = problem.matrices;
  matrices.resize(problem.matrix_count(), problem.matrices.front());
  for (Matrix& matrix : matrices) {
    if (abilities_of(matrix).is_chosen) matrix = Matrix(std::vector<Stencil>(problem.fields));
  }
  Method method = engine.given_method();
  if (record_of(method).family == Family::automatic) {
    const bool is_exact = problem.linear() && problem.linear()->matrix_is_jacobian;
    const bool is_diagonal = has_diagonal_matrices(problem);
    method = engine.is_adaptive() && is_diagonal && all_matrices_are_ours()
                 ? Method::imex_bdf
                 : method_for(is_exact ? Matrix::jacobian() : matrices.front(), is_diagonal);
    engine.statistics().choice = method.name() + ", which suits the given A";
  }
  engine.start(method, std::move(matrices));
}

template <class Real>
bool AutoPolicy<Real>::chooses_matrices() const {
  const std::vector<Matrix>& given = engine_.problem().matrices;
  return std::any_of(given.begin(), given.end(),
                     [](const Matrix& matrix) { return abilities_of(matrix).is_chosen; });
}

template <class Real>
bool AutoPolicy<Real>::is_ours(std::size_t member) const {
  return is_automatic(engine_.problem(), member) &&
         Problem<Real>::of_member(engine_.problem().matrices, member).kappa() == 1;
}

template <class Real>
bool AutoPolicy<Real>::all_matrices_are_ours() const {
  return std::all_of(
      engine_.problem().matrices.begin(), engine_.problem().matrices.end(),
      [](const Matrix& matrix) { return abilities_of(matrix).is_chosen && matrix.kappa() == 1; });
}

template <class Real>
bool AutoPolicy<Real>::has_dominating_matrix() const {
  return record_of(engine_.options().method).has_stages_with_solves() &&
         abilities_of(engine_.problem().kind).has_stencils;
}

template <class Real>
Choice AutoPolicy<Real>::choose_for(const Real* host_states, std::size_t member, double time,
                                    double span, int rung) const {
  const bool is_review = span > 0;
  const double kappa = Problem<Real>::of_member(engine_.problem().matrices, member).kappa();
  const bool all_are_ours = all_matrices_are_ours();
  const double step = !engine_.is_adaptive() ? engine_.options().step
                      : is_review ? std::exp2(static_cast<double>(rung) / rungs_per_octave)
                                  : 0;
  // Members that disagree must not change the method back and forth.
  const bool may_take_multistep =
      !is_review || engine_.problem().members == 1 || engine_.is_multistep();
  Choice choice = choose(
      engine_.launch_at(host_states, time).model(member).at(),
      {all_are_ours ? engine_.given_method() : engine_.options().method, engine_.is_adaptive(),
       step, all_are_ours, is_review ? &engine_.matrices()[member] : nullptr, span,
       is_review ? engine_.stepper().multistep_order(member) : 0, may_take_multistep});
  if (kappa != 1) choice.matrix = kappa * choice.matrix;
  return choice;
}

template <class Real>
void AutoPolicy<Real>::choose_at_start(const Real* host_states,
                                       const std::vector<std::size_t>& members, double time) {
  std::vector<Matrix> matrices = engine_.matrices();
  for (Matrix& matrix : matrices) {
    if (abilities_of(matrix).follows_jacobian()) matrix = Matrix(matrix.stencils());
  }
  std::optional<Choice> leading;
  for (const std::size_t member : members) {
    if (!is_automatic(engine_.problem(), member)) continue;
    const Choice choice = choose_for(host_states, member, time, 0, 0);
    matrices[member] = choice.matrix;
    if (!leading || abilities_of(choice.matrix).follows_jacobian() ||
        record_of(choice.method).family == Family::exponential)
      leading = choice;
    if (!abilities_of(choice.matrix).follows_jacobian()) continue;
    matrices.assign(matrices.size(), choice.matrix);
    break;
  }
  if (!leading) return;
  engine_.adopt(leading->method, std::move(matrices));
  engine_.statistics().choice = leading->method.name() + " with " + leading->reason;
}

template <class Real>
bool AutoPolicy<Real>::give_users_step(std::size_t member, Controller& controller,
                                       const Control& rules) const {
  if (controller.needs_first_step == 0 || engine_.options().step == 0) return false;
  const Instant now = Instant{controller.origin, controller.elapsed}.rebased();
  restart(controller, now.origin, now.elapsed, rung_near(rules, engine_.options().step),
          is_ours(member));
  if (!abilities_of(engine_.matrices().front()).follows_jacobian())
    controller.review_rung = controller.rung + 8 * rungs_per_octave;
  return true;
}

template <class Real>
void AutoPolicy<Real>::attend(const Pause<Real>& pause) {
  const Controller& controller = pause.controller;
  const bool may_choose_again =
      controller.review_countdown == 1 || (is_ours(pause.member) && !has_dominating_matrix());
  controller.needs_first_step == 0 && may_choose_again ? review_choice(pause)
                                                       : review_matrix(pause);
}

template <class Real>
void AutoPolicy<Real>::review_choice(const Pause<Real>& pause) {
  const auto& [host_states, member, controller, rules, clock, span] = pause;
  const double time = clock.time(0, 0);
  int interval =
      std::clamp(4 * controller.review_interval, shortest_review_interval, longest_review_interval);
  const bool followed = abilities_of(engine_.problem().kind).follows_jacobian();
  const bool is_walled_line = engine_.problem().grid.dimensions() == 1 &&
                              !engine_.problem().grid.is_periodic() &&
                              record_of(engine_.given_method()).family == Family::automatic;
  // A review costs a few steps, and another member may need the Jacobian that this one does not.
  const bool may_gain =
      span > 8 * std::exp2(static_cast<double>(controller.rung) / rungs_per_octave) &&
      !(followed && (engine_.problem().members > 1 || is_walled_line));
  if (may_gain) {
    const Choice choice = choose_for(host_states, member, time, span, controller.rung);
    const bool follows = abilities_of(choice.matrix).follows_jacobian();
    // Copies of a matrix share their stencils.
    const bool is_same =
        (follows ? followed
                 : &choice.matrix.stencils() == &engine_.matrices()[member].stencils()) &&
        &record_of(choice.method) == &record_of(engine_.options().method);
    if (!is_same) {
      std::vector<Matrix> matrices =
          follows ? std::vector(engine_.matrices().size(), choice.matrix) : engine_.matrices();
      matrices[member] = choice.matrix;
      engine_.adopt(choice.method, std::move(matrices));
      engine_.statistics().choice = concat(choice.method.name(), " with ", choice.reason,
                                           ", from t = ", std::setprecision(4), time);
    }
    // The Jacobian is on trial. If it has not paid, it is not soon tried again.
    if (follows != followed)
      interval = follows ? shortest_review_interval : longest_review_interval / 4;
  }
  if (!has_dominating_matrix())
    controller.review_rung =
        may_gain ? next_review_rung(engine_.matrices()[member], controller.rung) : no_rung;
  if (controller.review_countdown > 1 &&
      followed == abilities_of(engine_.problem().kind).follows_jacobian())
    return;
  controller.review_interval = interval;
  controller.review_countdown = interval + 1;
}

// Gives a member its first step, and sees to it that A does not blind the error estimate. Where A
// is far larger than the Jacobian, a long step leaves the solution almost where it was, and the
// estimate is then as small as that change. So an automatic A is chosen again when its decay has
// become stiff, and the steps with any other are kept short for as long as it is that large.
template <class Real>
void AutoPolicy<Real>::review_matrix(const Pause<Real>& pause) {
  const auto& [host_states, member, kept, rules, clock, span] = pause;
  Controller controller = kept;  // which stays as it is if f throws
  if (is_ours(member) && controller.needs_first_step == 0 &&
      renew_matrix(host_states, member, clock.time(0, 0)))
    kept.needs_first_step = controller.needs_first_step = 1;
  const bool is_first = controller.needs_first_step != 0;
  const Matrix& matrix = Problem<Real>::of_member(engine_.matrices(), member);
  const bool is_given =
      !is_ours(member) && (matrix.entries() != nullptr || abilities_of(matrix).is_stencil());

  int calm_rung = no_rung;  // from which on an A that is too large would slow the solution
  if (is_first || is_given) {
    const HostSlope<Real> slope = engine_.slope_of_member(member);
    PaceProbe<Real> probe(slope, host_states + member * slope.size(), engine_.tolerances(),
                          engine_.stepper().idle_arrays());
    const Pace pace = probe.measure(clock, span, rules.order);
    if (is_first)
      restart(controller, clock.origin, clock.offset, rung_near(rules, pace.first_step),
              is_ours(member));
    const bool will_move = pace.speed * std::min(span, 1 / pace.rate) > 1;
    const double rate = is_given && will_move ? probe.speed_through(matrix, engine_.problem().grid,
                                                                    engine_.problem().fields) /
                                                    pace.speed
                                              : 0;
    if (rate > 30 * pace.rate && std::isfinite(rate)) {
      const double stiffness =
          std::pow(2e-3, 1.0 / record_of(engine_.options().method).any_matrix_order);
      calm_rung = rung_near(rules, stiffness / (largest_omega(engine_.options().method) * rate));
    }
  }

  controller.review_rung = no_rung;
  if (calm_rung < no_rung) {
    if (controller.rung >= calm_rung) controller.hold = 256;
    controller.rung = std::min(controller.rung, calm_rung - rules.stride);
    controller.review_rung = calm_rung;
  } else if (is_ours(member) && !has_dominating_matrix()) {
    controller.review_rung = next_review_rung(matrix, controller.rung);
  } else if (const double decay = uniform_decay(matrix); is_ours(member) && decay > 0) {
    controller.review_rung = std::max(rung_near(rules, 1 / decay),
                                      controller.rung + (is_first ? 1 : 2) * rungs_per_octave);
  }
  kept = controller;
}

// Takes a new automatic A if the decay of some field has become much weaker, and returns whether it
// has.
template <class Real>
bool AutoPolicy<Real>::renew_matrix(const Real* host_states, std::size_t member, double time) {
  if (uniform_decay(engine_.matrices()[member]) == 0) return false;
  Matrix fresh =
      choose_stencils(FrozenJacobian(engine_.launch_at(host_states, time).model(member).at(),
                                     Singularities::leave_out),
                      engine_.options().method, 0);
  for (int field = 0; field < engine_.problem().fields; ++field) {
    if (4 * real_symbol(fresh.stencils()[field], 0) <=
        real_symbol(engine_.matrices()[member].stencils()[field], 0))
      continue;
    engine_.replace_matrix(member, std::move(fresh));
    return true;
  }
  return false;
}

template class AutoPolicy<float>;
template class AutoPolicy<double>;

}  // namespace tase::detail
