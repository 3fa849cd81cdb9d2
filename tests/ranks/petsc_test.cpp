#include <cstring>

#include "ranks/launcher.hpp"

namespace test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

class Petsc : public Ranks {
 protected:
  Result example(int ranks, const std::string& options) const {
    return on_ranks(ranks, "'" TASE_PETSC_EXAMPLE
                           "' -ts_type tase -ksp_rtol 1e-13 -ts_view_solution binary:u.bin " +
                               options);
  }

  Result small_case(const std::string& options) const {
    return shell("'" TASE_PETSC_CASES "' -ksp_rtol 1e-13 -case " + options);
  }
  double value_of(const std::string& options) const {
    const Result result = small_case(options);
    EXPECT_EQ(result.status, 0) << result.err;
    return std::strtod(result.out.c_str(), nullptr);
  }

  // PETSc writes big-endian values after two integers, with x fastest.
  std::vector<double> solution() const {
    std::string bytes = scratch_.read("u.bin");
    std::vector<double> values(points_x * points_y);
    for (std::size_t i = 0; i < values.size() && bytes.size() == 8 + 8 * values.size(); ++i) {
      std::reverse(&bytes[8 + 8 * i], &bytes[8 + 8 * i] + 8);
      std::memcpy(&values[i % points_x * points_y + i / points_x], &bytes[8 + 8 * i], 8);
    }
    std::filesystem::remove(scratch_.path("u.bin"));
    return values;
  }

  std::vector<double> serial(const std::string& options) const {
    std::vector<double> start;
    for (int x = 0; x < points_x; ++x) {
      for (int y = 0; y < points_y; ++y)
        start.push_back(0.5 * std::sin(2 * pi * x / points_x) +
                        0.2 * std::cos(4 * pi * y / points_y));
    }
    tase::write_array(scratch_.path("start.npy"), start, {points_x, points_y});
    return output_of("allen-cahn --initial start.npy --t-end 1 --no-check " + options).values;
  }

  static constexpr int points_x = 60;
  static constexpr int points_y = 45;
};

TEST_F(Petsc, GivesTheSerialAnswerAndSetsUpEachMatrixOnce) {
  const std::vector<double> expected = serial("--operator initial-jacobian --step 0.02");
  for (const int ranks : {1, 2}) {
    const Result result = example(ranks, "-ksp_type cg -pc_type jacobi -ts_view -log_view");
    ASSERT_EQ(result.status, 0) << result.err;
    EXPECT_LT(max_difference(solution(), expected), 1e-11);
    EXPECT_THAT(result.out, HasSubstr("trk4, with 4 shifted matrices set up"));
    EXPECT_THAT(result.out, ContainsRegex("\nPCSetUp +4 "));
    EXPECT_THAT(result.out, ContainsRegex("\nKSPSolve +800 "));
    EXPECT_THAT(result.out, ContainsRegex("\nTSJacobianEval +1 "));
  }
}

TEST_F(Petsc, KeepsTheProgramsOptionsAndMonitors) {
  const Result result = example(1,
                                "-ts_tase_method trk2 -ts_tase_omega 2,2 -ts_dt 0.003 -ts_max_time "
                                "0.02 -pc_type lu -ts_monitor -log_view");
  EXPECT_THAT(result.out, HasSubstr("7 TS dt"));
  EXPECT_THAT(result.out, ContainsRegex("\nMatLUFactorNum +2 "));  // the last steps are shorter

  const Result monitored = example(2, "-ts_tase_method trk3 -ts_max_steps 1 -ksp_monitor");
  std::size_t solves = 0;
  for (std::size_t at = 0; (at = monitored.out.find(" 0 KSP", at + 1)) != std::string::npos;)
    ++solves;
  EXPECT_EQ(solves, 9U);

  ASSERT_EQ(example(2, "-snes_fd_color -ts_tase_jacobian_every 1 -ts_tase_method trk3").status, 0);
  EXPECT_LT(max_difference(solution(), serial("--operator jacobian --method trk3 --step 0.02")),
            1e-8);
  ASSERT_EQ(example(2, "-ts_adapt_type basic -ts_rtol 1e-6 -ts_atol 1e-6 -ts_dt 0.2").status, 0);
  EXPECT_LT(max_difference(solution(), serial("--rtol 1e-9")), 1e-4);
}

TEST_F(Petsc, RenewsTheJacobianWhenItNoLongerServes) {
  EXPECT_NEAR(value_of("restart"), 0, 1e-12);
  EXPECT_THAT(small_case("change -log_view").out, ContainsRegex("\nTSJacobianEval +2 "));
  EXPECT_NEAR(value_of("stiffening -ts_dt 0.001"), std::cos(1.0), 2e-2);
  EXPECT_NEAR(value_of("softening"), 2, 0.1);
}

// u = 1 + t. A step of 10 ends where the rate of relaxation is a hundredth of what A says.
TEST_F(Petsc, IsRightOrSaysSoWhereStiffnessFadesWithinAStep) {
  EXPECT_THAT(small_case("fading -ts_dt 10 -ts_max_time 10").err, HasSubstr("no correct digit"));
  EXPECT_NEAR(value_of("fading -ts_dt 10 -ts_max_time 100"), 101, 5);
}

TEST_F(Petsc, TakesAConstantMassMatrixAndRefusesOthers) {
  EXPECT_NEAR(value_of("heavy"), std::exp(-1.0), 1e-6);
  EXPECT_THAT(small_case("state_mass").err, HasSubstr("needs a constant mass matrix"));
  EXPECT_THAT(small_case("late_mass").err, HasSubstr("has changed by t = 0.5"));
  EXPECT_THAT(small_case("no_mass").err, HasSubstr("singular"));
}

TEST_F(Petsc, InterpolatesAndCallsTheStageHooks) {
  EXPECT_THAT(small_case("plain").out, HasSubstr("after 400 stages"));
  EXPECT_NEAR(value_of("plain -ts_exact_final_time interpolate -ts_max_time 0.995"),
              std::exp(-0.995), 1e-6);
}

TEST_F(Petsc, NamesWhatIsWrong) {
  EXPECT_THAT(small_case("bounds").err, HasSubstr("cannot keep variable bounds"));
  EXPECT_THAT(small_case("plain -snes_mf_operator").err, HasSubstr("matrix-free"));
  EXPECT_THAT(small_case("fast -ts_dt 0.05 -ts_tase_method trk2").err,
              HasSubstr("no correct digit"));
  EXPECT_THAT(example(1, "-ts_tase_omega 1,2").err, HasSubstr("omega: trk4 needs 4 values"));
  EXPECT_THAT(example(2, "-ksp_max_it 1 -pc_type none").err, HasSubstr("DIVERGED_STEP_REJECTED"));
}

}  // namespace
}  // namespace test
