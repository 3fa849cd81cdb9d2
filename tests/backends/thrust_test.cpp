// Thrust includes the toolkit's headers, which clash with the emulator's. This file needs no
// kernels of its own, so under the emulator it leaves them out.
#ifdef TASE_EMULATED
#undef TASE_COMPILE_KERNELS
#include <adopted_memory.hpp>
#endif

#include <thrust/device_vector.h>

#include "support/backend_test.hpp"
#include "support/random_case.hpp"

namespace test {
namespace {

using tase::Backend;
using tase::Method;
using Thrust = CudaTest;

TEST_F(Thrust, DeviceVectorsGiveTheHostsResult) {
  const RandomCase c(500, 100, 2);
  std::vector<float> host = random_values<float>(500, 1);
  thrust::device_vector<float> device(host.begin(), host.end());
#ifdef TASE_EMULATED
  const emulator::AdoptedMemory adopted(device.data().get(), device.size() * sizeof(float));
#endif
  auto solver =
      make_integrator<float>(c.model, c.grid, c.stencil, {Method::trk4, c.step, Backend::cuda});
  solver.advance(device, 0.03);
  solver.reset();
  solver.advance(host, 0.03);
  std::vector<float> result(500);
  thrust::copy(device.begin(), device.end(), result.begin());
  EXPECT_EQ(result, host);
}

}  // namespace
}  // namespace test
