// What the CUDA back end does when the runtime fails.

#include <emulator.hpp>

#include "support/backend_test.hpp"
#include "support/device.hpp"
#include "support/interrupted_run.hpp"
#include "support/random_case.hpp"
#include "support/solver_matrices.hpp"
#include "support/sweeps.hpp"

namespace test {
namespace {

using emulator::counters;
using tase::Backend;
using tase::Method;

// Fails the first runtime call, then the second, and so on, until `work` gets through.
template <class Work>
void fail_each_call(const Work& work) {
  for (int calls = 0;; ++calls) {
    emulator::fail_after(calls);
    bool threw = false;
    try {
      work();
    } catch (const tase::Error&) {
      threw = true;
    }
    const bool got_through = emulator::failure_is_armed();
    emulator::fail_after(-1);
    EXPECT_NE(threw, got_through) << "call " << calls << " is not checked";
    EXPECT_EQ(emulator::live_objects(), 0U) << "after a failure of call " << calls;
    EXPECT_EQ(cudaGetLastError(), cudaSuccess);
    if (got_through) return;
  }
}

TEST(Failures, EveryCallIsCheckedAndNothingLeaks) {
  counters() = {};
  for (const std::size_t points : {40, 2100}) {
    const RandomCase c(points, 10, 1);
    const tase::Options options = unchecked({Method::trk2, c.step, Backend::cuda});
    std::vector<double> state = random_values(points, 1);
    fail_each_call([&] {
      make_integrator<double>(c.model, c.grid, c.stencil, options).advance(state, c.step);
    });
    fail_each_call([&] { tase::Operator(c.grid, c.stencil, options).apply(state); });
  }
  for (const tase::SparseMatrix& matrix : matrices_for_every_solver()) {
    std::vector<double> state = random_values(matrix.rows, 1);
    fail_each_call([&] {
      tase::Integrator(tase::LinearSystem{matrix}, matrix,
                       unchecked({Method::ros2, 0.1, Backend::cuda}))
          .advance(state, 0.1);
    });
  }
  const tase::Grid plane = tase::models::GrayScott::grid({3, 4});
  fail_each_call([&] {
    std::vector<double> wide(12, 1);
    std::vector<float> narrow(12, 1);
    const tase::Options options = {Method::trk2, 0.1, Backend::cuda};
    tase::Operator<double>(plane, tase::Stencil::laplacian(plane), options).apply(wide);
    tase::Operator<float>(plane, tase::Stencil::laplacian(plane), options).apply(narrow);
  });
  for (const char* name : {"cudaFree",
                           "cudaDeviceGetAttribute",
                           "cudaFuncGetAttributes",
                           "cudaGetDevice",
                           "cudaGetDeviceCount",
                           "cudaGraphDestroy",
                           "cudaGraphExecDestroy",
                           "cudaGraphInstantiateWithFlags",
                           "cudaGraphLaunch",
                           "cudaLaunchKernel",
                           "cudaMalloc",
                           "cudaMemGetInfo",
                           "cudaMemcpyAsync",
                           "cudaPointerGetAttributes",
                           "cudaStreamBeginCapture",
                           "cudaStreamCreateWithFlags",
                           "cudaStreamDestroy",
                           "cudaStreamEndCapture",
                           "cudaStreamSynchronize",
                           "cudaMemsetAsync",
                           "cufftDestroy",
                           "cufftExecC2R",
                           "cufftExecD2Z",
                           "cufftExecR2C",
                           "cufftExecZ2D",
                           "cufftPlanMany",
                           "cufftSetStream",
                           "cusolverDnCreate",
                           "cusolverDnDestroy",
                           "cusolverDnSetStream",
                           "cusolverDnDpotrf_bufferSize",
                           "cusolverDnDpotrf",
                           "cusolverDnDpotrs",
                           "cusolverDnDgetrf_bufferSize",
                           "cusolverDnDgetrf",
                           "cusolverDnDgetrs",
                           "cusparseCreate",
                           "cusparseDestroy",
                           "cusparseSetStream",
                           "cusparseCreateCsr",
                           "cusparseCreateDnVec",
                           "cusparseDestroyDnVec",
                           "cusparseDestroySpMat",
                           "cusparseSpMatSetAttribute",
                           "cusparseSpSV_createDescr",
                           "cusparseSpSV_destroyDescr",
                           "cusparseSpSV_bufferSize",
                           "cusparseSpSV_analysis",
                           "cusparseSpSV_solve"}) {
    EXPECT_GT(counters().calls[name], 0) << name;
  }
}

// The members of these share a kernel, or take turns. Each must go on from wherever it was left.
TEST(Failures, LeaveASweepToGoOnFrom) {
  const std::string rod = "grid = { x = { range = [0, 'pi/2'], points = 8 } }";
  for (const auto& [sweep, grid, method] :
       {std::tuple(drifting_burgers, ring_of(16), Method(Method::imex_bdf)),
        {drifting_burgers, ring_of(12, true), Method::exp_adams},
        {rod_with_unlike_ends, rod, Method::imex_bdf},
        {rod_with_unlike_ends, rod, Method::etdrk4}}) {
    constexpr double end = 0.02;
    const std::vector files = {sweep.file(grid, 0.4), sweep.file(grid, 1)};
    std::vector<double> start = files[0].initial_state();
    start.append_range(files[1].initial_state());
    std::vector<double> expected = sweep.file(grid, 0.4, end).initial_state();
    expected.append_range(sweep.file(grid, 1, end).initial_state());
    tase::Options options = unchecked({method, 0, Backend::cuda});
    options.rtol = 1e-3;
    for (int calls = 0; !HasFailure(); ++calls) {
      SCOPED_TRACE(testing::Message() << method.name() << " on " << grid << ", call " << calls);
      std::vector<double> states = start;
      std::optional<tase::Ensemble<double>> solver;
      emulator::fail_after(calls);
      bool threw = false;
      try {
        static_cast<void>(solver.emplace(files, options).advance(states, end));
      } catch (const tase::Error&) {
        threw = true;
      }
      const bool got_through = emulator::failure_is_armed();
      emulator::fail_after(-1);
      EXPECT_NE(threw, got_through);
      if (!solver) solver.emplace(files, options);
      EXPECT_EQ(solver->advance(states, end).back().status, tase::Status::ok);
      EXPECT_LT(max_difference(states, expected), 3e-4);
      solver.reset();
      EXPECT_EQ(emulator::live_objects(), 0U);
      if (got_through) break;
    }
  }
}

TEST(Failures, LeaveAStateToGoOnFrom) {
  const auto disarm = [] {
    const bool armed = emulator::failure_is_armed();
    emulator::fail_after(-1);
    return armed;
  };
  for (const std::size_t points : {39, 40, 2100}) {
    const RandomCase c(points, 0.1, 1);
    const tase::Matrix matrix = points == 39 ? tase::Matrix::jacobian() : c.stencil;
    for (int variant = 0; variant < 4; ++variant) {
      const bool on_device = variant % 2 == 1;
      tase::Options options = unchecked({Method::trk2, c.step, Backend::cuda});
      if (variant >= 2) options.rtol = 0.1;
      const auto make = [&] { return make_integrator<double>(c.model, c.grid, matrix, options); };
      std::vector<double> expected = random_values(points, 1);
      make().advance(expected, 2 * c.step);
      for (int calls = 0; !HasFailure(); ++calls) {
        SCOPED_TRACE(testing::Message()
                     << points << " points, variant " << variant << ", call " << calls);
        std::vector<double> host = random_values(points, 1);
        const DeviceArray<double> device(host);
        const std::size_t live = emulator::live_objects();
        emulator::fail_after(calls);
        const bool got_through = survives_failure(
            make, on_device ? tase::Span<double>(device) : tase::Span<double>(host), 2 * c.step,
            disarm, [&] { return on_device ? device.to_host() : host; }, expected);
        EXPECT_EQ(emulator::live_objects(), live);
        if (got_through) break;
      }
    }
  }
}

}  // namespace
}  // namespace test
