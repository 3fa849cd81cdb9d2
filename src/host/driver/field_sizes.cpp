#include "host/driver/field_sizes.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/driver/size_probe.hpp"

namespace tase::detail {
namespace {

// In tries. The sizes are taken often while one doubles, and else at intervals that grow fourfold.
constexpr int interval_while_growing = 6;
constexpr int first_size_interval = 8;
constexpr int longest_size_interval = 768;
constexpr int size_interval_growth = 4;
// From this interval on, each look also checks for noise, which may hold steps down unseen.
constexpr int interval_with_noise = 24;
// Noise is allowed what it adds up to in so many steps, so that they can grow.
constexpr double steps_of_noise = 16;
// A larger system is likely to be a grid, whose tails and zeros need no accuracy of their own. Its
// unknowns count as this share of the largest, or as 1 if that is less.
constexpr std::size_t most_unrelated_unknowns = 64;
constexpr double share_of_largest = 1e-3;

// A field that is 0 is foreseen over at most one of so many parts of the run.
constexpr std::size_t most_stretches = 50;
// A forcing that swings adds up to far less than it seems to.
constexpr double trusted_share_of_stretch = 0.25;
// Where f bends within so many tolerances, a field's atol is cut by that factor, at most twice.
// That is not looked for at tolerances so tight that only a kink could.
constexpr double bend_reach = 8;
constexpr int most_bend_cuts = 2;
constexpr double loosest_without_bends = 3e-5;
// An error that shifts the solution in time never decays, so such errors add up to about one
// tolerance for each of its own sizes that the solution travels. Beyond so many, auto tightens.
constexpr double free_travel = 10;
// A runaway, such as an ignition, magnifies them. Neither tightens by more than this.
constexpr double most_strictness = 16;
constexpr int longest_interval_of_auto = 128;
constexpr int longest_interval_of_runaway = 32;
// A tolerance that the user has not asked for stays so many times above rounding.
constexpr double clearance_of_rounding = 1e3;

// One member's numbers, for so many fields.
struct Layout {
  std::size_t parts;

  std::size_t noise() const { return parts; }         // after the sizes
  std::size_t absolute() const { return 2 * parts; }  // atol / rtol
  std::size_t travel() const { return 3 * parts; }
  std::size_t strictness() const { return 3 * parts + 1; }  // what divides the tolerances
  std::size_t size() const { return 3 * parts + 2; }
};

// A forcing may come later. Its strongest stretch for each blank field is foreseen, among those
// between the stops, or among equal parts of the run if the stops do not tell.
template <class Real>
void foresee_forcing(SizeProbe<Real>& probe, const std::vector<bool>& blank, double now,
                     const Stops& stops) {
  const double rest = stops.horizon() - now;
  std::vector<double> times(blank.size());
  std::vector<double> lengths(blank.size());
  std::vector<double> gains(blank.size());
  double begin = now;
  for (std::size_t i = 0; i < most_stretches && begin < stops.horizon(); ++i) {
    double end = std::min(stops.next_after(begin), stops.horizon());
    if (!stops.are_complete()) end = std::min(end, begin + rest / most_stretches);
    const double length = std::min(trusted_share_of_stretch * (end - begin), rest / most_stretches);
    const double time = begin + (end - begin) / 2;
    const std::vector<double> rates = probe.rates_at(time);
    for (std::size_t part = 0; part < blank.size(); ++part) {
      if (blank[part] && length * rates[part] > gains[part])
        std::tie(times[part], lengths[part], gains[part]) =
            std::tuple(time, length, length * rates[part]);
    }
    begin = end;
  }
  std::map<double, double> strongest;
  for (std::size_t part = 0; part < blank.size(); ++part) {
    if (gains[part] > 0) strongest[times[part]] = lengths[part];
  }
  for (const auto& [time, length] : strongest)
    probe.foresee(blank, time, length, {0, 0, 0, 0, -HUGE_VAL, stops.horizon()});
}

// Raises the sizes to the state's, and returns whether one has more than doubled.
template <class Real>
bool take_sizes(const Real* values, std::size_t parts, std::size_t share, bool is_model,
                double* sizes) {
  bool is_growing = false;
  for (std::size_t part = 0; part < parts; ++part, values += share) {
    Real largest = 0;
    for (std::size_t i = 0; i < share; ++i) largest = std::max(largest, std::abs(values[i]));
    is_growing = is_growing || largest > 2 * sizes[part];
    sizes[part] = std::max<double>(sizes[part], largest);
  }
  if (is_model || parts <= most_unrelated_unknowns) return is_growing;
  const double least = std::min(1.0, share_of_largest * *std::max_element(sizes, sizes + parts));
  for (std::size_t part = 0; part < parts; ++part) sizes[part] = std::max(sizes[part], least);
  return is_growing;
}

// A sensitivity starts at 0, often in a thin layer at a wall. It need not be more accurate than its
// field is over a change of the parameter by its own size.
template <class Real>
std::vector<double> floors_of_sensitivities(const Problem<Real>& problem, std::size_t member,
                                            const double* sizes, std::size_t parts) {
  constexpr double share_of_field = 0.1;
  constexpr double most_raise = 100;
  const std::size_t count = parts / problem.blocks;
  std::vector<double> floors(parts);
  for (std::size_t part = count; part < parts && count > 0; ++part) {
    const double parameter =
        std::abs(problem.varied[member * (problem.blocks - 1) + part / count - 1]);
    if (parameter > 0)
      floors[part] = std::min(share_of_field * sizes[part % count] / parameter,
                              sizes[part] > 0 ? most_raise * sizes[part] : HUGE_VAL);
  }
  return floors;
}

template <class Real>
void cut_at_bends(SizeProbe<Real>& probe, const Pause<Real>& pause, const std::vector<double>& rtol,
                  std::size_t parts, double* absolute) {
  std::vector<double> reaches(parts);
  for (int cut = 0; cut < most_bend_cuts; ++cut) {
    for (std::size_t part = 0; part < parts; ++part)
      reaches[part] = bend_reach * rtol[part % rtol.size()] * absolute[part];
    const std::vector<bool> is_bent =
        probe.find_bends(pause.clock.time(0, 0), pause.controller.step, reaches);
    if (!std::ranges::contains(is_bent, true)) return;
    for (std::size_t part = 0; part < parts; ++part)
      absolute[part] /= is_bent[part] ? bend_reach : 1;
  }
}

}  // namespace

template <class Real>
std::size_t FieldSizes<Real>::count() const {
  return engine_.problem().members * Layout{engine_.parts()}.size();
}

template <class Real>
void FieldSizes<Real>::measure(const Pause<Real>& pause) {
  Controller& controller = pause.controller;
  const Problem<Real>& problem = engine_.problem();
  const std::size_t parts = engine_.parts();
  const Layout at = {parts};
  numbers_.resize(count());
  double* const kept = &numbers_[pause.member * at.size()];  // which stay as they are if f throws
  std::vector<double> own(at.size());
  const bool is_first = controller.size_interval == 0;
  if (!is_first) std::copy_n(kept, own.size(), own.begin());
  const bool is_growing =
      take_sizes(pause.host_states + pause.member * problem.member_size(), parts,
                 problem.member_size() / parts, problem.has_fields(), own.data()) &&
      !is_first;
  for (std::size_t part = 0; part < problem.partners.size(); ++part) {
    if (problem.partners[part] >= 0) own[part] = std::max(own[part], own[problem.partners[part]]);
  }

  std::vector<bool> blank(parts);
  for (std::size_t part = 0; part < parts; ++part) blank[part] = own[part] == 0;
  const bool has_blank = std::ranges::contains(blank, true);
  // Such a stepper needs help only with a field that has no size yet. The sizes still serve the
  // next.
  if (engine_.stepper().follows_sizes() && is_first && !has_blank) {
    own[at.strictness()] = 1;
    std::copy(own.begin(), own.end(), kept);
    hand_over(pause.member);
    controller.size_interval = first_size_interval;
    controller.size_countdown = 0;
    return;
  }
  SizeProbe<Real> probe(engine_, pause, own.data());
  const double now = pause.clock.time(0, 0);
  if (has_blank) {
    probe.foresee(blank, now, is_first ? pause.span / most_stretches : controller.step,
                  pause.clock);
    if (is_first && problem.timed) foresee_forcing(probe, blank, now, engine_.stops());
  }
  const bool follows_gross_error = controller.size_countdown < 0;
  const bool is_noisier = parts > 1 && !is_first &&
                          (follows_gross_error || controller.size_interval >= interval_with_noise ||
                           *std::max_element(&own[at.noise()], &own[at.absolute()]) > 0) &&
                          probe.find_noise(now, steps_of_noise * controller.step);

  const std::vector<double>& rtol = engine_.options().rtol.values;
  const std::vector<double> floors =
      floors_of_sensitivities(problem, pause.member, own.data(), parts);
  for (std::size_t part = 0; part < parts; ++part)
    own[at.absolute() + part] = std::max(own[part], floors[part]);
  if (!is_first && std::ranges::max(rtol) > loosest_without_bends)
    cut_at_bends(probe, pause, rtol, parts, &own[at.absolute()]);

  const bool is_auto = record_of(engine_.given_method()).family == Family::automatic;
  int interval = is_growing || is_noisier || (is_first && has_blank) ? interval_while_growing
                 : is_first || follows_gross_error
                     ? std::max(first_size_interval, controller.size_interval)
                     : std::min(size_interval_growth * controller.size_interval,
                                is_auto ? longest_interval_of_auto : longest_size_interval);
  if (is_first) own[at.strictness()] = 1;
  if (is_auto && !follows_gross_error) {
    const auto [speed, runaway] = probe.find_motion(now, controller.step);
    if (!is_growing) own[at.travel()] += speed * std::min(interval * controller.step, pause.span);
    // A runaway's own rate grows, so it counts twice.
    const double growth =
        runaway > 2 * speed ? std::exp(2 * runaway * std::max(pause.span, controller.elapsed)) : 1;
    own[at.strictness()] =
        std::clamp(std::max({growth, own[at.travel()] / free_travel, own[at.strictness()] / 2}),
                   1.0, most_strictness);
    if (growth > 2) interval = std::min(interval, longest_interval_of_runaway);
  }
  std::copy(own.begin(), own.end(), kept);
  hand_over(pause.member);
  controller.size_interval = interval;
  controller.size_countdown = interval + 1;
}

template <class Real>
void FieldSizes<Real>::hand_over(std::size_t member) {
  const std::vector<double>& rtol = engine_.options().rtol.values;
  const Layout at = {engine_.parts()};
  const double* own = &numbers_[member * at.size()];
  for (std::size_t part = 0; part < at.parts; ++part) {
    const double given = rtol[part % rtol.size()];
    const double relative = std::max(
        given / std::max(1.0, own[at.strictness()]),
        std::min<double>(given, clearance_of_rounding * std::numeric_limits<Real>::epsilon()));
    engine_.set_tolerance(member, part, relative,
                          std::max(relative * own[at.absolute() + part], own[at.noise() + part]));
  }
}

template <class Real>
void FieldSizes<Real>::restore(std::vector<double> saved, std::vector<Controller>& controllers) {
  if (!is_followed()) return;
  const Layout at = {engine_.parts()};
  const bool has_none = saved.empty();
  saved.resize(count());
  numbers_ = std::move(saved);
  for (std::size_t member = 0; member < controllers.size(); ++member) {
    if (has_none) std::fill_n(&numbers_[member * at.size() + at.absolute()], at.parts, 1);
    if (has_none && controllers[member].step > 0) controllers[member].size_interval = 1;
    hand_over(member);
  }
}

template class FieldSizes<float>;
template class FieldSizes<double>;

}  // namespace tase::detail
