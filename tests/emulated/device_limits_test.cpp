// Devices and builds that differ from the usual one.

#include <emulator.hpp>

#include "emulated/shared_model.hpp"
#include "support/backend_test.hpp"
#include "support/device.hpp"
#include "support/expect_error.hpp"
#include "support/sweeps.hpp"
#include "support/test_models.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

using tase::Backend;
using tase::Grid;
using tase::Method;

struct EightFields {
  TASE_HOST_DEVICE auto operator()(tase::Point p) const {
    return rates(tase::shift<1>(p.u<7>()), p.u<0>(), p.u<1>(), p.u<2>(), p.u<3>(), p.u<4>(),
                 p.u<5>(), p.u<6>());
  }
};

class DeviceLimits : public testing::Test {
 protected:
  void TearDown() override { emulator::set_device({}); }

  // Whether the steps took one block, with the same result as the CPU's.
  static bool takes_one_block(std::size_t points) {
    const Grid grid = Grid::periodic(points, 0, 1);
    const auto solve = [&](Backend backend) {
      std::vector<double> u = random_values(8 * points, 1);
      tase::Integrator(EightFields{}, grid, tase::Matrix(std::vector<tase::Stencil>(8)),
                       unchecked({Method::trk2, 0.1, backend}))
          .advance(u, 0.1);
      return u;
    };
    emulator::counters() = {};
    EXPECT_LT(max_difference(solve(Backend::cuda), solve(Backend::cpu)), 1e-14);
    return emulator::counters().graph_launches == 0;
  }
};

TEST_F(DeviceLimits, SharedMemoryChoosesThePath) {
  emulator::set_device({std::size_t{48} << 10U});
  EXPECT_TRUE(takes_one_block(448));
  EXPECT_FALSE(takes_one_block(449));

  const std::size_t needed = tase::detail::cuda::fused_shared_bytes<double>(
      8, tase::detail::ModelTraits<EightFields>::radius, 512);
  emulator::set_device({needed - 1});
  EXPECT_FALSE(takes_one_block(512));
  emulator::set_device({needed});
  EXPECT_TRUE(takes_one_block(449));
  EXPECT_TRUE(takes_one_block(512));
  EXPECT_FALSE(takes_one_block(513));
}

// The member's arrays leave the chip first, and at last the block does without the line.
TEST_F(DeviceLimits, ALineThatOutgrowsSharedMemoryGivesTheSameAnswer) {
  for (const auto& [method, is_spectral] : {std::pair(Method(Method::imex_bdf), false),
                                            {Method::etdrk4, true},
                                            {Method::exp_adams, true}}) {
    const tase::ProblemFile file = drifting_burgers.file(ring_of(96, is_spectral), 0.5);
    const std::vector<double> exact = drifting_burgers.file(ring_of(96), 0.5, 0.25).initial_state();
    tase::Options options = unchecked({method, 0, Backend::cuda});
    options.rtol = 1e-6;
    for (const std::size_t kilobytes : {64, 11, 2}) {
      emulator::set_device({kilobytes << 10U});
      emulator::counters() = {};
      std::vector<double> state = file.initial_state();
      tase::Integrator<double> solver(file, options);
      solver.advance(state, 0.125);
      solver.advance(state, 0.25);
      EXPECT_LT(max_difference(state, exact), 2e-6) << method.name() << " in " << kilobytes;
      EXPECT_EQ(emulator::counters().calls["cufftPlanMany"] > 0, kilobytes == 2)
          << method.name() << " in " << kilobytes;
    }
  }
}

TEST_F(DeviceLimits, ADeviceWithoutCodeIsNotTaken) {
  const Grid grid = Grid::periodic(10000, 0, 1);
  const auto make = [&](Backend backend, int probes_with_code) {
    emulator::set_device({std::size_t{48} << 10U, probes_with_code});
    return make_integrator<double>(Kinetics{}, grid, tase::Stencil(), {Method::trk2, 0.1, backend});
  };
  EXPECT_EQ(make(Backend::automatic, 3).backend(), Backend::cuda);
  EXPECT_EQ(make(Backend::automatic, 1).backend(), Backend::cpu);
  EXPECT_TASE_ERROR(backend_unavailable, "the model's file holds no code", make(Backend::cuda, 1));
  EXPECT_TASE_ERROR(backend_unavailable, "add 80 to CMAKE_CUDA", make(Backend::cuda, 0));
  EXPECT_THAT(tase::system_info().cuda_unavailable, testing::HasSubstr("libtase_cuda holds no"));
}

TEST_F(DeviceLimits, TheGeneralStepperChecksTheFreeMemoryFirst) {
  const Grid grid = Grid::periodic(std::size_t{1} << 26U, 0, 1);
  emulator::counters() = {};
  EXPECT_TASE_ERROR(out_of_memory, "of device memory",
                    make_integrator<double>(Kinetics{}, grid, tase::Matrix::jacobian(),
                                            {Method::rodas4p, 0.1, Backend::cuda}));
  EXPECT_LT(emulator::counters().allocations, 4);
}

TEST_F(DeviceLimits, AModelKeepsItsKernelsWhicheverCopyOfAWrapperIsLinked) {
  const Grid grid = Grid::periodic(10000, 0, 1);
  const tase::Options options = {Method::trk2, 0.1};
  EXPECT_EQ(std::make_unique<tase::Integrator<double>>(SharedModel{}, grid, options)->backend(),
            Backend::cuda);
  EXPECT_EQ(make_in_host_file(grid, options)->backend(), Backend::cuda);
}

TEST_F(DeviceLimits, TheStackOfCoupledFieldsIsCounted) {
  emulator::set_device({std::size_t{48} << 10U, -1, std::size_t{1} << 20U});
  const auto couple = [](std::size_t fields) {
    const Grid grid = Grid::periodic(8, 0, 1);
    const std::vector<tase::WideStencil> row(fields, 0.1 * tase::Stencil::dxx(grid));
    tase::Operator<double>(grid, tase::Matrix::coupled(std::vector(fields, row)),
                           {Method::trk2, 0.1, Backend::cuda});
  };
  couple(2);
  EXPECT_TASE_ERROR(out_of_memory, "the kernels for 3 coupled fields need", couple(3));
}

TEST(Placement, AutomaticLeavesSmallWorkToTheCpuAndSaysWhy) {
  using tase::models::Burgers;
  const auto sweep = [](std::size_t members, std::size_t points, Method::Name method, double step) {
    tase::Options options = {method, step};
    if (step == 0) options.rtol = 1e-4;
    const auto ensemble = make_ensemble<double>(
        std::vector<Burgers>(members), Burgers::grid(points), {tase::Matrix::automatic()}, options);
    EXPECT_EQ(ensemble.backend_reason().empty(), ensemble.backend() == Backend::cuda);
    return ensemble.backend_reason();
  };
  EXPECT_THAT(sweep(1, 256, Method::trk4, 0.1), testing::HasSubstr("one small grid"));
  EXPECT_EQ(sweep(50, 256, Method::automatic, 0), "");
  EXPECT_THAT(sweep(4, 256, Method::automatic, 0), testing::HasSubstr("so few"));
  EXPECT_THAT(sweep(50, 256, Method::rkc2, 0), testing::HasSubstr("to lead each"));
  EXPECT_EQ(sweep(4, 4096, Method::rkc2, 0), "");
  EXPECT_EQ(sweep(50, 256, Method::trk4, 0), "");
  EXPECT_EQ(sweep(50, 256, Method::etdrk4, 0.1), "");
  EXPECT_EQ(sweep(1, 16384, Method::automatic, 0), "");
}

TEST(Placement, AutomaticFollowsAStateToTheDevice) {
  using tase::models::Burgers;
  const Grid grid = Burgers::grid(64);
  tase::Options options = {Method::automatic};
  options.rtol = 1e-7;
  std::vector<double> u = Burgers::initial_state(grid);
  auto solver = make_integrator<double>(Burgers{}, grid, tase::Matrix::automatic(), options);
  solver.advance(u, 0.5);
  EXPECT_EQ(solver.backend(), Backend::cpu);
  const DeviceArray<double> there(u);
  solver.advance({there.data(), there.size()}, 1);
  EXPECT_EQ(solver.backend(), Backend::cuda);
  u = Burgers::initial_state(grid);
  make_integrator<double>(Burgers{}, grid, tase::Matrix::automatic(), options).advance(u, 1);
  EXPECT_LT(max_difference(there.to_host(), u), 1e-5);
}

TEST(Placement, TheCpuDoesNotStartTheDriver) {
  const Grid grid = Grid::periodic(8, 0, 1);
  emulator::counters() = {};
  for (const Backend backend : {Backend::cpu, Backend::automatic}) {
    std::vector<double> u(8, 0.5);
    make_integrator<double>(Kinetics{}, grid, tase::Stencil(), {Method::trk2, 0.1, backend})
        .advance(u, 0.2);
  }
  EXPECT_THAT(emulator::counters().calls, testing::IsEmpty());
}

}  // namespace
}  // namespace test
