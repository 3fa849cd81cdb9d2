// What only the CPU back end has: instruction sets and threads. This program has no CUDA in it.

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <set>
#include <thread>

#include "support/expect_error.hpp"
#include "support/random_case.hpp"

namespace test {
namespace {

using tase::Backend;
using tase::Method;

TEST(Cpu, EveryInstructionSetAgreesWithTheReference) {
  std::set<std::string> names;
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    const std::string name = tase::system_info().vector_instructions;
    names.insert(name);
    for (const std::size_t points :
         {1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 33, 1024, 4095, 4096, 4099, 24593}) {
      const RandomCase c(points, 30, points);
      const tase::Options options = {points % 2 == 0 ? Method::trk3 : Method::trk4,
                                     c.step,
                                     Backend::cpu,
                                     0,
                                     nullptr,
                                     tase::Check::ignore};
      EXPECT_LE(distance_from_reference<double>(c.model, c.grid, c.stencil, options, 1), 1e-11)
          << name << ", " << points;
      EXPECT_LE(distance_from_reference<float>(c.model, c.grid, c.stencil, options, 1),
                tolerance<float>(30))
          << name << ", " << points;
      EXPECT_LE(distance_between_solvers<double>(c.model, c.grid, options), 1e-11)
          << name << ", " << points;
      EXPECT_LE(distance_between_solvers<float>(c.model, c.grid, options), tolerance<float>(30))
          << name << ", " << points;
    }
  }
  hwy::SetSupportedTargetsForTest(0);
  EXPECT_GE(names.size(), 2U);
}

// One member fails, in one thread's part of the grid only.
std::vector<double> run_ensemble(std::size_t members, std::size_t points, int threads) {
  const RandomCase c(points, 100, 5);
  std::vector<double> states = random_values(members * points, 1);
  states[points / 17] = 1e6;
  std::vector<General> models(members, c.model);
  models[0].growth = 1;
  auto solver = make_ensemble<double>(
      models, c.grid, {c.stencil},
      {Method::trk4, c.step, Backend::cpu, threads, nullptr, tase::Check::ignore});
  const std::vector<tase::Outcome> outcomes = solver.advance(states, 0.1);
  EXPECT_EQ(outcomes.front().status, tase::Status::non_finite);
  EXPECT_EQ(outcomes.back().status, tase::Status::ok);
  return states;
}

TEST(Cpu, ResultsDoNotDependOnTheThreads) {
  for (const auto& [members, points] : {std::pair{13, 500}, {2, 70001}}) {
    const std::vector<double> expected = run_ensemble(members, points, 1);
    for (const int threads : {2, 3, 7})
      EXPECT_EQ(run_ensemble(members, points, threads), expected) << threads;
  }
  const RandomCase c(70001, 1e6, 5);
  std::vector<double> one = random_values(70001, 1);
  std::vector<double> three = one;
  tase::Operator(c.grid, c.stencil, {Method::trk4, c.step, Backend::cpu, 1}).apply(one);
  tase::Operator(c.grid, c.stencil, {Method::trk4, c.step, Backend::cpu, 3}).apply(three);
  EXPECT_EQ(one, three);
}

TEST(Cpu, SeparateObjectsRunOnSeparateThreads) {
  std::vector<double> other;
  std::thread thread([&] { other = run_ensemble(6, 3000, 2); });
  const std::vector<double> own = run_ensemble(6, 3000, 2);
  thread.join();
  EXPECT_EQ(own, other);
}

TEST(Cpu, LeavesTheCallersSubnormalsAlone) {
  run_ensemble(2, 100, 1);
  const volatile double smallest_normal = std::numeric_limits<double>::min();
  EXPECT_GT(smallest_normal / 2, 0);
}

struct EndsAt {
  double end;
  auto operator()(tase::Point p) const { return sqrt(end - p.t()); }
};

TEST(Cpu, NeverEvaluatesPastTheEnd) {
  std::vector<double> state(4);
  tase::Integrator solver(EndsAt{0.3}, tase::Grid::periodic(4, 0, 1), tase::Stencil(),
                          {Method::trk4, 0.1});
  solver.advance(state, 0.3);  // 3 * 0.1 is more than 0.3
  EXPECT_NEAR(state[0], 2 * std::pow(0.3, 1.5) / 3, 2e-3);
}

TEST(Cpu, AskingForCudaWithoutItIsAnError) {
  const RandomCase c(10, 1, 0);
  EXPECT_TASE_ERROR(
      backend_unavailable, "built without libtase_cuda",
      make_integrator<double>(c.model, c.grid, c.stencil, {Method::trk2, 1, Backend::cuda}));
  EXPECT_FALSE(tase::system_info().cuda_built);
}

}  // namespace
}  // namespace test
