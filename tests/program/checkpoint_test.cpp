#include <fcntl.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <thread>

#include "program/program_test.hpp"

namespace test {
namespace {

using testing::HasSubstr;

class Checkpoints : public Program {
 protected:
  // Starts `tase run`, waits until it has written a checkpoint and a little longer, and signals it.
  int interrupt(const std::string& arguments, int signal, int microseconds) const {
    const std::string path = scratch_.path("run.tase");
    const auto written = [&] {
      std::error_code missing;
      return std::filesystem::last_write_time(path, missing);
    };
    const auto before = written();
    const std::string line =
        "cd '" + scratch_.path() + "' && CUDA_VISIBLE_DEVICES= exec '" TASE_PROGRAM "' run " +
        arguments + " --checkpoint run.tase" +
        (std::filesystem::exists(path) ? " --resume run.tase" : "") + " >out 2>err";
    const pid_t child = fork();
    if (child == 0) {
      execl("/bin/sh", "sh", "-c", line.c_str(), nullptr);
      _exit(127);
    }
    int status = 0;
    while (written() == before) {
      if (waitpid(child, &status, WNOHANG) == child) return status;
      std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
    std::this_thread::sleep_for(std::chrono::microseconds(microseconds));
    kill(child, signal);
    waitpid(child, &status, 0);
    return status;
  }

  void expect_resumed_to_equal_whole(const std::string& run) const {
    const tase::Array resumed = output_of(run + " --resume run.tase");
    EXPECT_TRUE(same_bits(resumed.values, output_of(run).values)) << run;
    std::filesystem::remove(scratch_.path("run.tase"));
  }
};

// Each start loads what the last kill left. It saves so often that many kills come during a write.
TEST_F(Checkpoints, SurviveFiftyKills) {
  std::mt19937 generator(50);
  for (const std::string steps : {"--steps 60000", "--rtol 3e-8 --method trk2"}) {
    const std::string run =
        "burgers --no-check --save-every 0.01 --output result.npy --threads 1 " + steps;
    for (int kills = 0; kills < 25; ++kills) {
      const int status = interrupt(run + " --checkpoint-every 1e-4", SIGKILL,
                                   static_cast<int>(generator() % 8000));
      ASSERT_TRUE(WIFSIGNALED(status)) << kills << scratch_.read("err");
    }
    expect_resumed_to_equal_whole("burgers --no-check --save-every 0.01 " + steps);
  }
}

TEST_F(Checkpoints, AreLeftByCtrlCAndSigterm) {
  const std::string run = "fitzhugh-nagumo --sweep tau=10:14:3 --rtol 1e-7 --operator auto";
  for (const int signal : {SIGINT, SIGTERM}) {
    const int status = interrupt(run + " --json", signal, 5000);
    EXPECT_TRUE(WIFSIGNALED(status) && WTERMSIG(status) == signal);
    EXPECT_THAT(scratch_.read("err"), HasSubstr("--resume run.tase"));
    EXPECT_EQ(nlohmann::json::parse(scratch_.read("out"))["status"], "interrupted");
  }
  expect_resumed_to_equal_whole(run);
}

TEST_F(Checkpoints, LetAFinishedRunGoFurtherAndAreNeverLost) {
  const std::string run = "run burgers --step 0.125 --checkpoint run.tase ";
  ASSERT_EQ(tase(run + "--t-end 1").status, 0);
  const std::string saved = scratch_.read("run.tase");
  expect_refusal(run, "add --resume run.tase");
  expect_refusal(run + "--resume run.tase --set eps=0.2", "parameters differ");
  expect_refusal(run + "--resume run.tase --points 64", "number of points is '1024'");
  expect_refusal(run + "--resume run.tase --t-end 0.5", "is at t = 1");
  expect_refusal("run burgers --resume run.tase", "has the step");
  const Result full =
      shell("sh -c \"ulimit -f 4; '" TASE_PROGRAM "' " + run + "--resume run.tase\"");
  EXPECT_EQ(full.status, 2);
  EXPECT_THAT(full.err, HasSubstr("run.tase: cannot write"));
  EXPECT_EQ(scratch_.read("run.tase"), saved);
  EXPECT_EQ(scratch_.count_files(), 3);
  expect_resumed_to_equal_whole("burgers --step 0.125");
}

// The file is from `tase run` with these options and --t-end 1.
TEST_F(Checkpoints, OfFormatOneStillLoad) {
  const std::string run = "burgers --points 8 --rtol 1e-9 --operator auto --save-every 1 --t-end 2";
  const tase::Array resumed = output_of(run + " --resume '" TASE_SEEDS "/format-1.tase'");
  EXPECT_LT(max_difference(resumed.values, output_of(run).values), 1e-8);
}

TEST_F(Program, NamesAHopelessAdaptiveRun) {
  const Result result = tase("run burgers --rtol 1e-8 --max-steps 10 --json");
  EXPECT_EQ(result.status, 1);
  EXPECT_EQ(result.json()["status"], "too_many_steps");
  EXPECT_EQ(tase("run burgers --rtol 1e-8 --min-step 0.5 --json").json()["status"],
            "step_too_small");
  expect_refusal("run burgers --atol 1e-3", "need --rtol");
  expect_refusal("run burgers --rtol 1e-3 --steps 10", "only one");
}

}  // namespace
}  // namespace test
