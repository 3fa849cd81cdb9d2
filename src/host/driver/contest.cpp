#include "host/driver/contest.hpp"

#include <algorithm>
#include <cmath>

#include "host/stepping/chebyshev_batch.hpp"

namespace tase::detail {
namespace {

// What auto knows of a candidate beforehand. Where accuracy limits it, its step is about
// reach * rtol^(1 / order) times the solution's own time scale. The reaches were fitted to runs.
struct Entrant {
  double reach;
  double order;
  double most_mismatch;  // from which the mean limits its step; 0 if it takes no mean
  int trial_tries;       // that show what it can do
  int start_steps;       // that are lost when it starts afresh
};
constexpr Entrant entrants[candidate_count] = {
    {0.9, 5.3, 0.15, 24, 12}, {2.4, 4.2, 2.5, 6, 1}, {0.9, 5.3, 0, 24, 12}, {0.8, 5.3, 0, 24, 12},
    {2.6, 4.2, 0, 6, 1},      {2.2, 5.6, 0, 6, 1},   {3.2, 3, 0, 6, 1}};

// Below this mismatch, the mean limits no step.
constexpr double harmless_mismatch = 0.1;
// Forecasts are rough, so a rival must promise this much.
constexpr double least_gain = 1.3;
// Where the mean limits the step, the solution's time scale is not known. It is taken to be so many
// times what that step suggests.
constexpr double hope = 4;
// Before any step, it is guessed to be this share of the run.
constexpr double first_time_scale = 0.05;
// An exponential method goes further where the rules find the mean close. Where they do not, and
// nothing damps its errors, those add up faster than with the Jacobian.
constexpr double reach_with_close_mean = 2;
constexpr double reach_with_far_mean = 0.7;
// A rival that has lost waits until the run has done so many times its work.
constexpr double patience = 4;
// While steps are this share of the time so far, they grow with it, as after a transient.
constexpr double growing_share = 0.03;
// A multistep method takes its first step as this share of its usual one.
constexpr double multistep_start = 1.0 / 16;
// A gain is counted over the steps that are left, but at most so many times those so far: the
// solution will change.
constexpr double foresight = 4;

const Entrant& entrant(Candidate candidate) {
  return entrants[static_cast<int>(candidate)];
}
bool is_multistep(Candidate candidate) {
  return entrant(candidate).start_steps > 1;
}

}  // namespace

class Contest::Forecast {
 public:
  Forecast(const Standing& now, const Survey& survey, const WorkModel& work, double iterations)
      : now_(now), survey_(survey), work_(work), iterations_(iterations) {}

  double work_of(Candidate candidate, double step) const {
    return work_.of_step(candidate,
                         {step * survey_.spectral_radius, iterations_, survey_.is_coupled});
  }

  // The costly questions come last.
  bool is_fit(Candidate candidate) const {
    if (candidate == Candidate::chebyshev) return survey_.is_damped();
    if (candidate == Candidate::exponential_mean && !survey_.has_modes) return false;
    if (candidate == Candidate::multistep_factors && !work_.iterates()) return false;
    if (candidate == Candidate::multistep_mean && survey_.likeliest != candidate) return false;
    return !is_multistep(candidate) || !survey_.has_waves();
  }

  // If accuracy alone limits it.
  double step_of(Candidate candidate) {
    if (time_scale_ == 0) {
      const double most = entrant(now_.current).most_mismatch;
      const bool is_limited =
          most > 0 && !now_.has_high_order && survey_.mismatch(now_.step) > most / 2;
      time_scale_ = now_.step / share_of(now_.current) * (is_limited ? hope : 1);
    }
    if (candidate != Candidate::exponential_mean) return time_scale_ * share_of(candidate);
    const bool is_favoured = survey_.likeliest == candidate && now_.current != candidate;
    return time_scale_ * share_of(candidate) * (is_favoured ? reach_with_close_mean : 1);
  }

  double limited(Candidate candidate, double step) const {
    if (candidate == Candidate::chebyshev)
      return std::min(
          step, most_chebyshev_stages * most_chebyshev_stages / (2 * survey_.spectral_radius));
    const double most = entrant(candidate).most_mismatch;
    if (most == 0) return step;
    if (candidate == Candidate::exponential_mean && survey_.likeliest != candidate &&
        survey_.has_waves())
      step *= reach_with_far_mean;
    const double mismatch = survey_.mismatch(step);
    if (mismatch < harmless_mismatch) return step;
    // What A leaves out must not be stiff itself, or the method would slow the solution unseen.
    // Its mismatch then hardly falls with the step.
    constexpr double probing_cut = 4;
    const double shorter = step * std::min(1.0, most / mismatch);
    const bool is_stiff = survey_.mismatch(shorter / probing_cut) > std::min(mismatch, most) / 2;
    return is_stiff ? std::min(shorter, most / survey_.spectral_radius) : shorter;
  }

  // Of the solution's time scale.
  double share_of(Candidate candidate) const {
    const double strictness =
        candidate == Candidate::chebyshev ? chebyshev_strictness(now_.rtol) : 1;
    return entrant(candidate).reach *
           std::pow(now_.rtol / strictness, 1 / entrant(candidate).order);
  }

 private:
  const Standing& now_;
  const Survey& survey_;
  const WorkModel& work_;
  double iterations_;
  double time_scale_ = 0;
};

void Contest::count(const Progress& progress) {
  steps_ += static_cast<double>(progress.steps);
  tries_ += static_cast<double>(progress.steps + progress.rejections);
  more_solves_ += static_cast<double>(progress.more_solves);
}

// Before any step, the solution's time scale is guessed. A Chebyshev method needs the least set-up,
// so it starts if it would then be ahead.
Candidate Contest::choose_first(double span, double rtol, const Survey& survey,
                                const WorkModel& work) const {
  Standing guess = {survey.likeliest, 0, span, span, rtol, true};
  Forecast forecast(guess, survey, work, iterations_);
  guess.step = first_time_scale * span * forecast.share_of(guess.current);
  const auto whole_work = [&](Candidate candidate) {
    const double step = forecast.step_of(candidate);
    return (span / step + entrant(candidate).start_steps) * forecast.work_of(candidate, step);
  };
  return whole_work(Candidate::chebyshev) < whole_work(guess.current) &&
                 forecast.is_fit(Candidate::chebyshev)
             ? Candidate::chebyshev
             : guess.current;
}

// A gain is foreseen from the work so far, so a run that has done little has none.
bool Contest::is_worth_review(const Standing& now, const WorkModel& work) const {
  const double each = work.of_step(now.current, {0, iterations_, false});
  return holder_ >= 0 ||
         (work_ + tries_ * each > work.of_start() && now.span / now.step * each > work.of_start());
}

Contest::Decision Contest::decide(const Standing& now, const Survey& survey,
                                  const WorkModel& work) {
  const double tries = std::max(1.0, std::exchange(tries_, 0));
  const double success = std::max(1.0, std::exchange(steps_, 0)) / tries;
  if (const double more = std::exchange(more_solves_, 0); more > 0)
    iterations_ =
        1 + more / tries / (is_multistep(now.current) ? 1 : entrant(now.current).trial_tries);
  Forecast forecast(now, survey, work, iterations_);
  const double step_work = forecast.work_of(now.current, now.step);
  const double speed = success * now.step / step_work;
  work_ += tries * step_work;

  const auto change_to = [&](Candidate candidate, double step, int next) -> Decision {
    const bool starts_afresh = is_multistep(candidate) && !is_multistep(now.current);
    return {candidate, starts_afresh ? multistep_start * step : step, next};
  };
  const auto bar = [&](Candidate candidate, double factor) {
    barred_until_[static_cast<int>(candidate)] = factor * work_;
  };
  if (holder_ >= 0) {
    const auto holder = static_cast<Candidate>(std::exchange(holder_, -1));
    const double growth = holder_step_ > growing_share * holder_elapsed_
                              ? std::sqrt(now.elapsed / holder_elapsed_)
                              : 1;
    if (speed < growth * holder_speed_) {
      bar(now.current, patience);
      return change_to(holder, holder_step_, 0);
    }
    bar(holder, patience / 2);
  }
  // The rules take the run from a mean that no longer serves, and from a candidate that is unfit.
  const bool is_overruled = entrant(now.current).most_mismatch > 0
                                ? forecast.limited(now.current, now.step) < now.step / hope ||
                                      std::exchange(is_ruled_, 0) != 0
                                : !forecast.is_fit(now.current);
  if (survey.likeliest == now.current) is_ruled_ = 1;
  if (survey.likeliest != now.current && is_overruled) {
    is_ruled_ = 1;
    bar(now.current, patience / 2);
    return {survey.likeliest, now.step, entrant(survey.likeliest).trial_tries};
  }

  // What each rival would save, in work, over the time that can be foreseen.
  const double time = std::max(now.span, now.elapsed / 2);
  const double rest = std::min(time / speed, foresight * work_);
  Decision best = {now.current, now.step, 0};
  double most_saved = 0;
  for (int index = 0; index < candidate_count; ++index) {
    const auto rival = static_cast<Candidate>(index);
    if (rival == now.current || barred_until_[index] > work_) continue;
    const auto saved = [&](double step) {
      const double each = forecast.work_of(rival, step);
      const int lost =
          is_multistep(now.current) && is_multistep(rival) ? 1 : entrant(rival).start_steps;
      return rest * (1 - least_gain * speed * each / step) - work.of_start() - lost * each;
    };
    double step = forecast.step_of(rival);
    if (saved(step) <= most_saved || !forecast.is_fit(rival)) continue;
    step = forecast.limited(rival, step);
    if (saved(step) <= most_saved) continue;
    most_saved = saved(step);
    best = change_to(rival, std::min(step, hope * now.step), entrant(rival).trial_tries);
  }
  if (best.candidate == now.current) return best;
  is_ruled_ = 0;
  holder_ = static_cast<int>(now.current);
  holder_step_ = now.step;
  holder_speed_ = speed;
  holder_elapsed_ = now.elapsed;
  return best;
}

template <class Self, class Visit>
void Contest::for_numbers(Self& self, const Visit& visit) {
  for (auto* number : {&self.steps_, &self.tries_, &self.more_solves_, &self.work_,
                       &self.iterations_, &self.is_ruled_, &self.holder_, &self.holder_step_,
                       &self.holder_speed_, &self.holder_elapsed_})
    visit(*number);
  for (auto& number : self.barred_until_) visit(number);
}

std::vector<double> Contest::save() const {
  std::vector<double> numbers;
  for_numbers(*this, [&](double number) { numbers.push_back(number); });
  return numbers;
}

bool Contest::load(const std::vector<double>& numbers) {
  if (numbers.size() != save().size()) return false;
  const double* next = numbers.data();
  for_numbers(*this, [&](double& number) { number = *next++; });
  return holder_ < candidate_count && (holder_ < 0 || holder_step_ > 0);
}

}  // namespace tase::detail
