// The full report: every sufficient condition, then a search for a step that is unstable.

#include <algorithm>
#include <cmath>
#include <iomanip>

#include "host/analysis/advice.hpp"
#include "host/analysis/splitting.hpp"
#include "host/analysis/step_bounds.hpp"
#include "host/base/memory.hpp"
#include "host/methods/record.hpp"

namespace tase {
namespace detail {
namespace {

std::optional<double> if_positive(double value) {
  return value > 0 ? std::optional(value) : std::nullopt;
}

// Without a step, what a factor on A costs the solution is unknown, so a large one is not advised.
std::optional<double> modest(std::optional<double> kappa) {
  return kappa > 4 ? std::nullopt : kappa;
}

class Analyst {
 public:
  Analyst(const SplittingData& data, const Method& method)
      : data_(data),
        pair_(data.best()),
        method_(method),
        region_(method),
        damped_limit_(damped_stiffness(method.omega(), HUGE_VAL)) {}

  StabilityReport report(std::optional<double> q) {
    report_.unconditional.state = data_.state;
    if (const std::string note = hypothesis_note(pair_, method_); !note.empty())
      report_.notes.push_back(note);
    if (!record_of(method_).is_tase()) {
      search_for_instability();
      return report_;
    }
    apply_commuting_theory();
    apply_fields_of_values(q);
    if (!std::isinf(certified_) && !report_.commuting_step) {
      report_.step_specific_step = if_positive(step_specific_bound(pair_, method_, certified_));
      certify(report_.step_specific_step, "");
    }
    report_.certified_step = if_positive(certified_);
    find_necessary_kappa();

    if (std::isinf(certified_)) {
      report_.critical_step = HUGE_VAL;
      report_.unconditional.answer = Answer::yes;
    } else {
      search_for_instability();
    }
    return report_;
  }

 private:
  void certify(std::optional<double> step, const std::string& condition) {
    if (!step || *step <= certified_) return;
    certified_ = *step;
    report_.unconditional.condition = condition;
  }

  void offer_scale(double scale) {
    if (scale > 0)
      report_.sufficient_kappa =
          std::min(report_.sufficient_kappa.value_or(HUGE_VAL), damped_limit_ / scale);
  }

  void apply_commuting_theory() {
    const std::optional<CommutingBounds> bounds = commuting_bounds(pair_, method_);
    if (!bounds) return;
    report_.commuting_step = if_positive(bounds->paired);
    report_.stiffest_eigenvalue_step = if_positive(bounds->stiffest_only);
    certify(bounds->paired,
            "A and B commute, and every generalised eigenvalue lies in the unconditional diagram");
    offer_scale(bounds->scale);
  }

  void apply_fields_of_values(std::optional<double> q) {
    FieldBound bound = field_bound(*data_.plain, method_, q);
    const char* remark = "";
    if (data_.balanced) {
      // The sparse route proves nothing for a fractional q. Balancing the fields does the same job.
      const FieldBound balanced =
          field_bound(*data_.balanced, method_, pair_.is_complete() ? q : std::nullopt);
      if (balanced.scale > bound.scale) {
        bound = balanced;
        remark = ", once the fields are scaled to balance their coupling";
      }
    } else if (q && !pair_.is_complete() && bound.scale == 0) {
      bound = field_bound(pair_, method_, std::nullopt);
    }
    report_.best_q = bound.q;
    report_.field_of_values_step = if_positive(bound.step);
    certify(
        bound.step,
        concat("W_q(-A, B) lies in the negated unconditional diagram for q = ", bound.q, remark));
    offer_scale(bound.scale);

    if (data_.blocks.empty()) return;
    FieldBound least = {1, HUGE_VAL, HUGE_VAL};
    for (const auto& block : data_.blocks) {
      const FieldBound own = field_bound(*block, method_, q);
      least = {1, std::min(least.scale, own.scale), std::min(least.step, own.step)};
    }
    report_.blockwise_step = if_positive(least.step);
    certify(least.step,
            "W_q(-A, B) of each independent block lies in the negated unconditional diagram");
    offer_scale(least.scale);
  }

  void find_necessary_kappa() {
    if (!pair_.is_invertible()) return;
    double kappa = 0;
    for (const Mode& mode : pair_.generalized_modes(region_)) {
      if (!mode.converged || -mode.value.real() <= mode.residual + 1e-9 * std::abs(mode.value) ||
          std::abs(mode.value) < 1e-7)
        continue;
      const double needed = damped_limit_ / region_.exit(mode.value);
      if (needed <= kappa) continue;
      kappa = needed;
      if (region_.least_factor_near(damped_limit_ * mode.value, damped_limit_ * mode.residual) >
          1 + 1e-6) {
        outside_ = -1.0 - mode.value;
      }
    }
    report_.necessary_kappa = if_positive(kappa);
  }

  std::vector<Mode> modes_at(double step) const {
    return pair_.step_modes(method_, step, 1, Effort::full);
  }

  void search_for_instability() {
    const double ratio = !pair_.is_complete() ? 4 : pair_.size <= 32 ? 1.2 : 2;
    const double first = std::max(
        certified_, pair_.is_complete() ? shortest_step(pair_) : 100 * shortest_step(pair_));
    double calm = certified_;  // the last step before any sign of growth
    double growing = 0;        // the first step with such a sign
    double step = first;
    for (; step < ratio * longest_step(pair_) && !report_.unstable_step; step *= ratio) {
      const WorstMode worst = worst_mode(modes_at(step), region_);
      if (growing == 0) (worst.factor > stable_limit ? growing : calm) = step;
      if (worst.factor > 1 + 1e-6 && (worst.converged || outside_)) {
        report_.unstable_step = step;
        factor_ = worst.factor;
      }
    }
    if (report_.unstable_step) {
      locate_critical_step(calm, growing);
      refute();
      return;
    }

    Verdict& verdict = report_.unconditional;
    verdict.condition = "no sufficient condition holds, and no step was shown to be unstable";
    verdict.advice = describe_cure(modest(report_.sufficient_kappa), report_.certified_step,
                                   "check the step that you mean to use");
    report_.notes.push_back(
        growing > 0 ? concat(std::setprecision(2),
                             "an estimate that is not confirmed suggests growth at step ", growing)
                    : concat(std::setprecision(2), "the spectral radius was ",
                             pair_.is_complete() ? "" : "estimated to be ",
                             "at most 1 at the steps tried, from ", first, " to ", calm));
  }

  // Whether a mode on the right grows, and by no more than the problem could account for.
  bool may_be_own_growth(double step) const {
    const double factor = worst_mode(modes_at(step), region_, 1).factor;
    return factor > stable_limit && factor <= std::exp(2 * step * pair_.growth_rate(1e-11 / step));
  }

  void locate_critical_step(double calm, double growing) {
    std::optional<double> abscissa;
    if (pair_.is_complete()) abscissa = pair_.shown_growth(0).front();
    problem_grows_ = abscissa ? *abscissa > 0 : certified_ == 0 && may_be_own_growth(growing);
    if (problem_grows_) {
      if (abscissa) report_.critical_step = 0;
      return;
    }
    bool resolved = worst_mode(modes_at(growing), region_).converged;
    const auto is_calm = [&](double step) {
      const WorstMode worst = worst_mode(modes_at(step), region_);
      resolved = resolved && (worst.factor <= stable_limit || worst.converged);
      return worst.factor <= stable_limit;
    };
    const double critical = bisect(calm > 0 ? calm : 1e-6 * growing, growing,
                                   !pair_.is_complete() ? 6
                                   : pair_.size <= 32   ? 32
                                                        : 14,
                                   is_calm);
    // Where a cluster of modes crosses, Arnoldi's method notices far too late to be of use.
    if (!resolved) return;
    report_.critical_step = critical;
    report_.critical_step_is_estimate = !pair_.is_complete();
  }

  void refute() {
    Verdict& verdict = report_.unconditional;
    verdict.answer = Answer::no;
    verdict.condition = concat(std::setprecision(4), "at step ", *report_.unstable_step,
                               " the spectral radius exceeds 1 by ", factor_ - 1);
    if (outside_) {
      verdict.condition +=
          concat(std::setprecision(4), "; the generalised eigenvalue ", outside_->real(), " +- ",
                 std::abs(outside_->imag()), "i lies outside the unconditional diagram");
    }
    if (problem_grows_) {
      report_.notes.push_back(concat("the problem itself ",
                                     pair_.is_complete() ? "has" : "appears to have",
                                     " a growing mode at this state"));
      verdict.advice =
          "check the step that you mean to use, which allows for the problem's own growth";
      return;
    }
    verdict.advice = describe_cure(modest(report_.sufficient_kappa), report_.certified_step);
    if (report_.sufficient_kappa > 4)
      report_.notes.emplace_back(
          "so large a factor on A may slow the solution; the check of a step says by how much");
    if (!verdict.advice.empty()) return;
    verdict.advice = describe_cure(modest(report_.necessary_kappa), report_.critical_step);
    verdict.advice +=
        verdict.advice.empty() ? last_resort : "; that is needed, but not proved to be enough";
  }

  const SplittingData& data_;
  const MatrixPair& pair_;
  const Method& method_;
  Region region_;
  double damped_limit_;
  StabilityReport report_;
  double certified_ = 0;
  std::optional<Complex> outside_;  // a generalised eigenvalue that breaks the necessary condition
  double factor_ = 0;               // at the unstable step
  bool problem_grows_ = false;
};

}  // namespace
}  // namespace detail

StabilityReport analyze(const Splitting& splitting, const Method& method, std::optional<double> q) {
  if (q) detail::check_exponent(*q);
  detail::require_solves(method);
  return detail::library_call("analysis", [&] {
    return detail::Analyst(detail::SplittingData::of(splitting), method).report(q);
  });
}

}  // namespace tase
