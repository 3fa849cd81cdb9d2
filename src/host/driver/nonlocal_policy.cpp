#include "host/driver/nonlocal_policy.hpp"

#include <algorithm>
#include <cstring>
#include <iomanip>

#include "host/analysis/nonlocal_analysis.hpp"
#include "host/base/fail.hpp"

namespace tase::detail {
namespace {

struct NonlocalCandidate {
  Method::Name method;
  bool takes_jacobian;
  double trial_work;  // about what a trial costs, in evaluations of exp_adams
};

// In the order of their trials.
constexpr NonlocalCandidate nonlocal_candidates[] = {
    {Method::exp_adams, false, 200}, {Method::imex_bdf, false, 700}, {Method::imex_bdf, true, 2000},
    {Method::etdrk4, false, 1000},   {Method::rodas4p, true, 5000},  {Method::rkc2, false, 1500}};

// On the grid, an evaluation has more transforms than in the modes. An iteration has a tangent too.
constexpr double work_of_evaluation = 2.5;
constexpr double work_of_solve = 1.5;
constexpr double work_of_iteration = 7;
constexpr double work_of_guard = 4;

constexpr int tries_of_trial = 40;
constexpr int first_review_in_modes = 256;
constexpr int first_review_on_grid = 16;
constexpr int longest_review_in_modes = 4096;
constexpr int longest_review_on_grid = 256;
// exp_adams reaches this order only where accuracy limits its steps.
constexpr int order_of_free_steps = 4;
// Failed trials may take this share of a run, and one is repeated once the work has grown so much.
constexpr double share_of_trials = 0.15;
constexpr double growth_before_retrial = 4;
constexpr double gain_of_winner = 1.2;

std::string describe_choice(const Method& method, bool takes_jacobian) {
  return method.name() + (takes_jacobian ? " with the Jacobian, by its products"
                          : record_of(method).family == Family::adams
                              ? " with the exact linear part, in the modes"
                              : " with the symbol of the linear part and the rest's decay");
}

template <class Plain>
void append_numbers(std::vector<double>& numbers, const Plain* values, std::size_t count) {
  const std::size_t start = numbers.size();
  numbers.resize(start + count * sizeof(Plain) / sizeof(double));
  std::memcpy(numbers.data() + start, values, count * sizeof(Plain));
}

template <class Plain>
void take_numbers(const double*& numbers, Plain* values, std::size_t count) {
  std::memcpy(static_cast<void*>(values), numbers, count * sizeof(Plain));
  const std::size_t taken = count * sizeof(Plain) / sizeof(double);
  numbers += taken;
}

}  // namespace

template <class Real>
bool NonlocalPolicy<Real>::is_open() const {
  const std::vector<Matrix>& given = engine_.problem().matrices;
  return record_of(engine_.given_method()).family == Family::automatic && engine_.is_adaptive() &&
         std::ranges::all_of(given, [](const Matrix& matrix) {
           return abilities_of(matrix).is_chosen && matrix.kappa() == 1;
         });
}

// Bounds are on values, which steps in the modes never see.
template <class Real>
bool NonlocalPolicy<Real>::may_step_in_modes() const {
  return engine_.problem().grid.is_periodic() && std::isinf(engine_.options().lower_bound) &&
         std::isinf(engine_.options().upper_bound);
}

template <class Real>
Method NonlocalPolicy<Real>::first_method() const {
  if (!is_open()) return Method::etdrk4;
  if (may_step_in_modes()) return Method::exp_adams;
  return engine_.problem().linear_symbol(0, 1, false).has_waves() ? Method::etdrk4
                                                                  : Method::imex_bdf;
}

template <class Real>
void NonlocalPolicy<Real>::forget() {
  const double candidate = record_.candidate;
  record_ = {candidate};
  tallies_.assign(engine_.problem().members, {});
}

template <class Real>
int NonlocalPolicy<Real>::first_review() const {
  return engine_.stepper().follows_sizes() ? first_review_in_modes : first_review_on_grid;
}

template <class Real>
void NonlocalPolicy<Real>::freeze(const Real* host_states, std::size_t member, double time,
                                  double step) {
  const Problem<Real>& problem = engine_.problem();
  const bool needs_radius = record_of(engine_.options().method).family == Family::chebyshev;
  if (engine_.stepper().follows_sizes() || (problem.has_constant_jacobian() && !needs_radius))
    return;
  engine_.set_rests(
      member,
      freeze_rests<Real>({problem, member, host_states + member * problem.member_size(), time},
                         abilities_of(problem.kind).follows_jacobian() ? 0 : step));
}

template <class Real>
void NonlocalPolicy<Real>::choose_at_start(const Real* host_states,
                                           const std::vector<std::size_t>& members, double time) {
  if (record_.candidate >= 0) {
    engine_.adopt(first_method(), choice_of(-1).second);
    record_.candidate = -1;
  }
  for (const std::size_t member : members)
    freeze(host_states, member, time, engine_.is_adaptive() ? 0 : engine_.options().step);
  engine_.set_may_fade(!engine_.stepper().follows_sizes());
  if (abilities_of(engine_.problem().matrices.front()).is_chosen)
    engine_.statistics().choice = describe_choice(engine_.options().method, false);
}

template <class Real>
void NonlocalPolicy<Real>::count(std::size_t member, const Progress& progress) {
  const auto tries = static_cast<double>(progress.steps + progress.rejections);
  const double stages = tries * engine_.plan().count;
  const double work =
      engine_.stepper().follows_sizes()
          ? stages
          : (stages + static_cast<double>(progress.more_evaluations)) * work_of_evaluation +
                stages * work_of_solve + tries * work_of_guard +
                static_cast<double>(progress.more_solves) * work_of_iteration;
  Tally& tally = tallies_[member];
  tally = {tally.work + work, tally.recent_work + work,
           tally.recent_steps + static_cast<double>(progress.steps),
           progress.running == 0 || progress.controller.elapsed >= progress.goal ? 1.0 : 0.0};
}

template <class Real>
std::pair<Method, std::vector<Matrix>> NonlocalPolicy<Real>::choice_of(int candidate) const {
  std::vector<Matrix> matrices = engine_.problem().matrices;
  matrices.resize(engine_.problem().matrix_count(), matrices.front());
  const bool is_given = record_of(engine_.given_method()).family != Family::automatic ||
                        !abilities_of(matrices.front()).is_chosen;
  if (candidate < 0) return {is_given ? engine_.options().method : first_method(), matrices};
  if (nonlocal_candidates[candidate].takes_jacobian)
    matrices.assign(matrices.size(), Matrix::jacobian());
  return {nonlocal_candidates[candidate].method, matrices};
}

template <class Real>
int NonlocalPolicy<Real>::candidate_in_use() const {
  const auto* found =
      std::find_if(nonlocal_candidates, nonlocal_candidates + candidates, [&](const auto& each) {
        return &record_of(each.method) == &record_of(engine_.options().method) &&
               each.takes_jacobian == abilities_of(engine_.problem().kind).follows_jacobian();
      });
  return static_cast<int>(found - nonlocal_candidates);
}

template <class Real>
void NonlocalPolicy<Real>::take(int candidate, const Pause<Real>& pause) {
  auto [method, matrices] = choice_of(candidate);
  engine_.adopt(method, std::move(matrices));
  record_.candidate = candidate;
  const double time = pause.clock.time(0, 0);
  for (std::size_t member = 0; member < tallies_.size(); ++member) {
    tallies_[member].recent_work = tallies_[member].recent_steps = 0;
    freeze(pause.host_states, member, time, pause.controller.step_at(pause.controller.rung));
  }
  engine_.set_may_fade(!engine_.stepper().follows_sizes());
  engine_.statistics().choice =
      concat(describe_choice(method, nonlocal_candidates[candidate].takes_jacobian),
             ", from t = ", std::setprecision(4), time);
}

template <class Real>
int NonlocalPolicy<Real>::rival_for(const Pause<Real>& pause, double rate) const {
  const double done = tallies_[pause.member].work;
  const double ahead = (engine_.stops().horizon() - pause.clock.time(0, 0)) / rate;
  const bool is_free = engine_.stepper().follows_sizes() &&
                       engine_.stepper().multistep_order(pause.member) >= order_of_free_steps;
  if (is_free || engine_.problem().has_constant_jacobian() ||
      std::ranges::any_of(tallies_, [&](const Tally& other) {
        return other.is_done == 0 && other.work > 2 * done;
      }))
    return -1;
  for (int rival = 0; rival < candidates; ++rival) {
    const double cost = nonlocal_candidates[rival].trial_work;
    if (rival != candidate_in_use() && (rival > 0 || may_step_in_modes()) &&
        done >= growth_before_retrial * record_.tried_at[rival] && cost < share_of_trials * ahead &&
        record_.wasted + cost < share_of_trials * (done + ahead))
      return rival;
  }
  return -1;
}

template <class Real>
void NonlocalPolicy<Real>::review(const Pause<Real>& pause) {
  Controller& controller = pause.controller;
  Tally& tally = tallies_[pause.member];
  const double step = controller.step_at(controller.rung);
  const double rate = step * std::max(1.0, tally.recent_steps) / std::max(1.0, tally.recent_work);
  const auto member = static_cast<double>(pause.member);
  const int before = candidate_in_use();
  int interval = std::min(4 * controller.review_interval, engine_.stepper().follows_sizes()
                                                              ? longest_review_in_modes
                                                              : longest_review_on_grid);
  if (record_.judge == member ||
      (record_.judge >= 0 && tallies_[static_cast<std::size_t>(record_.judge)].is_done != 0)) {
    const bool has_won = record_.judge == member && rate > gain_of_winner * record_.rate;
    record_.tried_at[has_won ? static_cast<int>(record_.incumbent) : before] = tally.work;
    record_.judge = -1;
    if (!has_won) {
      record_.wasted += tally.recent_work;
      take(static_cast<int>(record_.incumbent), pause);
      controller.rung = pause.rules.at_most(controller.rung_at(std::min(step, record_.step)));
    }
    interval = tries_of_trial;
  } else if (const int rival = is_open() && record_.judge < 0 ? rival_for(pause, rate) : -1;
             rival >= 0) {
    record_.tried_at[rival] = tally.work;
    std::tie(record_.incumbent, record_.judge, record_.rate, record_.step) =
        std::tuple(before, member, rate, step);
    take(rival, pause);
    interval = tries_of_trial;
  }
  if (candidate_in_use() == before)
    freeze(pause.host_states, pause.member, pause.clock.time(0, 0), step);
  tally.recent_work = tally.recent_steps = 0;
  controller.review_rung = no_rung;
  controller.review_interval = interval;
  controller.review_countdown = interval + 1;
}

template <class Real>
std::vector<double> NonlocalPolicy<Real>::save() const {
  std::vector<double> numbers;
  const std::vector<FrozenRest>& rests = engine_.problem().nonlocal()->rests;
  append_numbers(numbers, &record_, 1);
  append_numbers(numbers, tallies_.data(), tallies_.size());
  append_numbers(numbers, rests.data(), rests.size());
  return numbers;
}

template <class Real>
auto NonlocalPolicy<Real>::choice_in(const std::vector<double>& numbers) const
    -> std::optional<std::pair<Method, std::vector<Matrix>>> {
  if (numbers.size() != save().size()) return std::nullopt;
  Record saved;
  const double* next = numbers.data();
  take_numbers(next, &saved, 1);
  const auto lies_below = [](double value, double end) { return value >= -1 && value < end; };
  if (!lies_below(saved.candidate, is_open() ? candidates : 0) ||
      !lies_below(saved.incumbent, candidates) ||
      !lies_below(saved.judge, static_cast<double>(tallies_.size())) ||
      (saved.judge >= 0 && saved.incumbent < 0))
    return std::nullopt;
  return choice_of(static_cast<int>(saved.candidate));
}

template <class Real>
void NonlocalPolicy<Real>::load(const std::vector<double>& numbers) {
  const double* next = numbers.data();
  take_numbers(next, &record_, 1);
  take_numbers(next, tallies_.data(), tallies_.size());
  std::vector<FrozenRest> rests(engine_.problem().fields);
  for (std::size_t member = 0; member < tallies_.size(); ++member) {
    take_numbers(next, rests.data(), rests.size());
    engine_.set_rests(member, rests);
  }
}

template class NonlocalPolicy<float>;
template class NonlocalPolicy<double>;

}  // namespace tase::detail
