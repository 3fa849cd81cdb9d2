// Adaptive members that step apart, on each path, against the solutions of their PDEs.

#include <gmock/gmock.h>

#include "support/backend_test.hpp"
#include "support/sweeps.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

using tase::Method;

class Sweeps : public BackendTest {
 protected:
  static std::vector<double> states_of(const std::vector<tase::ProblemFile>& files) {
    std::vector<double> states;
    for (const tase::ProblemFile& file : files) {
      const std::vector<double> own = file.initial_state();
      states.insert(states.end(), own.begin(), own.end());
    }
    return states;
  }

  // Of four members the second blows up, and the others differ in how many steps they take.
  template <class Real = double>
  static void expect_solutions(const Sweep& sweep, const std::string& grid, tase::Options options,
                               double allowed) {
    SCOPED_TRACE(options.method.name() + " on " + grid);
    const std::vector nus = {0.3, 0.5, 0.8, 1.3};
    std::vector<tase::ProblemFile> files;
    files.reserve(nus.size());
    for (const double nu : nus) files.push_back(sweep.file(grid, nu));
    files[1].set("blow", 50);
    options.max_steps = 120;
    std::vector<Real> states = converted<Real>(states_of(files));
    tase::Ensemble<Real> solver(files, options);
    static_cast<void>(solver.advance(states, 0.25));
    const std::vector<tase::Outcome> outcomes = solver.advance(states, 0.5);
    const auto size = static_cast<std::ptrdiff_t>(states.size() / nus.size());
    for (const int member : {0, 2, 3}) {
      EXPECT_EQ(outcomes[member].status, tase::Status::ok);
      const std::vector<Real> own(states.begin() + member * size,
                                  states.begin() + (member + 1) * size);
      EXPECT_LT(relative_error(own, sweep.file(grid, nus[member], 0.5).initial_state()), allowed)
          << member;
    }
    EXPECT_NE(outcomes[1].status, tase::Status::ok);
    EXPECT_LT(outcomes[1].time, 0.25);
    EXPECT_THAT(states, testing::Each(testing::Truly([](Real x) { return std::isfinite(x); })));
  }
};
TASE_ON_EACH_BACKEND(Sweeps);

TEST_P(Sweeps, OnARingWithDifferences) {
  for (const Method method : {Method::imex_bdf, Method::etdrk4}) {
    for (const int points : {64, 45, 53, 70})
      expect_solutions(drifting_burgers, ring_of(points), adaptive(method, 1e-6), 1e-4);
    expect_solutions(forced_wave, ring_of(50), adaptive(method, 1e-5), 1e-4);
    expect_solutions<float>(drifting_burgers, ring_of(48), adaptive(method, 1e-4), 1e-3);
  }
  expect_solutions(drifting_burgers, ring_of(64), options(Method::etdrk4, 1.0 / 64), 1e-4);
}

TEST_P(Sweeps, OnARingWithSpectralDerivatives) {
  for (const Method method : {Method::imex_bdf, Method::etdrk4, Method::exp_adams}) {
    for (const int points : {24, 27})
      expect_solutions(drifting_burgers, ring_of(points, true), adaptive(method, 1e-7), 2e-6);
    expect_solutions(forced_wave, ring_of(14, true), adaptive(method, 1e-6), 1e-5);
    expect_solutions<float>(drifting_burgers, ring_of(16, true), adaptive(method, 1e-4), 1e-3);
  }
}

TEST_P(Sweeps, BetweenWalls) {
  for (const Method method : {Method::automatic, Method::etdrk4, Method::rodas4p, Method::rkc2})
    expect_solutions(rod_with_unlike_ends, rod_grid, adaptive(method, 1e-4), 1e-3);
}

TEST_P(Sweeps, OnAPlane) {
  for (const Method method : {Method::imex_bdf, Method::etdrk4})
    expect_solutions(channel, channel_grid, adaptive(method, 1e-4), 1e-3);
  expect_solutions(channel, channel_grid, adaptive(Method::rodas4p, 1e-3), 3e-3);
}

TEST_P(Sweeps, AMemberGoesAsItWouldAlone) {
  for (const auto& [sweep, grid] :
       {std::pair(drifting_burgers, ring_of(32)), {rod_with_unlike_ends, rod_grid}}) {
    const std::vector files = {sweep.file(grid, 0.2), sweep.file(grid, 2), sweep.file(grid, 0.7)};
    std::vector<double> states = states_of(files);
    static_cast<void>(
        tase::Ensemble<double>(files, adaptive(Method::imex_bdf, 1e-3)).advance(states, 1));
    std::vector<double> alone = files.back().initial_state();
    tase::Integrator<double>(files.back(), adaptive(Method::imex_bdf, 1e-3)).advance(alone, 1);
    states.erase(states.begin(), states.end() - static_cast<std::ptrdiff_t>(alone.size()));
    EXPECT_LT(relative_error(states, alone), 1e-11) << grid;
  }
}

TEST_P(Sweeps, BadInputInOneMemberLeavesAllAsTheyWere) {
  const std::vector files(3, drifting_burgers.file(ring_of(64), 0.5));
  tase::Ensemble<double> solver(files, options(Method::etdrk4, 0.05));
  std::vector<double> states = states_of(files);
  static_cast<void>(solver.advance(states, 0.1));
  states[64 + 7] = HUGE_VAL;
  const std::vector<double> before = states;
  EXPECT_THAT(
      [&] { static_cast<void>(solver.advance(states, 0.2)); },
      testing::ThrowsMessage<tase::Error>(testing::HasSubstr("member 1, field 0, point 7")));
  EXPECT_EQ(states, before);
}

}  // namespace
}  // namespace test
