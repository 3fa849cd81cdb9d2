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
constexpr int review_growth = 4;
// Each step with an A that has become too stiff errs by a tolerance, and always to the same side.
// So reviews then come at the shortest interval, or at this one under a multistep method.
constexpr int longest_interval_of_fading = 48;
// A review costs about so many steps.
constexpr double steps_worth_review = 8;
// One also comes when the step has grown so much: from the user's first, which may be far too
// short to judge A by, and under a Chebyshev method, whose stages grow with it.
constexpr int first_review_climb = 8 * rungs_per_octave;
constexpr int chebyshev_review_climb = 3 * rungs_per_octave;
// Beyond a decay's own time, a mean is looked at whenever the step has doubled. With a guard on the
// steps, it may grow so much.
constexpr int guarded_review_climb = 5 * rungs_per_octave;
// A given A is too large if it acts on f so many times as strongly as the Jacobian does. Steps are
// then kept so short that it slows the solution by this share, and looked at after so many.
constexpr double excess_of_given_matrix = 30;
constexpr double slowdown_of_calm_steps = 2e-3;
constexpr int calm_steps = 256;
// Stencils are chosen again once a field's decay has become weaker by this factor.
constexpr double faded_decay = 4;

double step_of(const Controller& controller) {
  return controller.step_at(controller.rung);
}

// Where a mean of the Jacobian is looked at again: once its decay has become stiff, after which a
// stale one would slow the solution unseen.
int next_review_rung(const Method& method, const Matrix& matrix, const Controller& controller,
                     bool is_guarded) {
  const int rung = controller.rung;
  if (record_of(method).family == Family::chebyshev) return rung + chebyshev_review_climb;
  double decay = 0;
  if (abilities_of(matrix).is_stencil()) {
    for (const WideStencil& block : blocks_of(matrix)) decay = std::max(decay, -block.row_sum());
  }
  if (decay == 0) return no_rung;
  return std::max(static_cast<int>(std::floor(controller.rung_at(1 / decay))),
                  rung + (is_guarded ? guarded_review_climb : rungs_per_octave));
}

// The fastest decay that A gives to a constant.
double uniform_decay(const Matrix& matrix) {
  double decay = 0;
  if (!abilities_of(matrix).has_stencils) return 0;
  for (const Stencil& stencil : matrix.stencils())
    decay = std::max(decay, -real_symbol(stencil, 0));
  return decay;
}

double within_range(double step) {
  constexpr double longest_step = 1e300;
  return std::clamp(step, 1 / longest_step, longest_step);
}

int rung_near(const Control& rules, const Controller& controller, double step) {
  return rules.at_most(controller.rung_at(within_range(step)));
}

// For a first step. A caller who changes the state at every call must not put off all reviews.
void restart(Controller& controller, double origin, double elapsed, int rung, int first_review) {
  const Controller old = std::exchange(controller, {origin, elapsed});
  controller.rung = rung;
  controller.unit = old.unit;
  controller.needs_first_step = 0;
  controller.size_countdown = old.size_countdown;
  controller.size_interval = old.size_interval;
  if (first_review == 0) return;
  controller.review_interval = old.review_interval > 0 ? old.review_interval : first_review;
  controller.review_countdown =
      old.review_interval > 0 ? std::max(2, old.review_countdown) : first_review + 1;
}

}  // namespace

// Until a state is seen, an automatic A is zero.
template <class Real>
AutoPolicy<Real>::AutoPolicy(Engine<Real>& engine) : engine_(engine) {
  const Problem<Real>& problem = engine.problem();
  std::vector<Matrix> matrices = problem.matrices;
  matrices.resize(problem.matrix_count(), problem.matrices.front());
  for (Matrix& matrix : matrices) {
    if (abilities_of(matrix).is_chosen && !problem.nonlocal())
      matrix = Matrix(std::vector<Stencil>(problem.fields));
  }
  if (problem.nonlocal()) nonlocal_.emplace(engine);
  notice_given_matrices();
  Method method = engine.given_method();
  if (record_of(method).family == Family::automatic && nonlocal_ && chooses_any_) {
    method = nonlocal_->first_method();
  } else if (record_of(method).family == Family::automatic) {
    const bool is_exact = problem.linear() && problem.linear()->matrix_is_jacobian;
    const bool is_diagonal = has_diagonal_matrices(problem);
    method = engine.is_adaptive() && is_diagonal && chooses_all_
                 ? Method::imex_bdf
                 : method_for(is_exact ? Matrix::jacobian() : matrices.front(), is_diagonal);
    engine.statistics().choice = method.name() + ", which suits the given A";
  }
  engine.start(method, std::move(matrices));
  forget();
}

template <class Real>
void AutoPolicy<Real>::notice_given_matrices() {
  chooses_any_ = false;
  chooses_all_ = true;
  for (const Matrix& matrix : engine_.problem().matrices) {
    chooses_any_ = chooses_any_ || abilities_of(matrix).is_chosen;
    chooses_all_ = chooses_all_ && abilities_of(matrix).is_chosen && matrix.kappa() == 1;
  }
}

template <class Real>
void AutoPolicy<Real>::forget() {
  contest_.reset();
  if (nonlocal_) return nonlocal_->forget();
  if (record_of(engine_.given_method()).family == Family::automatic && engine_.is_adaptive() &&
      chooses_all_ && engine_.problem().members == 1)
    contest_.emplace();
  if (contest_ && !work_) work_.emplace(engine_.problem().linearize(0, nullptr, 0));
}

template <class Real>
bool AutoPolicy<Real>::is_ours(std::size_t member) const {
  return is_automatic(engine_.problem(), member) &&
         Problem<Real>::of_member(engine_.problem().matrices, member).kappa() == 1;
}

template <class Real>
int AutoPolicy<Real>::first_review(std::size_t member) const {
  if (nonlocal_) return nonlocal_->first_review();
  return is_ours(member) ? first_review_interval : 0;
}

template <class Real>
bool AutoPolicy<Real>::has_dominating_matrix() const {
  return record_of(engine_.options().method).has_stages_with_solves() &&
         abilities_of(engine_.problem().kind).has_stencils;
}

template <class Real>
Choice AutoPolicy<Real>::choose_for(const Real* host_states, std::size_t member, double time,
                                    const Pause<Real>* pause, Contest::Decision* decision) {
  const MemberModel<Real> model = engine_.launch_at(host_states, time).model(member);
  Request request = {chooses_all_ ? engine_.given_method() : engine_.options().method,
                     engine_.is_adaptive(), engine_.is_adaptive() ? 0 : engine_.options().step,
                     chooses_all_};
  if (pause != nullptr) {
    request.step = step_of(pause->controller);
    request.current = &engine_.matrices()[member];
    request.span = pause->span;
    request.multistep_order = engine_.stepper().multistep_order(member);
    // Members that disagree must not change the method back and forth.
    request.may_take_multistep = engine_.problem().members == 1 || engine_.is_multistep();
  }
  if (pause != nullptr && contest_) {
    request.decide = [&](const Survey& survey) {
      *decision = contest_->decide(standing_at(*pause), survey, *work_);
      return decision->candidate;
    };
  }
  if (const double span = engine_.stops().horizon() - time;
      pause == nullptr && contest_ && span > 0) {
    request.decide = [&, span](const Survey& survey) {
      return contest_->choose_first(span, tightest_rtol(), survey, *work_);
    };
  }
  Choice choice = choose(model.at(), request);
  const double kappa = Problem<Real>::of_member(engine_.problem().matrices, member).kappa();
  if (kappa != 1) choice.matrix = kappa * choice.matrix;
  return choice;
}

template <class Real>
void AutoPolicy<Real>::choose_at_start(const Real* host_states,
                                       const std::vector<std::size_t>& members, double time) {
  if (nonlocal_) return nonlocal_->choose_at_start(host_states, members, time);
  std::vector<Matrix> matrices = engine_.matrices();
  for (Matrix& matrix : matrices) {
    if (abilities_of(matrix).follows_jacobian()) matrix = Matrix(matrix.stencils());
  }
  std::optional<Choice> leading;
  first_guarded_step_ = HUGE_VAL;
  for (const std::size_t member : members) {
    if (!is_automatic(engine_.problem(), member)) continue;
    const Choice choice = choose_for(host_states, member, time, nullptr);
    matrices[member] = choice.matrix;
    first_guarded_step_ = std::min(first_guarded_step_, choice.guarded_step);
    if (!leading || abilities_of(choice.matrix).follows_jacobian() ||
        record_of(choice.method).family == Family::exponential)
      leading = choice;
    if (!abilities_of(choice.matrix).follows_jacobian()) continue;
    matrices.assign(matrices.size(), choice.matrix);
    break;
  }
  if (!leading) return;
  engine_.adopt(leading->method, std::move(matrices));
  engine_.set_may_fade(false);
  is_exact_ = leading->is_exact && engine_.problem().members == 1;
  engine_.statistics().choice = leading->method.name() + " with " + leading->reason;
}

template <class Real>
void AutoPolicy<Real>::give_users_step(std::size_t member, Controller& controller,
                                       const Control& rules) const {
  if (controller.needs_first_step == 0 || engine_.options().step == 0) return;
  const Instant now = Instant{controller.origin, controller.elapsed}.rebased();
  restart(controller, now.origin, now.elapsed, rung_near(rules, controller, engine_.options().step),
          first_review(member));
  if (!nonlocal_ && !abilities_of(engine_.matrices().front()).follows_jacobian())
    controller.review_rung = controller.rung + first_review_climb;
}

template <class Real>
void AutoPolicy<Real>::attend(const Pause<Real>& pause) {
  Controller& controller = pause.controller;
  if (nonlocal_ && controller.needs_first_step == 0 && controller.review_countdown == 1)
    return nonlocal_->review(pause);
  // That stepper chooses its own first step.
  if (engine_.stepper().follows_sizes()) {
    restart(controller, pause.clock.origin, pause.clock.offset, 0, first_review(pause.member));
    controller.unit = within_range(pause.span);
    return;
  }
  const bool may_choose_again = controller.review_countdown == 1 ||
                                (is_ours(pause.member) && !nonlocal_ && !has_dominating_matrix());
  controller.needs_first_step == 0 && may_choose_again ? review_choice(pause)
                                                       : review_matrix(pause);
}

template <class Real>
double AutoPolicy<Real>::tightest_rtol() const {
  const std::vector<double>& rtol = engine_.options().rtol.values;
  return std::ranges::min(rtol);
}

template <class Real>
Standing AutoPolicy<Real>::standing_at(const Pause<Real>& pause) const {
  const double step = step_of(pause.controller);
  return {candidate_of(engine_.options().method, engine_.matrices().front()),
          step,
          std::max(step, pause.controller.elapsed),
          pause.span,
          tightest_rtol(),
          engine_.stepper().multistep_order(0) >= healthy_multistep_order};
}

template <class Real>
void AutoPolicy<Real>::take(const Choice& choice, std::size_t member, double time) {
  const Abilities can = abilities_of(choice.matrix);
  const Matrix& old = engine_.matrices()[member];
  const bool is_alike = choice.matrix.kind() == old.kind() &&
                        &record_of(choice.method) == &record_of(engine_.options().method);
  // Copies of a matrix share their stencils.
  if (is_alike && (can.follows_jacobian() || &choice.matrix.stencils() == &old.stencils())) return;
  if (is_alike) {
    engine_.replace_matrix(member, choice.matrix);
  } else {
    std::vector<Matrix> matrices = can.follows_jacobian()
                                       ? std::vector(engine_.matrices().size(), choice.matrix)
                                       : engine_.matrices();
    matrices[member] = choice.matrix;
    engine_.adopt(choice.method, std::move(matrices));
  }
  engine_.statistics().choice = concat(choice.method.name(), " with ", choice.reason,
                                       ", from t = ", std::setprecision(4), time);
}

template <class Real>
void AutoPolicy<Real>::review_choice(const Pause<Real>& pause) {
  Controller& controller = pause.controller;
  const double time = pause.clock.time(0, 0);
  const bool followed = abilities_of(engine_.problem().kind).follows_jacobian();
  // Another member may need the Jacobian that this one does not.
  const bool may_gain =
      !followed || (contest_ ? contest_->is_worth_review(standing_at(pause), *work_)
                             : engine_.problem().members == 1 &&
                                   pause.span > steps_worth_review * step_of(controller));
  // A review that a long step has called for leaves the countdown as it is.
  int interval = controller.review_countdown > 1
                     ? 0
                     : std::clamp(review_growth * controller.review_interval,
                                  shortest_review_interval, longest_review_interval);
  controller.review_rung = has_dominating_matrix() ? controller.review_rung : no_rung;
  if (may_gain) {
    Contest::Decision decision = {{}, step_of(controller), 0};
    const Choice choice = choose_for(pause.host_states, pause.member, time, &pause, &decision);
    take(choice, pause.member, time);
    if (decision.step != step_of(controller))
      controller.rung = rung_near(pause.rules, controller, decision.step);
    // The Jacobian is on trial. If it has not paid, it is not soon tried again.
    if (const bool follows = abilities_of(choice.matrix).follows_jacobian();
        follows != followed && !contest_)
      interval = follows ? shortest_review_interval : longest_review_interval / review_growth;
    if (decision.tries > 0) interval = decision.tries;
    if (!has_dominating_matrix() && decision.tries == 0)
      controller.review_rung =
          next_review_rung(choice.method, choice.matrix, controller, engine_.problem().may_fade);
    guard_from(choice.guarded_step, controller);
    if (decision.tries > 0) controller.review_rung = no_rung;
  }
  if (interval == 0) return;
  if (engine_.problem().may_fade && !abilities_of(engine_.problem().kind).follows_jacobian())
    interval = std::min(
        interval, engine_.is_multistep() ? longest_interval_of_fading : shortest_review_interval);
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
  const bool is_at_start = controller.step == 0 && first_guarded_step_ > 0;
  const Matrix& matrix = Problem<Real>::of_member(engine_.matrices(), member);
  const bool is_given = !is_ours(member) &&
                        record_of(engine_.options().method).family != Family::chebyshev &&
                        (matrix.entries() != nullptr || abilities_of(matrix).is_stencil());

  int calm_rung = no_rung;  // from which on an A that is too large would slow the solution
  if (is_first || is_given) {
    const HostSlope<Real> slope = engine_.slope_of_member(member);
    PaceProbe<Real> probe(slope, host_states + member * slope.size(), engine_.tolerances(member),
                          engine_.stepper().idle_arrays());
    const Pace pace = probe.measure(clock, span, rules.order);
    const double first = within_range(is_exact_ && is_at_start ? 2 * span : pace.first_step);
    if (controller.step == 0 && engine_.options().atol.values.empty()) controller.unit = first;
    if (is_first)
      restart(controller, clock.origin, clock.offset, rung_near(rules, controller, first),
              first_review(member));
    const bool will_move = pace.speed * std::min(span, 1 / pace.rate) > 1;
    const double rate = is_given && will_move ? probe.speed_through(matrix, engine_.problem().grid,
                                                                    engine_.problem().fields) /
                                                    pace.speed
                                              : 0;
    if (rate > excess_of_given_matrix * pace.rate && std::isfinite(rate)) {
      const double stiffness = std::pow(slowdown_of_calm_steps,
                                        1.0 / record_of(engine_.options().method).any_matrix_order);
      calm_rung = rung_near(rules, controller,
                            stiffness / (largest_omega(engine_.options().method) * rate));
    }
  }

  controller.review_rung = no_rung;
  if (calm_rung < no_rung) {
    if (controller.rung >= calm_rung) controller.hold = calm_steps;
    controller.rung = std::min(controller.rung, calm_rung - rules.stride);
    controller.review_rung = calm_rung;
  } else if (is_ours(member) && !has_dominating_matrix()) {
    controller.review_rung =
        next_review_rung(engine_.options().method, matrix, controller, engine_.problem().may_fade);
  } else if (const double decay = uniform_decay(matrix); is_ours(member) && decay > 0) {
    controller.review_rung = std::max(rung_near(rules, controller, 1 / decay),
                                      controller.rung + (is_first ? 1 : 2) * rungs_per_octave);
  }
  if (is_ours(member) && abilities_of(matrix).is_stencil() &&
      record_of(engine_.options().method).family != Family::chebyshev)
    guard_from(
        is_at_start
            ? first_guarded_step_
            : guarded_step_of(engine_.launch_at(host_states, clock.time(0, 0)).model(member).at(),
                              matrix),
        controller);
  kept = controller;
}

template <class Real>
void AutoPolicy<Real>::guard_from(double step, Controller& controller) {
  if (std::isinf(step) || engine_.problem().may_fade || engine_.problem().has_constant_jacobian())
    return;
  const int rung = static_cast<int>(std::floor(controller.rung_at(within_range(step))));
  if (rung > controller.rung) {
    controller.review_rung = std::min(controller.review_rung, rung);
  } else {
    engine_.set_may_fade(true);
    controller.review_countdown = std::min(controller.review_countdown, shortest_review_interval);
  }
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
    if (faded_decay * real_symbol(fresh.stencils()[field], 0) <=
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
