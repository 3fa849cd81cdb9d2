// verdict_survey [MODELS [FIRST_SEED]] holds the check before launch against what steps really do.
// The matrix of a step is read off the integrator, and none of the analysis has a part in it.

#include <Eigen/Core>
#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "survey/linear_models.hpp"
#include "survey/walled_models.hpp"

namespace test {
namespace {

using Eigen::MatrixXd;

// Steps blow up if they amplify by this much more than the problem does, to the power 1.25.
constexpr double blow_up = 1e3;
constexpr int run_doublings = 11;
constexpr int matrix_doublings = 15;

tase::Options options_for(const tase::Method& method, double step) {
  return {method, step, tase::Backend::cpu, 1, nullptr, tase::Check::ignore};
}

// By how much a run from noise grows; infinite if it fails.
template <class Case>
double growth_of_run(const Case& model, const tase::Matrix& matrix, double step, int steps) {
  std::minstd_rand generator;
  std::vector<double> state(model.size());
  for (std::size_t i = 0; i < state.size(); ++i)
    state[i] = model.unit_of(i) * (static_cast<double>(generator() % 2001) / 1000 - 1);
  const auto growth = [&] {
    double largest = 0;
    for (std::size_t i = 0; i < state.size(); ++i)
      largest = std::max(largest, std::abs(state[i]) / model.unit_of(i));
    return largest;
  };
  // A failure would cost an analysis of its cause.
  tase::Observers<double> before_overflow;
  before_overflow.every = 16;
  before_overflow.after_steps = [&](double /*time*/, tase::Span<const double> /*state*/) {
    return growth() > 1e230 ? tase::Action::stop : tase::Action::proceed;
  };
  try {
    model.integrator(matrix, options_for(model.method, step))
        .advance(state, steps * step, before_overflow);
  } catch (const tase::Error&) {
    return HUGE_VAL;
  }
  return growth() > 1e230 ? HUGE_VAL : growth();
}

// The norms of 1, 2, 4, ... steps. The list ends once they are tiny or huge.
template <class Case>
std::vector<double> amplifications(const Case& model, const tase::Matrix& matrix,
                                   const tase::Options& options, int doublings) {
  const auto size = static_cast<Eigen::Index>(model.size());
  tase::Integrator<> solver = model.integrator(matrix, options);
  MatrixXd steps = MatrixXd::Zero(size, size);
  for (Eigen::Index column = 0; column < size; ++column) {
    steps(column, column) = model.unit_of(column);
    solver.rewind();
    solver.advance({&steps(0, column), model.size()}, options.step);
    for (Eigen::Index row = 0; row < size; ++row) steps(row, column) /= model.unit_of(row);
  }
  std::vector<double> norms;
  for (MatrixXd square(size, size); static_cast<int>(norms.size()) <= doublings;
       steps.swap(square)) {
    steps =
        (steps.array().abs() < 1e-100).select(0, steps);  // products would be subnormal, and slow
    norms.push_back(steps.cwiseAbs().rowwise().sum().maxCoeff());
    if (!(norms.back() > 0.5 && norms.back() < 1e100)) break;
    square.noalias() = steps * steps;
  }
  return norms;
}

// Whether 2^n steps, or a real run, amplify far more than the problem does in that time.
template <class Case>
bool blows_up(const Case& model, const tase::Matrix& matrix, double step) {
  const std::vector<double> steps =
      amplifications(model, matrix, options_for(model.method, step), matrix_doublings);
  const double run = growth_of_run(model, matrix, step, 1 << run_doublings);
  if (run <= blow_up && *std::max_element(steps.begin(), steps.end()) <= blow_up) return false;

  // The problem's own flow, from explicit steps that are too short to differ from it.
  constexpr int finer = 24;
  const std::vector<double> flow = amplifications(
      model, tase::Matrix(std::vector<tase::Stencil>(model.fields)),
      options_for(tase::Method::trk4, std::ldexp(step, -finer)), matrix_doublings + finer);
  const auto allowed = [&](std::size_t doublings) {
    const auto end =
        flow.begin() + static_cast<std::ptrdiff_t>(std::min(flow.size(), finer + doublings + 1));
    const double own = *std::max_element(flow.begin(), end);
    return own > 1e30 ? HUGE_VAL : blow_up * std::pow(own, 1.25);
  };
  for (std::size_t doublings = 0; doublings < steps.size(); ++doublings) {
    if (steps[doublings] > allowed(doublings)) return true;
  }
  return run > allowed(run_doublings);
}

// The longest stable step, from short runs; or 0 if it lies above all that are tried.
template <class Case>
double find_limit(const Case& model, const tase::Matrix& matrix) {
  const double rate = model.growth_rate();
  const auto is_stable = [&](double step) {
    return growth_of_run(model, matrix, step, 400) <
           1e5 * std::exp(std::min(400 * step * rate, 500.0));
  };
  double good = 1e-8;
  while (is_stable(4 * good)) {
    good *= 4;
    if (good > 2) return 0;
  }
  for (double ratio = 2; ratio > 1.01; ratio = std::sqrt(ratio)) {
    if (is_stable(good * ratio)) good *= ratio;
  }
  return good;
}

struct Tally {
  int answers[3] = {};  // in the order of tase::Answer
  int false_yes = 0;
  int dissipative = 0;
  int dissipative_yes = 0;
};

template <class Case>
void survey(unsigned seed, Tally& tally) {
  const Case model(seed);
  const std::vector<double> rest(model.size());
  tase::Matrix matrix = model.given_matrix();
  if (model.is_automatic()) {
    tase::Integrator<> chooser =
        model.integrator(tase::Matrix::automatic(), options_for(model.method, model.usual_step));
    chooser.check(rest);
    matrix = chooser.matrices().front();
  }
  const double limit = find_limit(model, matrix);
  for (const double share : {0.5, 0.95, 1.1, 1.8}) {
    const double step = limit > 0 ? share * limit : model.usual_step * std::pow(share, 4);
    const tase::Verdict verdict =
        model.integrator(matrix, options_for(model.method, step)).check(rest).front().verdict;
    const bool is_yes = verdict.answer == tase::Answer::yes;
    ++tally.answers[static_cast<int>(verdict.answer)];
    const bool is_counted = share == 0.5 && model.is_dissipative();
    // Short runs miss a weak instability, so the step may be unstable even so.
    const bool is_unstable = (is_yes || is_counted) && blows_up(model, matrix, step);
    tally.false_yes += is_yes && is_unstable ? 1 : 0;
    tally.dissipative += is_counted && !is_unstable ? 1 : 0;
    tally.dissipative_yes += is_counted && is_yes ? 1 : 0;
    if (is_yes ? is_unstable : is_counted && !is_unstable) {
      std::printf("%s: seed %u, %s, step %.4g: %s\n", is_yes ? "FALSE YES" : "no yes", seed,
                  model.describe().c_str(), step, verdict.condition.c_str());
    }
  }
}

}  // namespace
}  // namespace test

int main(int argc, char** argv) try {
  const int models = argc > 1 ? std::stoi(argv[1]) : 2000;
  const int first = argc > 2 ? std::stoi(argv[2]) : 0;
  test::Tally tally;
  for (int seed = first; seed < first + models; ++seed) {
    test::survey<test::LinearCase>(seed, tally);
    if (seed % 2 == 0) test::survey<test::WalledCase>(seed, tally);
  }
  std::printf(
      "%d models, and half as many files with walls: %d yes, %d no, %d undecided. A yes before a "
      "blow-up: %d.\n",
      models, tally.answers[0], tally.answers[1], tally.answers[2], tally.false_yes);
  std::printf("Dissipative, at half the limit: %d of %d get a yes.\n", tally.dissipative_yes,
              tally.dissipative);
  return tally.false_yes == 0 && tally.dissipative > 0 &&
                 tally.dissipative_yes >= 0.9 * tally.dissipative
             ? 0
             : 1;
} catch (const std::exception& error) {
  std::printf("%s\n", error.what());
  return 2;
}
