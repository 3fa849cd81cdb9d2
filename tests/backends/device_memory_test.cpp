// The caller's device memory and stream.

#include "support/backend_test.hpp"
#include "support/device.hpp"
#include "support/expect_error.hpp"
#include "support/random_case.hpp"

namespace test {
namespace {

using tase::Backend;
using tase::Method;
using DeviceMemory = CudaTest;

TEST_F(DeviceMemory, RawPointersGiveTheHostsResult) {
  const Stream stream;
  for (const std::size_t points : {300, 5000}) {
    const RandomCase c(points, 100, 5);
    const tase::Options options = {Method::trk3, c.step, Backend::automatic, 0, stream.get()};
    std::vector<double> host = random_values(points, 1);
    const DeviceArray<double> device(host, stream.get());

    auto solver = make_integrator<double>(c.model, c.grid, c.stencil, options);
    ASSERT_EQ(solver.backend(), Backend::cuda);
    solver.advance({device.data(), points}, 0.03);
    solver.reset();
    solver.advance(host, 0.03);
    EXPECT_EQ(device.to_host(), host);

    tase::Operator stabilize(c.grid, c.stencil, options);
    stabilize.apply(device);
    stabilize.apply(host);
    EXPECT_EQ(device.to_host(), host);
  }
}

TEST_F(DeviceMemory, NanLeavesEveryMemberUntouched) {
  for (const std::size_t points : {300, 2100}) {
    const RandomCase c(points, 100, 1);
    std::vector<double> host = random_values(3 * points, 1);
    host[points + 7] = NAN;
    const DeviceArray<double> device(host);
    auto solver = make_ensemble<double>(std::vector<General>(3, c.model), c.grid, {c.stencil},
                                        {Method::trk2, c.step, Backend::cuda});
    EXPECT_TASE_ERROR(invalid_argument, "member 1, field 0, point 7",
                      (void)solver.advance(device, 0.02));
    EXPECT_TRUE(same_bits(device.to_host(), host));
  }
}

TEST_F(DeviceMemory, IsRefusedByTheCpuBackEnd) {
  const RandomCase c(50, 1, 0);
  const DeviceArray<double> device(random_values(50, 1));
  auto solver =
      make_integrator<double>(c.model, c.grid, c.stencil, {Method::trk2, c.step, Backend::cpu});
  EXPECT_TASE_ERROR(invalid_argument, "state: is in device memory", solver.advance(device, 1));
}

TEST_F(DeviceMemory, AnOperatorTakesASlopeAtAnOddOffset) {
  const tase::Grid axis = tase::Grid::periodic(6, 0, 1);
  const tase::Grid grid = tase::Grid::product(axis, axis);
  const tase::Stencil stencil = tase::Stencil::dxx(axis);
  std::vector<double> expected = random_values(37, 3);
  const DeviceArray<double> values(expected);
  tase::Operator<double>(grid, stencil, {Method::trk2, 0.1, Backend::cpu})
      .apply({expected.data() + 1, 36});
  tase::Operator<double>(grid, stencil, {Method::trk2, 0.1, Backend::cuda})
      .apply({values.data() + 1, 36});
  EXPECT_LT(max_difference(values.to_host(), expected), 1e-13);
}

}  // namespace
}  // namespace test
