// A run that fails must end, whatever watches it.

#include <random>

#include "support/backend_test.hpp"
#include "support/test_models.hpp"

namespace test {
namespace {

class FailedRun : public BackendTest {};

// u' = square u^2 from 1 blows up at t = 1 / square. A hang shows as the test's time limit.
TEST_P(FailedRun, EndsWithAnyOutputsEventsOrMembers) {
  using tase::Method;
  std::mt19937 random(7);
  const auto below = [&](unsigned count) { return random() % count; };
  const tase::Grid grid = tase::Grid::periodic(4, 0, 1);
  for (int trial = 0; trial < (GetParam() == tase::Backend::cpu ? 300 : 12); ++trial) {
    const Method::Name methods[] = {Method::automatic, Method::trk4, Method::ros34pw2,
                                    Method::imex_bdf, Method::etdrk4};
    const unsigned kind = below(7);
    tase::Options settings =
        kind < 5 ? adaptive(methods[kind], 1e-3) : options(methods[kind - 4], 0.02);
    if (GetParam() == tase::Backend::cuda || below(2) == 0) settings.upper_bound = 20;
    if (below(4) == 0) settings.max_steps = 5;
    if (below(2) == 0) settings.stop_times = {0.3, 0.9, 1.7};
    std::vector<Kinetics> models(1 + below(3));
    for (Kinetics& model : models) model.square = below(4) == 0 ? -1 : 1 + 0.7 * below(6);

    tase::Observers<double> watch;
    std::vector<double> seen;
    for (unsigned count = below(6), i = 0; i < count; ++i)
      watch.times.push_back(2.0 * (i + 1) / (count + below(2)));
    std::sort(watch.times.begin(), watch.times.end());
    watch.at_times = [&](double time, tase::Span<const double> /*state*/) {
      seen.push_back(time);
      return tase::Action::proceed;
    };
    watch.interpolate = below(2) == 0;
    watch.every = 1 + below(5);
    if (below(2) == 0)
      watch.after_steps = [](double, tase::Span<const double>) { return tase::Action::proceed; };
    std::vector<double> state(4 * models.size(), 1);
    std::vector<tase::Outcome> outcomes;
    if (models.size() > 1) {
      outcomes = make_ensemble<double>(models, grid, {tase::Matrix::automatic()}, settings)
                     .advance(state, 2, watch);
    } else {
      if (below(2) == 0)
        watch.events = {{[](double /*t*/, const double* u) { return u[0] - 0.1; }}};
      auto solver =
          make_integrator<double>(models.front(), grid, tase::Matrix::automatic(), settings);
      try {
        solver.advance(state, 2, watch);
      } catch (const tase::Error& error) {
        EXPECT_EQ(error.code(), tase::ErrorCode::integration_failed) << error.what();
      }
      outcomes = {solver.outcome()};
    }
    double furthest = 0;
    for (std::size_t member = 0; member < models.size(); ++member) {
      furthest = std::max(furthest, outcomes[member].time);
      // A fixed implicit step may pass over the pole.
      if (models[member].square < 0 || !settings.is_adaptive()) continue;
      EXPECT_NE(outcomes[member].status, tase::Status::ok) << trial;
      EXPECT_LT(outcomes[member].time, 1 / models[member].square + 0.2) << trial;
    }
    EXPECT_TRUE(seen.empty() || seen.back() <= furthest) << trial;
  }
}

TASE_ON_EACH_BACKEND(FailedRun);

}  // namespace
}  // namespace test
