// What the CUDA back end asks of the runtime.

#include <emulator.hpp>

#include "host/stepping/executor.hpp"
#include "support/backend_test.hpp"
#include "support/device.hpp"
#include "support/expect_error.hpp"
#include "support/random_case.hpp"
#include "support/solver_matrices.hpp"

namespace test {
namespace {

using emulator::counters;
using tase::Backend;
using tase::Method;

template <class Model>
void expect_one_launch() {
  const Stream stream;
  const tase::Grid grid = Model::grid(1024);
  const DeviceArray<double> state(Model::initial_state(grid), stream.get());
  counters() = {};
  auto solver = make_integrator<double>(Model{}, grid, Model{}.matrix(grid),
                                        {Method::trk4, 0.01, Backend::cuda, 0, stream.get()});
  solver.check(state);  // reads the state, once
  EXPECT_EQ(counters().streams, std::set{stream.get()});
  counters() = {};
  solver.advance(state, 0.2);
  EXPECT_EQ(counters().launches, 1);
  EXPECT_EQ(counters().allocations, 0);
  EXPECT_EQ(counters().synchronizations, 1);
  EXPECT_EQ(counters().copies, 2);
  EXPECT_EQ(counters().host_device_bytes, 2 * sizeof(tase::detail::Progress));  // the status alone
  EXPECT_EQ(counters().streams, std::set{stream.get()});
}

TEST(Traffic, OneAdvanceIsOneLaunch) {
  expect_one_launch<tase::models::Burgers>();
  expect_one_launch<tase::models::FitzHughNagumo>();
}

TEST(Traffic, ALargeGridReplaysOneGraphPerStep) {
  const Stream stream;
  const RandomCase c(20000, 100, 1);
  const DeviceArray<double> state(random_values(20000, 1), stream.get());
  auto solver =
      make_integrator<double>(c.model, c.grid, c.stencil,
                              unchecked({Method::trk2, c.step, Backend::cuda, 0, stream.get()}));
  EXPECT_LT(emulator::allocated_bytes(), 5.2 * 20000 * sizeof(double));
  counters() = {};
  solver.advance(state, 0.05);
  EXPECT_EQ(counters().graph_launches, 5);
  EXPECT_EQ(counters().launches, 2 + 5 * (2 * 4 + 1));
  EXPECT_EQ(counters().host_device_bytes,
            4 * sizeof(tase::detail::Progress) + sizeof(tase::detail::Clock));
  solver.advance(state, 0.055);  // factorises again
  EXPECT_EQ(counters().allocations, 0);
  EXPECT_EQ(counters().streams, std::set{stream.get()});
}

TEST(Traffic, AdaptiveMembersControlTheirStepsInOneLaunch) {
  using tase::models::Burgers;
  const tase::Grid grid = Burgers::grid(64);
  tase::Options options = unchecked({Method::trk4, 0, Backend::cuda});
  options.rtol = 1e-3;
  options.atol = 1e-3;  // or the host would also look at the sizes now and then
  auto solver = make_ensemble<double>(std::vector<Burgers>{{0.1}, {1}}, grid,
                                      {Burgers{}.matrix(grid)}, options);
  std::vector<std::vector<double>> results;
  for (const auto order :
       {emulator::Schedule::forward, emulator::Schedule::reverse, emulator::Schedule::random}) {
    emulator::set_schedule(order, 7);
    const DeviceArray<double> state(random_values(128, 1));
    solver.rewind();
    counters() = {};
    EXPECT_EQ(solver.advance(state, 0.1).back().time, 0.1);
    // Beside it, the state gets a fingerprint on each side, and is read for a first step.
    EXPECT_LE(counters().launches, 3);
    EXPECT_LE(counters().synchronizations, 4);
    results.push_back(state.to_host());
    EXPECT_EQ(results.back(), results.front());
  }
  EXPECT_GT(solver.statistics().factorizations, 3 * 2 * 4 * 2);
}

TEST(Traffic, TheSizesOfFieldsAreTakenEverMoreRarely) {
  using tase::models::Burgers;
  const tase::Grid grid = Burgers::grid(16);
  tase::Options options = unchecked({Method::trk3, 0, Backend::cuda});
  options.rtol = 1e-8;
  auto solver = make_integrator<double>(Burgers{}, grid, Burgers{}.matrix(grid), options);
  const DeviceArray<double> state(Burgers::initial_state(grid));
  counters() = {};
  solver.advance(state, 2);
  EXPECT_GT(solver.statistics().steps, 400);
  EXPECT_LE(counters().launches, 8);
}

TEST(Schedules, ABudgetMayRunOutAsAKernelStarts) {
  const RandomCase c(600, 100, 1);
  tase::Options options = unchecked({Method::trk2, 0, Backend::cuda});
  options.rtol = 1e-3;
  options.max_steps = 1;
  emulator::set_schedule(emulator::Schedule::forward);
  std::vector<double> state = random_values(600, 1);
  const tase::Observers<double> every_step = {
      {}, {}, [](double, tase::Span<const double>) { return tase::Action::proceed; }};
  auto solver = make_ensemble<double>(std::vector{c.model}, c.grid, {c.stencil}, options);
  EXPECT_EQ(solver.advance(state, 1e-4, every_step).front().status, tase::Status::too_many_steps);
  EXPECT_EQ(solver.statistics().steps, 1);
}

TEST(Traffic, AWMethodIsOneLaunchToo) {
  const RandomCase c(1024, 100, 1);
  const DeviceArray<double> state(random_values(1024, 1));
  auto solver = make_integrator<double>(c.model, c.grid, c.stencil,
                                        unchecked({Method::ros34pw2, c.step, Backend::cuda}));
  counters() = {};
  solver.advance(state, 0.05);
  EXPECT_EQ(counters().launches, 1);
  EXPECT_EQ(solver.statistics().factorizations, 1);
}

// Twice the steps must mean no more copies, waits or allocations.
void expect_no_trips_between_steps(tase::Integrator<double> solver, cudaStream_t stream) {
  const DeviceArray<double> state(random_values(solver.size(), 1), stream);
  std::vector<std::vector<int>> trips;
  for (const double end : {0.02, 0.06}) {
    counters() = {};
    solver.advance(state, end);
    trips.push_back({counters().copies, counters().synchronizations});
    EXPECT_EQ(counters().allocations, 0);
    // The records three times, and the clock of a model that reads t.
    EXPECT_LE(counters().host_device_bytes,
              3 * sizeof(tase::detail::Progress) + sizeof(tase::detail::StageClock));
    EXPECT_EQ(counters().streams, std::set{stream});
  }
  EXPECT_EQ(trips[0], trips[1]) << solver.statistics().solver;
}

TEST(Traffic, TheGeneralStepperMakesNoTripToTheHostBetweenSteps) {
  const Stream stream;
  const RandomCase c(300, 100, 1);
  const tase::Options options = unchecked({Method::ros4, c.step, Backend::cuda, 0, stream.get()});
  expect_no_trips_between_steps(
      make_integrator<double>(c.model, c.grid, tase::Matrix::jacobian(), options), stream.get());
  for (const tase::SparseMatrix& matrix : matrices_for_every_solver()) {
    expect_no_trips_between_steps({tase::LinearSystem{matrix}, matrix, options}, stream.get());
  }
}

TEST(Traffic, TheOperatorOnDeviceMemoryNeitherCopiesNorWaits) {
  const RandomCase c(1024, 100, 1);
  const DeviceArray<double> slope(random_values(1024, 1));
  tase::Operator stabilize(c.grid, c.stencil, {Method::trk4, c.step, Backend::cuda});
  counters() = {};
  stabilize.apply(slope);
  EXPECT_EQ(counters().copies + counters().synchronizations + counters().allocations, 0);
  require(cudaStreamSynchronize(nullptr));
  EXPECT_EQ(counters().launches, 1);
}

TEST(Schedules, GiveTheSameBits) {
  for (const std::size_t points : {5, 1000, 70001}) {
    const RandomCase c(points, 1e6, 5);
    std::vector<std::vector<double>> results;
    for (const auto order :
         {emulator::Schedule::forward, emulator::Schedule::reverse, emulator::Schedule::random}) {
      emulator::set_schedule(order, 7);
      results.push_back(random_values(points, 1));
      make_integrator<double>(c.model, c.grid, c.stencil,
                              unchecked({Method::trk2, c.step, Backend::cuda}))
          .advance(results.back(), 0.02);
      EXPECT_EQ(results.back(), results.front()) << points;
    }
  }
}

TEST(Devices, WithoutOneCudaIsAnErrorAndAutomaticIsTheCpu) {
  const RandomCase c(10000, 10, 1);
  const auto backend = [&](Backend wanted) {
    return make_integrator<double>(c.model, c.grid, c.stencil, {Method::trk2, c.step, wanted})
        .backend();
  };
  EXPECT_EQ(tase::system_info().devices.at(0).compute_capability, 80);
  emulator::set_devices(0, cudaErrorInsufficientDriver);
  EXPECT_TASE_ERROR(backend_unavailable, "driver is missing", backend(Backend::cuda));
  EXPECT_EQ(backend(Backend::automatic), Backend::cpu);
  emulator::set_devices(0);
  EXPECT_TASE_ERROR(backend_unavailable, "no CUDA device", backend(Backend::cuda));
  emulator::set_devices(1);
  EXPECT_EQ(backend(Backend::automatic), Backend::cuda);
}

TEST(Devices, AnotherDevicesMemoryIsRefused) {
  emulator::set_devices(2);
  const RandomCase c(40, 10, 1);
  auto solver =
      make_integrator<double>(c.model, c.grid, c.stencil, {Method::trk2, c.step, Backend::cuda});
  require(cudaSetDevice(1));
  const DeviceArray<double> state(random_values(40, 1));
  EXPECT_TASE_ERROR(invalid_argument, "device 1 is current", solver.advance(state, 1));
  require(cudaSetDevice(0));
  EXPECT_TASE_ERROR(invalid_argument, "state: is on device 1", solver.advance(state, 1));
  emulator::set_devices(1);
}

}  // namespace
}  // namespace test
