#include "ranks/launcher.hpp"

namespace test {
namespace {

using testing::HasSubstr;

const std::string run_program = "'" TASE_PROGRAM "' run ";

TEST_F(Ranks, OneTwoAndThreeWriteTheSameFile) {
  for (const std::string sweep :
       {"burgers --points 96 --sweep eps=0.05:0.2:7 --steps 64 --save-every 1",
        "gray-scott --points 12x9 --sweep F=0.02:0.04:4 --rtol 1e-4 --t-end 20"}) {
    std::vector<std::string> files;
    std::vector<nlohmann::json> reports;
    for (const int count : {1, 2, 3}) {
      const Result result = on_ranks(count, run_program + sweep + " --output all.npy --json");
      ASSERT_EQ(result.status, 0) << result.err;
      files.push_back(scratch_.read("all.npy"));
      std::filesystem::remove(scratch_.path("all.npy"));
      reports.push_back(result.json());
      EXPECT_EQ(files.back(), files.front()) << count;
      for (const char* key : {"members", "steps", "evaluations"})
        EXPECT_EQ(reports.back()[key], reports.front()[key]);
    }
    EXPECT_GT(files.front().size(), 5000U);
  }
}

TEST_F(Ranks, EachTakesAGpuOfItsNodeAndItsOwnCheckpoint) {
  const std::string run = "'" TASE_EMULATED_PROGRAM
                          "' run burgers --points 32 --sweep eps=0.1:0.2:3 --step 0.25 --json ";
  const Result first = on_ranks(3, run + "--t-end 1 --checkpoint run");
  EXPECT_EQ(first.json()["rank_devices"], nlohmann::json({0, 1, 0}));
  EXPECT_EQ(on_ranks(3, run + "--resume run --output resumed.npy").status, 0);
  EXPECT_EQ(on_ranks(1, run + "--output whole.npy").status, 0);
  EXPECT_EQ(load("resumed.npy").values, load("whole.npy").values);

  std::filesystem::remove(scratch_.path("run.2-of-3"));
  const Result lacking = on_ranks(3, run + "--resume run");
  EXPECT_EQ(lacking.status, 2);
  EXPECT_THAT(lacking.json()["message"].get<std::string>(), HasSubstr("run.2-of-3: cannot read"));
}

TEST_F(Ranks, AFailureGivesAnErrorAndNoHang) {
  const Result member =
      on_ranks(2, run_program + "burgers --points 64 --operator auto --sweep eps=0.1:-1:2 --json");
  EXPECT_EQ(member.status, 1);
  EXPECT_EQ(member.json()["members"][0]["status"], "ok");
  EXPECT_THAT(member.err, HasSubstr("member 1 (eps = -1) is not finite"));

  const Result few = on_ranks(2, run_program + "burgers");
  EXPECT_EQ(few.status, 2);
  EXPECT_THAT(few.err, HasSubstr("at least as many members"));

  // The second rank dies, or cannot write its checkpoint, while the first has hours to go.
  const std::string endless = run_program + "burgers --sweep eps=0.1:0.2:2 --steps 1e9 --no-check";
  const Result killed = on_ranks(1, endless + " : -n 1 timeout -s KILL 3 " + endless);
  EXPECT_NE(killed.status, 0);
  EXPECT_NE(killed.status, 124);
  std::filesystem::create_symlink("/dev/full", scratch_.path("run.2-of-2"));
  const Result full = on_ranks(2, endless + " --checkpoint run");
  EXPECT_EQ(full.status, 2);
  EXPECT_THAT(full.err, HasSubstr("No space left"));
}

}  // namespace
}  // namespace test
