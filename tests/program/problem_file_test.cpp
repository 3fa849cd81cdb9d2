#include <filesystem>

#include "program/program_test.hpp"

namespace test {
namespace {

using testing::HasSubstr;

std::string example(const std::string& name) {
  return "'" TASE_ROOT "/examples/problems/" + name + ".toml' ";
}

class Suite : public Program, public testing::WithParamInterface<const char*> {};

TEST_P(Suite, ReachesItsIndependentAnswer) {
  const std::string name = GetParam();
  const tase::Array answer = tase::read_array(TASE_ROOT "/tests/problems/" + name + ".npy");
  for (const char* options : {"--threads 1", "--threads 1 --method ros34pw2 --rtol 1e-8"})
    EXPECT_LT(relative_error(output_of(example(name) + options).values, answer.values), 1e-5);
}

INSTANTIATE_TEST_SUITE_P(, Suite,
                         testing::Values("anisotropic-2d", "axon", "brusselator-2d", "clamped-beam",
                                         "sphere", "cahn-hilliard-2d", "ginzburg-landau-2d", "kdv",
                                         "keller-segel", "kuramoto-sivashinsky", "nikolaevskiy",
                                         "phase-field-crystal-2d", "plate-2d", "porous-medium",
                                         "rod", "schroedinger", "swift-hohenberg-2d", "thin-film"));

class ProblemFiles : public Program {
 protected:
  void SetUp() override { write_problem("heat.toml", "k*dxx(u)"); }

  void write_problem(const std::string& name, const std::string& rate) const {
    scratch_.write(name,
                   "[equations]\nu = '" + rate +
                       "'\n[parameters]\nk = 0.5\n[grid]\nx = { range = [0, '2*pi'], points = "
                       "64 }\n[initial]\nu = 'k*sin(x)'\n[run]\nt_end = 2\n");
  }
  // With a cache of its own.
  Result isolated(const std::string& variables) const {
    return shell("TASE_CACHE_DIR=cache TASE_COMPILE=always " + variables +
                 " '" TASE_PROGRAM "' run heat.toml");
  }
  std::vector<std::filesystem::path> entries() const {
    std::vector<std::filesystem::path> found;
    for (const auto& entry :
         std::filesystem::recursive_directory_iterator(scratch_.path("cache"))) {
      if (entry.path().extension() == ".so") found.push_back(entry.path());
    }
    return found;
  }
};

TEST_F(ProblemFiles, TakeTheOptionsOfABuiltInProblem) {
  const auto peak = [](double k) { return k * std::exp(-2 * k); };
  EXPECT_NEAR(output_of("heat.toml --set k=1").values[16], peak(1), 1e-5);
  EXPECT_NEAR(output_of("heat.toml --precision float --rtol 1e-5").values[16], peak(0.5), 1e-4);
  EXPECT_NEAR(output_of("heat.toml --points 100 --method trk4 --steps 400").values[25], peak(0.5),
              1e-5);
  EXPECT_NEAR(output_of("heat.toml --sweep k=0.1:0.3:3").values[2 * 64 + 16], peak(0.3), 1e-5);
  const nlohmann::json report = tase("run heat.toml --json").json();
  EXPECT_GT(report["seconds"]["compile"], 0);
  EXPECT_EQ(report["choice"]["method"], "etdrk4");
  EXPECT_EQ(tase("analyze heat.toml --method trk3 --step 0.1").status, 0);
  write_problem("wrong.toml", "kk*dxx(u)");
  expect_refusal("run wrong.toml", "wrong.toml:2:6: unknown name 'kk'; did you mean 'k'?");
}

TEST_F(ProblemFiles, RunThroughGeneratedKernels) {
  for (const std::string& run :
       {example("kdv") + "--points 45 --t-end 0.002",
        example("plate-2d") + "--points 7x6 --t-end 0.01",
        std::string("'" TASE_ROOT "/tests/problems/functions.toml' --method ros3 --steps 2")}) {
    const Result result = emulated("run " + run + " --backend cuda --output gpu.npy");
    ASSERT_EQ(result.status, 0) << result.err;
    EXPECT_LT(max_difference(load("gpu.npy").values, output_of(run).values), 1e-10);
  }
}

TEST_F(ProblemFiles, ACheckpointKnowsItsEquations) {
  ASSERT_EQ(tase("run heat.toml --t-end 1 --checkpoint saved").status, 0);
  write_problem("same.toml", "(k) * dxx( u )");
  EXPECT_NEAR(output_of("same.toml --resume saved").values[16], 0.5 * std::exp(-1), 1e-5);
  write_problem("other.toml", "k*dx(u)");
  expect_refusal("run other.toml --resume saved",
                 "it has u' = (k*dxx(u)), and this run has u' = (k*dx(u))");
}

TEST_F(ProblemFiles, ACheckpointKnowsTheParametersThatMatter) {
  const auto write = [&](const std::string& parameters) {
    scratch_.write("p.toml",
                   "equations.u = '-k*u + 1'\ninitial.u = 'A'\nrun.t_end = 'T'\n"
                   "grid.x = { range = [0, 1], points = 2 }\nparameters = {" +
                       parameters + "}");
  };
  write("k = 2, A = 3, T = 1, idle = 1");
  ASSERT_EQ(tase("run p.toml --checkpoint saved").status, 0);
  write("idle = 7, T = 2, A = 3, k = 2");
  EXPECT_NEAR(output_of("p.toml --resume saved").values[0], 0.5 + 2.5 * std::exp(-4), 1e-5);
  expect_refusal("run p.toml --resume saved --set k=2.5",
                 "its parameter k is '2', and this run's is '2.5'");
  expect_refusal("run p.toml --resume saved --set A=4", "its parameter A is '3'");
}

TEST_F(ProblemFiles, NeedNoCompilerAndNoCache) {
  EXPECT_EQ(isolated("TASE_COMPILE= TASE_CXX= PATH=/nowhere TASE_CACHE_DIR=heat.toml/cache").status,
            0);
  ASSERT_EQ(isolated("").status, 0);
  EXPECT_EQ(isolated("TASE_CXX= PATH=/nowhere").status, 0);  // from the cache
}

TEST_F(ProblemFiles, OneCompiledModelServesAllValuesAndLeavesNoLitter) {
  const std::string dying = scratch_.write("dying", "#!/bin/sh\nkill -9 $PPID\n");
  std::filesystem::permissions(dying, std::filesystem::perms::owner_all);
  for (const std::string value : {"1", "0.7"}) {
    scratch_.write(
        "heat.toml",
        "equations.u = 'D*dxx(u) - k*u + 1'\nparameters = { D = " + value +
            ", k = 1 }\ninitial.u = 1\nrun.t_end = 1\ngrid.x = { range = [0, 1], points = 8 }");
    EXPECT_EQ(isolated("TASE_CXX=./dying").status == 0, value != "1");
    EXPECT_EQ(isolated("").status, 0);
  }
  EXPECT_EQ(entries().size(), 1U);
  EXPECT_EQ(shell("find cache -name 'build*'").out, "");
}

TEST_F(ProblemFiles, ALongRunCompilesOnTheWayWithTheSameBits) {
  std::string terms = "u";
  for (int i = 2; i < 42; ++i)
    terms.insert(0, "(").append(" + ").append(std::to_string(i)).append(")*u");
  write_problem("heat.toml", "k*dxx(u) + 1e-3*" + terms);
  const std::string run =
      " '" TASE_PROGRAM
      "' run heat.toml --points 4096 --method trk2 --steps 50000 --no-check --output ";
  ASSERT_EQ(shell("TASE_CACHE_DIR=cache TASE_COMPILE=auto" + run + "a.npy").status, 0);
  EXPECT_EQ(entries().size(), 1U);
  ASSERT_EQ(shell("TASE_COMPILE=never" + run + "b.npy").status, 0);
  EXPECT_EQ(scratch_.read("a.npy"), scratch_.read("b.npy"));
}

TEST_F(ProblemFiles, ASweepThatCannotFitIsRefusedAndAnIdleOneWarnedOf) {
  const Result result = shell("ulimit -v 400000; '" TASE_EMULATED_PROGRAM
                              "' run heat.toml --sweep k=1:2:20000 --backend cpu --threads 1");
  EXPECT_THAT(result.err, HasSubstr("20000 member(s) need"));
  scratch_.write(
      "idle.toml",
      "equations.u = 0\nparameters.D = 1\ninitial.u = 1\ngrid.x = { range = [0, 1], points = 2 }");
  EXPECT_THAT(tase("run idle.toml --t-end 1 --sweep D=1:2:3").err,
              HasSubstr("nothing reads the parameter 'D'"));
}

TEST_F(ProblemFiles, EightRunsCompileOnceAndADamagedEntryIsBuiltAgain) {
  const std::string counting = scratch_.write(
      "counting", "#!/bin/sh\necho >> '" + scratch_.path("calls") + "'\nexec c++ \"$@\"\n");
  std::filesystem::permissions(counting, std::filesystem::perms::owner_all);
  const Result together = shell(
      "seq 8 | TASE_CACHE_DIR=cache TASE_COMPILE=always TASE_CXX=./counting xargs -P 8 -I N "
      "'" TASE_PROGRAM "' run heat.toml --set k=N");
  EXPECT_EQ(together.status, 0) << together.err;
  EXPECT_EQ(scratch_.read("calls"), "\n");
  ASSERT_EQ(entries().size(), 1U);
  std::fstream(entries().front()).seekp(5000) << "damage";
  EXPECT_EQ(isolated("TASE_CXX=./counting").status, 0);
  EXPECT_EQ(scratch_.read("calls"), "\n\n");
}

TEST_F(ProblemFiles, SayWhatToDoWithoutACompilerOrACache) {
  EXPECT_THAT(isolated("TASE_CXX= PATH=/nowhere").err, HasSubstr("install one"));
  EXPECT_THAT(isolated("TASE_CXX=false").err, HasSubstr("could not build its model"));
  EXPECT_THAT(isolated("TASE_CACHE_DIR=heat.toml/cache").err, HasSubstr("set TASE_CACHE_DIR"));
  EXPECT_TRUE(entries().empty());
}

TEST_F(ProblemFiles, ANameStaysText) {
  const std::string name = "a<b>&\"$(touch ran)\"";
  write_problem(name + ".toml", "k*dxx(u)");
  const Result result = tase("run '" + name + ".toml' --json --plot plot.svg");
  EXPECT_THAT(result.json()["problem"].get<std::string>(), HasSubstr(name));
  EXPECT_THAT(scratch_.read("plot.svg"), HasSubstr("a&#60;b&#62;&#38;"));
  EXPECT_FALSE(std::filesystem::exists(scratch_.path("ran")));
}

TEST_F(Program, AKilledRunLeavesItsFramesAndASmallCheckpoint) {
  scratch_.write("killing", "'" TASE_PROGRAM R"sh(' run gray-scott --points 16x16 --step 0.5 \
      --t-end 1e6 --save-every 50 --output all.npy --checkpoint saved --checkpoint-every 0.001 &
    while kill -0 $! && ! [ "$(stat -c %s all.npy)" -gt 100000 ]; do sleep 0.01; done
    kill -9 $!
    wait)sh");
  shell("sh killing");
  const tase::Array frames = load("all.npy");
  ASSERT_GE(frames.shape.front(), 20U);
  EXPECT_EQ(slice(frames.values, 2, 512),
            output_of("gray-scott --points 16x16 --step 0.5 --t-end 100").values);
  EXPECT_LT(scratch_.read("saved").size(), 8000U);
}

TEST_F(Program, AnimatesAPlane) {
  ASSERT_EQ(tase("run gray-scott --points 16x12 --t-end 40 --animate moving.svg").status, 0);
  EXPECT_THAT(scratch_.read("moving.svg"), HasSubstr("<animate"));
  expect_refusal("run burgers --animate moving.svg", "--animate");
}

}  // namespace
}  // namespace test
