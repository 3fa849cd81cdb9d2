// The emulator is worth trusting only if it catches these. Each kernel is also run without its
// fault, to show that the fault is what it catches.

#include <cusolverDn.h>

#include <emulator.hpp>
#include <numeric>

#include "support/backend_test.hpp"
#include "support/device.hpp"
#include "support/vectors.hpp"
#include "tase/detail/cuda/kernel_support.cuh"

namespace test {
namespace {

using emulator::Schedule;
using tase::detail::cuda::launch;
using tase::detail::cuda::shared_at;

constexpr int threads = 64;

struct Call {
  double* values;
  int fault;
};

std::vector<double> ramp() {
  std::vector<double> values(threads);
  std::iota(values.begin(), values.end(), 0.0);
  return values;
}

std::vector<double> run(void (*kernel)(Call), int fault) {
  const DeviceArray<double> values(ramp());
  require(
      launch(kernel, 1, threads, threads * sizeof(double), nullptr, Call{values.data(), fault}));
  return values.to_host();
}

// Fault 1 reads before the neighbour has written. Fault 2 overwrites before it has read.
__global__ void reverse(Call call) {
  auto* shared = shared_at<double>(0);
  shared[threadIdx.x] = call.values[threadIdx.x];
  if (call.fault != 1) __syncthreads();
  call.values[threadIdx.x] = shared[threads - 1 - threadIdx.x];
  if (call.fault != 2) __syncthreads();
  shared[threadIdx.x] = -1;
}

TEST(PlantedFault, MissingBarrier) {
  std::vector<double> expected = ramp();
  std::reverse(expected.begin(), expected.end());
  for (const Schedule order : {Schedule::forward, Schedule::reverse, Schedule::random}) {
    emulator::set_schedule(order, 1);
    EXPECT_EQ(run(reverse, 0), expected);
    EXPECT_TRUE(std::isnan(norm(run(reverse, 1))));
    EXPECT_NE(run(reverse, 2), expected);
  }
}

__global__ void diverge(Call call) {
  if (call.fault == 1 && threadIdx.x == 40) return;
  if (call.fault == 2 && threadIdx.x == 40) {  // NOLINT(bugprone-branch-clone)
    __syncthreads();
  } else {
    __syncthreads();
  }
}

TEST(PlantedFault, DivergentBarrier) {
  EXPECT_EQ(run(diverge, 0), ramp());
  EXPECT_DEATH(run(diverge, 1), "divergent barrier");
  EXPECT_DEATH(run(diverge, 2), "divergent barrier");
}

__global__ void shift_lanes(Call call) {
  if (call.fault == 1 && threadIdx.x == 5) return;
  const unsigned mask = call.fault == 2 ? 0xffff : 0xffffffff;
  call.values[threadIdx.x] = __shfl_up_sync(mask, call.values[threadIdx.x], 1);
}

TEST(PlantedFault, BadShuffleMask) {
  const std::vector<double> shifted = run(shift_lanes, 0);
  EXPECT_EQ(shifted[31], 30);
  EXPECT_EQ(shifted[32], 32);
  EXPECT_DEATH(run(shift_lanes, 1), "bad shuffle mask");
  EXPECT_DEATH(run(shift_lanes, 2), "bad shuffle mask");
}

__global__ void write_global(Call call) {
  call.values[static_cast<int>(threadIdx.x) + call.fault] = 1;
}
__global__ void write_shared(Call call) {
  shared_at<double>(0)[threadIdx.x + call.fault] = 1;
}

TEST(PlantedFault, WriteOutOfBounds) {
  EXPECT_EQ(run(write_global, 0), std::vector<double>(threads, 1));
  EXPECT_DEATH(run(write_global, 1), "out of bounds");
  EXPECT_DEATH(run(write_global, -1), "out of bounds");
  EXPECT_EQ(run(write_shared, 0), ramp());
  EXPECT_DEATH(run(write_shared, 1), "out of bounds");
  EXPECT_DEATH(run(write_shared, 9000), "out of bounds");
}

__global__ void read_shared(Call call) {
  call.values[threadIdx.x] = shared_at<double>(0)[threadIdx.x + call.fault];
}

TEST(PlantedFault, ReadPastSharedMemory) {
  EXPECT_TRUE(std::isnan(run(read_shared, 0).back()));
  EXPECT_DEATH(run(read_shared, 1), "out of bounds");
}

TEST(PlantedFault, WorkThatAGraphCannotHold) {
  const Stream stream;
  const DeviceArray<double> values(ramp());
  double first = 0;
  void* memory = nullptr;
  cudaGraph_t graph = nullptr;
  require(cudaStreamBeginCapture(stream.get(), cudaStreamCaptureModeThreadLocal));
  EXPECT_DEATH(launch(write_global, 1, threads, 0, nullptr, Call{values.data(), 0}),
               "another stream");
  EXPECT_DEATH(
      cudaMemcpyAsync(values.data(), &first, sizeof first, cudaMemcpyDefault, stream.get()),
      "host memory");
  EXPECT_EQ(cudaMalloc(&memory, 8), cudaErrorStreamCaptureUnsupported);
  EXPECT_EQ(cudaStreamEndCapture(stream.get(), &graph), cudaErrorStreamCaptureInvalidated);
  static_cast<void>(cudaGetLastError());
}

TEST(PlantedFault, HostReadOfDeviceMemory) {
  const DeviceArray<double> values(ramp());
  EXPECT_DEATH(*static_cast<volatile double*>(values.data()), "the host accessed device memory");
}

#if __has_builtin(__builtin_clear_padding)
TEST(PlantedFault, HostPointerInAKernel) {
  std::vector<double> values = ramp();
  EXPECT_DEATH(launch(write_global, 1, threads, 0, nullptr, Call{values.data(), 0}),
               "pointer to host memory");
}
#endif

TEST(PlantedFault, MissingStreamWait) {
  const Stream stream;
  const DeviceArray<double> values(ramp());
  require(launch(write_global, 1, threads, 0, stream.get(), Call{values.data(), 0}));
  EXPECT_EQ(values.to_host(), ramp());  // this copy waited on another stream

  double first = 0;
  require(cudaMemcpyAsync(&first, values.data(), sizeof first, cudaMemcpyDefault, stream.get()));
  EXPECT_EQ(first, 0);
  require(cudaStreamSynchronize(stream.get()));
  EXPECT_EQ(first, 1);
}

struct Huge {
  char bytes[4097];
};
__global__ void take_huge(Huge /*call*/) {}

TEST(PlantedFault, OversizedLaunch) {
  Call call = {nullptr, 0};
  void* arguments[] = {&call};
  EXPECT_EQ(launch(diverge, 1, 1024, 49152, nullptr, call), cudaSuccess);
  EXPECT_EQ(launch(diverge, 1, 1025, 0, nullptr, call), cudaErrorInvalidConfiguration);
  EXPECT_EQ(launch(diverge, 0, 32, 0, nullptr, call), cudaErrorInvalidConfiguration);
  EXPECT_EQ(cudaLaunchKernel(diverge, {1, 65536}, 32, arguments, 0, nullptr),
            cudaErrorInvalidConfiguration);
  EXPECT_EQ(cudaLaunchKernel(diverge, 1, {64, 32}, arguments, 0, nullptr),
            cudaErrorInvalidConfiguration);
  EXPECT_EQ(launch(diverge, 1, 32, 49153, nullptr, call), cudaErrorInvalidValue);
  EXPECT_EQ(launch(take_huge, 1, 32, 0, nullptr, Huge{}), cudaErrorInvalidValue);
  EXPECT_EQ(cudaGetLastError(), cudaErrorInvalidValue);
  require(cudaStreamSynchronize(nullptr));
}

TEST(PlantedFault, MisuseOfCusolver) {
  cusolverDnHandle_t handle = nullptr;
  ASSERT_EQ(cusolverDnCreate(&handle), CUSOLVER_STATUS_SUCCESS);
  int length = 0;
  const DeviceArray<double> matrix({4, 2, 2, -1});
  cusolverDnDpotrf_bufferSize(handle, CUBLAS_FILL_MODE_LOWER, 2, matrix.data(), 2, &length);
  const DeviceArray<double> workspace((std::vector<double>(length)));
  const DeviceArray<int> info({0});
  const auto factorize = [&](int given, int* place) {
    return cusolverDnDpotrf(handle, CUBLAS_FILL_MODE_LOWER, 2, matrix.data(), 2, workspace.data(),
                            given, place);
  };
  EXPECT_EQ(factorize(length - 1, info.data()), CUSOLVER_STATUS_INVALID_VALUE);
  EXPECT_DEATH(factorize(length, &length), "host memory");
  EXPECT_EQ(factorize(length, info.data()), CUSOLVER_STATUS_SUCCESS);
  EXPECT_EQ(info.to_host().front(), 2);  // only devInfo tells that it is not definite
  cusolverDnDestroy(handle);
}

TEST(PlantedFault, ReadOfFreshDeviceMemory) {
  void* memory = nullptr;
  float value = 0;
  require(cudaMalloc(&memory, sizeof value));
  EXPECT_EQ(cudaMemcpyAsync(&value, memory, sizeof value + 1, cudaMemcpyDefault, nullptr),
            cudaErrorInvalidValue);
  EXPECT_EQ(cudaGetLastError(), cudaErrorInvalidValue);
  require(cudaMemcpyAsync(&value, memory, sizeof value, cudaMemcpyDefault, nullptr));
  require(cudaFree(memory));
  EXPECT_TRUE(std::isnan(value));
}

}  // namespace
}  // namespace test
