#include "program/program_test.hpp"

namespace test {
namespace {

using Shape = std::vector<std::size_t>;
using testing::HasSubstr;
using namespace std::string_literals;

TEST_F(Program, RunsThePublishedExperimentsByDefault) {
  const tase::Array burgers = output_of("burgers");
  EXPECT_EQ(burgers.shape, (Shape{1, 1024}));
  EXPECT_NEAR(norm(burgers.values), 17.308926324, 1e-4);
  EXPECT_NEAR(burgers.values[256], 0.211769233, 1e-5);
  const tase::Array neuron = output_of("fitzhugh-nagumo");
  EXPECT_NEAR(relative_error(neuron.values, output_of("fitzhugh-nagumo --steps 25600").values),
              9.86e-4, 1e-5);
  const double flame_size = norm(output_of("kuramoto-sivashinsky").values) / 32;
  EXPECT_THAT(flame_size,
              testing::AllOf(testing::Gt(0.8), testing::Lt(1.8)));  // chaotic, but bounded
}

TEST_F(Program, ReportsAsJson) {
  const nlohmann::json report =
      tase("run burgers --method trk3 --omega 2,2,2 --step 0.3 --t-end 1 --json").json();
  EXPECT_EQ(report["status"], "ok");
  EXPECT_EQ(report["backend"], "cpu");
  EXPECT_EQ(report["steps"], 4);
  EXPECT_EQ(report["step"], 0.25);
  EXPECT_EQ(report["factorizations"], 1);
  EXPECT_GT(report["seconds"]["integrate"], 0);
  EXPECT_TRUE(report["seconds"]["analysis"].is_number());
  EXPECT_EQ(tase("run burgers --steps 0 --json").json()["status"], "invalid_argument");
}

TEST_F(Program, SaysWhereItRuns) {
  EXPECT_THAT(tase("run burgers --steps 8").out, testing::ContainsRegex("CPU .*chosen because"));
  expect_refusal("run burgers --backend cuda", "CUDA cannot be used");
  EXPECT_THAT(tase("info").out, HasSubstr("unavailable"));
  EXPECT_TRUE(tase("info --json").json()["cuda"]["devices"].empty());
  EXPECT_THAT(emulated("info").out, HasSubstr("CUDA emulator, sm_80"));
}

TEST_F(Program, CudaGivesTheCpusAnswer) {
  for (const std::string problem :
       {"burgers", "fitzhugh-nagumo", "kuramoto-sivashinsky", "fisher-kolmogorov",
        "burgers --method ros4", "fitzhugh-nagumo --method ros3",
        "kuramoto-sivashinsky --method ros2"}) {
    for (const auto& [options, tolerance] : {std::pair{" --points 200", 1e-11},
                                             {" --points 2100", 1e-11},
                                             {" --points 200 --precision float", 1e-4},
                                             {" --points 2100 --precision float", 1e-3}}) {
      const std::string arguments = problem + options + " --t-end 0.1 --steps 3";
      EXPECT_EQ(emulated("run " + arguments + " --backend cuda --output gpu.npy --json")
                    .json()["backend"],
                "cuda");
      EXPECT_LT(max_difference(load("gpu.npy").values, output_of(arguments).values), tolerance)
          << arguments;
    }
  }
}

TEST_F(Program, SweepsAParameterAndSavesOverTime) {
  const std::string run = "burgers --points 64 --step 0.05 ";
  const tase::Array all = output_of(run + "--sweep eps=0.1:0.3:3 --save-every 1.5");
  ASSERT_EQ(all.shape, (Shape{4, 3, 1, 64}));  // at t = 0, 1.5, 3 and 4
  EXPECT_EQ(all.values[32], 1);
  EXPECT_EQ(slice(all.values, 1 * 3 + 1, 64), output_of(run + "--set eps=0.2 --t-end 1.5").values);
  EXPECT_EQ(slice(all.values, 3 * 3 + 2, 64), output_of(run + "--set eps=0.3").values);
}

TEST_F(Program, ContinuesFromItsOwnOutput) {
  const std::string run = "fitzhugh-nagumo --step 0.125 ";
  const tase::Array whole = output_of(run + "--points 100 --t-end 2");
  for (const std::string name : {"half.npy", "half.csv"}) {
    tase(std::string("run ").append(run).append("--points 100 --t-end 1 --output ").append(name));
    EXPECT_EQ(output_of(std::string(run).append("--t-end 1 --initial ").append(name)).values,
              whole.values);
  }
  scratch_.write("rows.csv", "0.1,0.2,0.3\n0.4,0.5,0.6\n");
  scratch_.write("columns.csv", "v,w\n0.1,0.4\n0.2,0.5\n0.3,0.6\n");
  EXPECT_EQ(output_of(run + "--initial rows.csv").values,
            output_of(run + "--initial columns.csv").values);
}

TEST_F(Program, KnowsRodas5P) {
  const std::string run = "burgers --points 64 --rtol 1e-9 --method ";
  EXPECT_LT(max_difference(output_of(run + "rodas5p").values, output_of(run + "rodas4p").values),
            1e-7);
}

TEST_F(Program, TakesColumnsByTheirNames) {
  const std::string run = "fitzhugh-nagumo --steps 1 --t-end 0.01 --initial ";
  scratch_.write("plain.csv", "0.1,0.2,0.3\n-1.0,-2.0,-3.0\n");
  scratch_.write("named.csv", "x;W (mV);v;remark\n0;-1;0,1;seen\n1;-2;0,2;seen\n2;-3;0,3;to do\n");
  EXPECT_EQ(output_of(run + "named.csv").values, output_of(run + "plain.csv").values);
  scratch_.write("half.csv", "w,other\n1.0,2.0\n3.0,4.0\n5.0,6.0\n");
  expect_refusal("run " + run + "half.csv", "must name each of v, w once");
}

TEST_F(Program, DrawsAPictureWithoutChangingTheResult) {
  EXPECT_EQ(output_of("fitzhugh-nagumo --steps 777 --plot a.svg").values,
            output_of("fitzhugh-nagumo --steps 777").values);
  EXPECT_THAT(scratch_.read("a.svg"),
              testing::AllOf(HasSubstr("base64,iVBORw0KGgo"), HasSubstr("w(x, t)"),
                             testing::EndsWith("</svg>\n")));
}

TEST_F(Program, ShowsProgressOnlyOnATerminal) {
  const std::string run = "run burgers --steps 200000";
  EXPECT_THAT(shell("script -qec \"'" TASE_PROGRAM "' " + run + "\" /dev/null </dev/null").out,
              HasSubstr("s left"));
  EXPECT_THAT(tase(run).err, testing::Not(HasSubstr("s left")));
}

TEST_F(Program, ReportsAFailedMemberAndKeepsTheOthers) {
  const Result result = tase(
      "run fitzhugh-nagumo --sweep a=-0.7:1e4:2 --points 64 --output a.npy --plot a.svg --json");
  EXPECT_EQ(result.status, 1);
  EXPECT_THAT(result.err, HasSubstr("member 1 (a = 10000) is not finite"));
  EXPECT_EQ(result.json()["status"], "non_finite");
  EXPECT_EQ(result.json()["members"][0]["status"], "ok");
  EXPECT_LT(result.json()["members"][1]["time"], 50);
  EXPECT_EQ(slice(load("a.npy").values, 0, 128), output_of("fitzhugh-nagumo --points 64").values);
}

TEST_F(Program, WarnsOfALargeMatrixAndOfAnotherDomain) {
  EXPECT_THAT(tase("run burgers --kappa 300 --points 64").err, HasSubstr("slows the solution"));
  scratch_.write("wide.csv", "x,u\n0,0.5\n10,0.1\n20,0.3\n");
  EXPECT_THAT(tase("run burgers --initial wide.csv").err, HasSubstr("another domain"));
}

TEST_F(Program, CountsTheMemoryOfTheCheckBeforeItAllocates) {
  const std::string limited =
      "prlimit --as=4000000000 '" TASE_PROGRAM "' run burgers --backend cpu ";
  const Result result = shell(limited + "--points 20000000");
  EXPECT_EQ(result.status, 2);
  EXPECT_THAT(result.err, testing::ContainsRegex("needs [0-9.]+ GB.*--no-check"));
}

TEST_F(Program, NamesBadInputAndKeepsOldFiles) {
  scratch_.write("old.npy", "old");
  scratch_.write("nan.csv", "1.0\nnan\n");
  scratch_.write("short.csv", "1.0,2.0,3.0\n");
  const std::pair<const char*, const char*> cases[] = {
      {"heat", "unknown name 'heat'"},
      {"burgers --method rk4", "method: unknown name 'rk4'"},
      {"burgers --operator best", "--operator"},
      {"burgers --backend gpu", "--backend"},
      {"burgers --precision half", "--precision"},
      {"burgers --set nu=1", "no parameter 'nu'; it has eps"},
      {"burgers --set eps=abc", "'abc' is not a finite number"},
      {"burgers --set eps=-1", "singular"},
      {"burgers --sweep eps=1:2", "NAME=FIRST:LAST:COUNT"},
      {"burgers --sweep eps=1:2:1e13", "memory"},
      {"burgers --step -1", "--step: must be positive"},
      {"burgers --step nan", "--step"},
      {"burgers --step 1e-300", "--step"},
      {"burgers --step 1 --steps 4", "only one"},
      {"burgers --steps 2.5", "whole number"},
      {"burgers --omega 1,2", "omega: trk4 needs 4"},
      {"burgers --points 0", "--points"},
      {"burgers --points 1e13", "--points: this needs"},
      {"burgers --points 2e9 --backend cpu", "take fewer points"},
      {"burgers --checkpoint absent/run", "--checkpoint: cannot write"},
      {"burgers --save-every 1e-12", "--save-every: this needs"},
      {"burgers --initial absent.csv", "absent.csv: cannot read"},
      {"burgers --initial nan.csv", "holds nan in row 2"},
      {"burgers --initial short.csv --points 4", "has shape (1, 3), but this run needs (1, 4)"},
      {"fitzhugh-nagumo --initial short.csv", "needs (2, points)"},
      {"burgers --plot a.pdf", "must end in .svg"},
      {"burgers --plot absent/a.svg", "cannot write"},
      {"burgers --colour", "--colour"}};
  for (const auto& [arguments, words] : cases)
    expect_refusal("run --output old.npy "s + arguments, words);
  EXPECT_EQ(scratch_.read("old.npy"), "old");
}

}  // namespace
}  // namespace test
