#pragma once

#include <gmock/gmock.h>
#include <sys/wait.h>

#include <nlohmann/json.hpp>

#include "support/scratch_directory.hpp"
#include "support/vectors.hpp"
#include "tase/io.hpp"

namespace test {

// Runs the program as a user would, in a scratch directory, with any real GPU hidden.
class Program : public testing::Test {
 protected:
  struct Result {
    int status;
    std::string out;
    std::string err;
    nlohmann::json json() const { return nlohmann::json::parse(out); }
  };

  Result shell(const std::string& command) const {
    const std::string line =
        "cd '" + scratch_.path() + "' && CUDA_VISIBLE_DEVICES= " + command + " >out 2>err";
    const int status = std::system(line.c_str());
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, scratch_.read("out"),
            scratch_.read("err")};
  }
  Result tase(const std::string& arguments) const {
    return shell("'" TASE_PROGRAM "' " + arguments);
  }
  Result emulated(const std::string& arguments) const {
    return shell("'" TASE_EMULATED_PROGRAM "' " + arguments);
  }

  tase::Array load(const std::string& name) const { return tase::read_array(scratch_.path(name)); }

  // What `tase run` writes.
  tase::Array output_of(const std::string& arguments) const {
    const Result result = tase("run " + arguments + " --output result.npy");
    EXPECT_EQ(result.status, 0) << result.err;
    return load("result.npy");
  }

  void expect_refusal(const std::string& arguments, const std::string& words) const {
    const Result result = tase(arguments);
    EXPECT_EQ(result.status, 2) << arguments;
    EXPECT_THAT(result.err, testing::HasSubstr(words)) << arguments;
  }

  ScratchDirectory scratch_;
};

}  // namespace test
