#include <gmock/gmock.h>

#include "support/backend_test.hpp"
#include "support/scratch_directory.hpp"
#include "support/vectors.hpp"
#include "tase/tase.h"

namespace test {
namespace {

using testing::HasSubstr;

// u' = -rate u, which fails from t = 2 on.
struct Decay {
  double rate = 3;
  bool throws = false;

  static int rhs(double t, const double* u, double* slope, void* user) {
    const auto& self = *static_cast<const Decay*>(user);
    if (t > 2 && self.throws) throw 1;
    slope[0] = -self.rate * u[0];
    return t > 2 ? 17 : 0;
  }
  static int jacobian(double /*t*/, const double* /*u*/, double* values, void* user) {
    values[0] = -static_cast<const Decay*>(user)->rate;
    return 0;
  }
  static int solve(double c, double* x, void* user) {
    x[0] /= 1 + c * static_cast<const Decay*>(user)->rate;
    return 0;
  }
};

TEST(CInterface, IntegratesWithEveryKindOfMatrixAndSurvivesItsCallbacks) {
  const ScratchDirectory scratch;
  const int starts[] = {0, 1};
  const double value = -3;
  const double atol = 1e-12;
  for (int kind = 0; kind < 5; ++kind) {
    Decay decay = {3, kind == 0};
    const tase_system system = {sizeof system,
                                1,
                                Decay::rhs,
                                &decay,
                                1,
                                kind > 0 ? starts : nullptr,
                                starts,
                                kind == 2 ? &value : nullptr,
                                kind == 3 ? Decay::jacobian : nullptr,
                                kind == 4 ? Decay::solve : nullptr,
                                nullptr,
                                nullptr,
                                nullptr};
    const tase_options options = {sizeof options, "ros34pw2", 0, 1e-6,    0,
                                  &atol,          0,          0, nullptr, nullptr};
    tase_integrator* solver = nullptr;
    tase_error error;
    ASSERT_EQ(tase_integrator_create(&solver, &system, &options, &error), TASE_OK) << error.message;
    double u = 1;
    EXPECT_EQ(tase_integrator_advance(solver, &u, 5, &error), TASE_CALLBACK_FAILED);
    EXPECT_THAT(error.message, HasSubstr(kind == 0 ? "threw" : "rhs: returned 17"));
    EXPECT_EQ(tase_integrator_save_checkpoint(solver, scratch.path("c").c_str(), &u, nullptr),
              TASE_OK);
    EXPECT_EQ(tase_integrator_reset(solver, 0, &error), TASE_OK);
    EXPECT_STREQ(error.message, "");
    u = 0;
    EXPECT_EQ(tase_integrator_load_checkpoint(solver, scratch.path("c").c_str(), &u, nullptr),
              TASE_OK);
    tase_statistics counts = {};
    counts.struct_size = sizeof counts;
    EXPECT_EQ(tase_integrator_statistics(solver, &counts, nullptr), TASE_OK);
    EXPECT_NEAR(counts.time, 1.98, 0.02);
    EXPECT_NEAR(u / std::exp(-3 * counts.time), 1, 1e-4);
    EXPECT_EQ(tase_integrator_advance(solver, nullptr, 5, &error), TASE_INVALID_ARGUMENT);
    EXPECT_THAT(error.message, HasSubstr("state: is a null pointer"));
    tase_integrator_destroy(solver);
  }
}

// u(t) = exp(-3 t), at times inside the steps.
void expect_rows_through(const char* method) {
  Decay decay;
  tase_system system = {};
  system.struct_size = sizeof system;
  system.size = 1;
  system.rhs = Decay::rhs;
  system.user = &decay;
  tase_options options = {};
  options.struct_size = sizeof options;
  options.method = method;
  options.rtol = 1e-7;
  tase_integrator* solver = nullptr;
  tase_error error;
  ASSERT_EQ(tase_integrator_create(&solver, &system, &options, &error), TASE_OK) << error.message;
  const double times[] = {0, 0.25, 0.25, 0.7, 1};
  double rows[5] = {};
  double u = 1;
  EXPECT_EQ(tase_integrator_advance_through(solver, &u, times, 5, rows, &error), TASE_OK);
  for (int i = 0; i < 5; ++i) EXPECT_NEAR(rows[i], std::exp(-3 * times[i]), 2e-6) << method;
  tase_integrator_destroy(solver);
}

TEST(CInterface, InterpolatesWithEveryAdaptiveMethodOfOrderThreeOrMore) {
  for (const char* method : {"trk3", "trk4", "ros34pw2", "rodas4p", "rodas5p"})
    expect_rows_through(method);
}

class COperator : public BackendTest {};

TEST_P(COperator, EqualsTheClassAndNamesBadInput) {
  const double weights[] = {0, 90, -200, 110, 0};
  tase_options given = {};
  tase_operator* stabilize = nullptr;
  tase_error error;
  EXPECT_EQ(tase_operator_create(&stabilize, 50, 1, weights, &given, &error),
            TASE_INVALID_ARGUMENT);
  EXPECT_THAT(error.message, HasSubstr("options: struct_size"));
  given.struct_size = sizeof given;
  given.step = 1;
  if (GetParam() == tase::Backend::cuda) given.device = tase_cuda();
  ASSERT_EQ(tase_operator_create(&stabilize, 50, 1, weights, &given, &error), TASE_OK);
  EXPECT_EQ(tase_operator_set_step(stabilize, -1, &error), TASE_INVALID_ARGUMENT);
  EXPECT_EQ(tase_operator_set_step(stabilize, 0.1, &error), TASE_OK);

  std::vector<double> slope = random_values(50, 1);
  std::vector<double> expected = slope;
  EXPECT_EQ(tase_operator_apply(stabilize, slope.data(), &error), TASE_OK);
  tase::Operator(tase::Grid::periodic(50, 0, 1), tase::Stencil::from_weights({90, -200, 110}),
                 options(tase::Method::trk4, 0.1))
      .apply(expected);
  EXPECT_EQ(slope, expected);
  tase_operator_destroy(stabilize);
}

TASE_ON_EACH_BACKEND(COperator);

}  // namespace
}  // namespace test
