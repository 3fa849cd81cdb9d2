// The verdict on one step size, from the matrices J and A.

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

#include "host/analysis/advice.hpp"
#include "host/analysis/growth_rules.hpp"
#include "host/analysis/splitting.hpp"
#include "host/analysis/wave_check.hpp"
#include "host/base/memory.hpp"
#include "host/methods/record.hpp"
#include "host/model/assemble.hpp"

namespace tase {
namespace detail {
namespace {

// A factor this close to its limit is left undecided, rather than called unstable.
constexpr double rounding_margin = 1 + 1e-8;

class StepJudge {
 public:
  StepJudge(const MatrixPair& pair, const Method& method, double step)
      : pair_(pair),
        method_(method),
        region_(method),
        step_(step),
        growth_rate_(std::max(0.0, pair.growth_rate(1e-11 / step))) {}

  StepCheck judge(Proof proof) {
    // What rounding leaves of a conserved mode in a very stiff problem.
    const bool is_rounding =
        growth_rate_ <= 256 * epsilon * pair_.jacobian_norm && step_ * growth_rate_ <= 1e-6;
    const bool cannot_grow = is_rounding || step_ * growth_rate_ <= stable_limit - 1;
    shown_ = cannot_grow && !pair_.is_complete() ? Vector{0} : pair_.shown_growth(growth_rate_);
    check_.problem_growth = std::exp(step_ * growth_rate_);
    // Where the problem cannot grow, a proof settles it. Elsewhere, look for an unstable mode
    // first.
    const double goal = stable_limit * (is_rounding ? std::exp(1.1 * step_ * growth_rate_) : 1);
    if (pair_.is_complete() ? proof == Proof::wanted : cannot_grow) bound_growth(goal);
    const bool is_proved = check_.growth_bound && *check_.growth_bound <= goal;
    if (is_proved && !pair_.is_complete()) return conclude(Answer::yes, step_proof);

    const std::vector<Mode> modes = pair_.step_modes(method_, step_, 1, Effort::full);
    if (modes.empty()) {
      check_.looks_unstable = true;
      return conclude(Answer::undecided, "I - w k A is singular at this step");
    }
    check_.spectral_radius = radius_of(modes, region_);
    if (is_proved) return conclude(Answer::yes, step_proof);

    if (const WorstMode worst = unstable_mode(modes, step_, inexcusable_factor); worst.factor > 0) {
      check_.looks_unstable = true;
      return conclude(
          worst.converged ? Answer::no : Answer::undecided,
          concat(worst.converged ? "" : "by an estimate that has not converged, ",
                 "one step multiplies a mode by ", brief(worst.factor),
                 worst.converged ? "" : " or more", ", more than the problem itself does"));
    }
    return pair_.is_complete() ? judge_by_spectrum(modes) : judge_by_own_growth(cannot_grow);
  }

  bool is_calm(double step, double kappa) const {
    const std::vector<Mode> modes = pair_.step_modes(method_, step, kappa, Effort::quick);
    return !modes.empty() && unstable_mode(modes, step, excused_factor).factor == 0;
  }

 private:
  bool has_field() const { return record_of(method_).is_tase() && pair_.is_dissipative(); }

  // It remembers what it has found, since that takes factorisations.
  SupportOracle field() {
    if (!field_) field_ = pair_.step_field(method_, step_, step_ * growth_rate_);
    return [this](double angle) {
      const auto found = supports_.find(angle);
      return found != supports_.end() ? found->second : supports_[angle] = field_(angle);
    };
  }

  void bound_growth(double goal) {
    if (!has_field()) return;
    check_.growth_bound = pair_.is_complete()
                              ? Enclosure(field(), 40).bound_factor(region_, goal, goal, 1e-4)
                              : Enclosure(field(), 8).bound_factor(region_, goal, goal, 1);
  }

  // The worst mode that grows by more than the problem can account for; its factor is 0 if none
  // does.
  WorstMode unstable_mode(const std::vector<Mode>& modes, double step,
                          double (*limit)(double step, double own, double fastest)) const {
    if (pair_.is_complete()) {
      Vector least;
      for (const Mode& mode : modes)
        least.push_back(region_.least_factor_near(mode.value, mode.residual));
      std::sort(least.begin(), least.end(), std::greater<>());
      for (std::size_t rank = 0; rank < least.size(); ++rank) {
        if (least[rank] > rounding_margin * limit(step, shown_[rank], shown_.front()))
          return {least[rank], true};
      }
      return {};
    }
    // Not all of the problem's modes are known here. One that the explicit method lets grow at
    // about its own real part may be among them. Any other matters once it outgrows those.
    std::vector<Mode> suspects;
    double own = std::exp(step * shown_.front());
    for (const Mode& mode : modes) {
      const double factor = region_.least_factor_near(mode.value, mode.residual);
      const double rate = std::min(mode.value.real() + mode.residual, step * growth_rate_);
      const double reach = record_of(method_).is_tase() ? rate : step * growth_rate_;
      if (mode.value.real() > 0 && factor <= rounding_margin * std::exp(2 * reach)) {
        own = std::max(own, factor);
      } else {
        suspects.push_back(mode);
      }
    }
    const WorstMode worst = worst_mode(suspects, region_);
    return worst.factor > rounding_margin * own ? worst : WorstMode{};
  }

  StepCheck judge_by_spectrum(const std::vector<Mode>& modes) {
    Vector factors;
    for (const Mode& mode : modes) factors.push_back(region_.factor(mode.value));
    std::sort(factors.begin(), factors.end(), std::greater<>());
    bool is_excused = true;
    for (std::size_t rank = 0; rank < factors.size(); ++rank)
      is_excused =
          is_excused && factors[rank] <= excused_factor(step_, shown_[rank], shown_.front());
    if (is_excused && pair_.grows_in_passing(method_, step_)) {
      check_.verdict.advice = "a smaller step";
      return conclude(
          Answer::undecided,
          "no mode is unstable, but for a while the steps amplify far more than the problem does");
    }
    conclude_from_spectrum(check_, is_excused);
    return check_;
  }

  // The field of values reaches into the right half-plane. That is excused as far as an eigenvalue
  // of J reaches too, and only on that side: what the problem damps, the steps must not amplify.
  StepCheck judge_by_own_growth(bool cannot_grow) {
    const double rate = shown_.front();
    const double excused = excused_factor(step_, rate, 0);
    if (!cannot_grow && growth_rate_ <= 1.1 * rate) bound_growth(excused);
    if (!cannot_grow && check_.growth_bound && *check_.growth_bound <= excused) {
      const SupportOracle whole = field();
      const SupportOracle left = [&](double angle) {
        Support support = whole(angle);
        support.point.real(std::min(0.0, support.point.real()));
        if (angle == 0) support.bound = 0;
        return support;
      };
      const double most = excused_factor(step_, 0, rate);
      if (Enclosure(left, 8).bound_factor(region_, most, most, 1) <= most) {
        check_.relative_to_growth = *check_.growth_bound > stable_limit;
        return conclude(
            Answer::yes,
            concat("the steps grow by at most G = ", brief(*check_.growth_bound),
                   ", where the problem itself grows by ", brief(std::exp(step_ * rate))));
      }
    }
    if (check_.growth_bound) check_.verdict.advice = "a smaller step, to get a proof";
    return conclude(
        Answer::undecided,
        "no unstable mode was found, but " +
            (check_.growth_bound
                 ? concat("the growth bound G = ", brief(*check_.growth_bound), " proves nothing")
             : has_field() ? "there is no proof: the problem can amplify a state faster than any "
                             "of its modes was found to grow"
                           : hypothesis_note(pair_, method_)));
  }

  StepCheck conclude(Answer answer, const std::string& condition) {
    check_.verdict.answer = answer;
    check_.verdict.condition = condition;
    return check_;
  }

  const MatrixPair& pair_;
  const Method& method_;
  Region region_;
  double step_;
  double growth_rate_;
  Vector shown_;
  SupportOracle field_;
  std::map<double, Support> supports_;
  StepCheck check_;
};

}  // namespace

StepCheck judge_step(const SplittingData& data, const Method& method, double step, Proof proof) {
  const bool is_exponential = record_of(method).family == Family::exponential;
  if (!is_exponential || !data.model || !abilities_of(data.model->matrix).is_stencil())
    require_solves(method);
  if (data.has_exact_waves || is_exponential)
    return check_waves(*data.model->frozen, data.model->matrix, method, step);
  const MatrixPair& pair = data.best();
  StepJudge judge(pair, method, step);
  StepCheck check = judge.judge(proof);
  check.verdict.state = data.state;
  advise(
      check, method, step, data.slowdown(step, check.looks_unstable),
      [&](double size, double kappa) { return judge.is_calm(size, kappa); },
      pair.is_complete() ? Effort::full : Effort::quick);
  return check;
}

}  // namespace detail

StepCheck check_step(const Splitting& splitting, const Method& method, double step) {
  detail::check_step_size(step);
  const detail::SplittingData& data = detail::SplittingData::of(splitting);
  return detail::library_call(
      "analysis", [&] { return detail::judge_step(data, method, step, detail::Proof::wanted); });
}

}  // namespace tase
