#include "host/analysis/advice.hpp"

#include <cmath>

#include "host/base/fail.hpp"
#include "host/methods/record.hpp"

namespace tase::detail {
namespace {

std::string rounded(double value, bool up) {
  const double unit = std::pow(10.0, std::floor(std::log10(value)) - 1);
  return concat((up ? std::ceil(value / unit) : std::floor(value / unit)) * unit);
}

std::string percent(double share) {
  return concat(share < 0.095 ? std::round(1000 * share) / 10 : std::round(100 * share), " %");
}

// The least factor that helps, of those up to a limit that grows with `tries`.
std::optional<double> least_factor(int tries, Effort effort,
                                   const std::function<bool(double)>& helps) {
  double bad = 1;
  for (double factor = 4; tries-- > 0; bad = factor, factor *= factor < 100 ? 4 : 64) {
    if (!helps(factor)) continue;
    // A quick estimate misses weak growth, hence its margin.
    return effort == Effort::full ? 1.02 * bisect(factor, bad, 10, helps)
                                  : 1.3 * bisect(factor, bad, 3, helps);
  }
  return std::nullopt;
}

}  // namespace

double brief(double factor) {
  if (!(factor > stable_limit && factor < 1e15))
    return factor <= stable_limit ? std::round(factor * 1e4) / 1e4 : factor;
  const double unit = std::pow(10.0, std::floor(std::log10(factor - 1)) - 2);
  return std::round(factor / unit) * unit;
}

void conclude_from_spectrum(StepCheck& check, bool is_excused) {
  const double radius = *check.spectral_radius;
  const double own = *check.problem_growth;
  check.verdict.answer = is_excused ? Answer::yes : Answer::undecided;
  check.relative_to_growth = is_excused && radius > stable_limit;
  check.verdict.condition =
      radius <= stable_limit ? concat("the spectral radius is ", brief(radius))
      : own <= 1             ? "the spectral radius is 1 to within rounding"
                 : concat("the spectral radius is ", brief(radius),
                          ", where the problem itself grows by ", brief(own),
                          is_excused ? "" : ", but some mode grows faster than the problem's own");
}

void advise(StepCheck& check, const Method& method, double step, const Slowdown& slowdown,
            const std::function<bool(double, double)>& is_calm, Effort effort) {
  std::string& advice = check.verdict.advice;
  check.slowdown = slowdown.at(method, step, 1);
  check.looks_slowed = *check.slowdown > harmless_slowdown;
  if (check.looks_slowed) {
    const auto is_accurate = [&](double by) {
      return slowdown.at(method, step / by, 1) <= harmless_slowdown / 10;
    };
    if (const auto factor = least_factor(10, Effort::full, is_accurate))
      check.accurate_step = step / *factor;
  }
  if (!check.looks_unstable) {
    if (!check.looks_slowed) return;
    advice =
        concat(describe_cure(std::nullopt, check.accurate_step, "a shorter step"),
               ", or a smaller A: this one slows the solution by about ", percent(*check.slowdown));
    return;
  }

  if (const auto factor = least_factor(8, effort, [&](double by) { return is_calm(step / by, 1); }))
    check.suggested_step = step / *factor;
  // A large A makes every step stable by slowing the solution down.
  const auto kappa = least_factor(4, effort, [&](double factor) { return is_calm(step, factor); });
  const double cost = kappa ? slowdown.at(method, step, *kappa) : 0;
  constexpr double modest_kappa = 4;  // the paper's own factors lie below this
  if (cost <= harmless_slowdown || kappa <= modest_kappa) check.suggested_kappa = kappa;
  advice = describe_cure(check.suggested_kappa, check.suggested_step, last_resort);
  if (cost > harmless_slowdown)
    advice += concat("; an A large enough for this step would slow the solution by about ",
                     percent(cost));
  if (check.accurate_step && check.accurate_step < check.suggested_step)
    advice += concat("; for this A not to slow it, take ",
                     describe_cure(std::nullopt, check.accurate_step));
}

std::string describe_cure(std::optional<double> kappa, std::optional<double> step,
                          const char* otherwise) {
  std::string text;
  if (kappa && *kappa > 1) text = "kappa >= " + rounded(*kappa, true) + " (a factor on this A)";
  if (step && std::isnormal(*step))
    text += (text.empty() ? "step <= " : ", or step <= ") + rounded(*step, false);
  return text.empty() ? otherwise : text;
}

std::string hypothesis_note(const MatrixPair& pair) {
  if (pair.is_invertible()) return "";
  if (pair.shape == Shape::semidefinite) {
    return "A is singular or nearly so. Generalised eigenvalues and W_q need it negative definite;"
           " the step-specific test does not";
  }
  return concat(
      pair.shape == Shape::unsymmetric ? "A is not symmetric" : "A has a positive eigenvalue",
      ". The theorems need it symmetric and negative definite, so only the spectral test applies");
}

std::string hypothesis_note(const MatrixPair& pair, const Method& method) {
  return !record_of(method).is_tase()
             ? "the theorems are for TASE-RK, so a Rosenbrock method has only the spectral test"
             : hypothesis_note(pair);
}

}  // namespace tase::detail
