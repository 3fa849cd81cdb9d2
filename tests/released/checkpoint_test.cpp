// Checkpoints of formats 1 and 4, each beside the output of its whole run. The files are never
// changed.

#include "program/program_test.hpp"

namespace test {
namespace {

class Released : public Program, public testing::WithParamInterface<const char*> {};

TEST_P(Released, CheckpointsResume) {
  const std::string folder = std::string(TASE_RELEASED) + GetParam();
  std::ifstream runs(folder + "runs.tsv");
  int count = 0;
  for (std::string name, arguments; std::getline(runs, name, '\t') && std::getline(runs, arguments);
       ++count) {
    const std::string stem = folder + name;
    if (arguments.find(".toml") != std::string::npos) arguments.insert(0, "'" + folder + "'");
    const tase::Array expected = tase::read_array(stem + ".npy");
    const tase::Array resumed =
        output_of(arguments.append(" --resume '").append(stem).append(".tase'"));
    ASSERT_EQ(resumed.shape, expected.shape) << name;
    // Other vector instructions round otherwise.
    const bool is_single = arguments.find("--precision float") != std::string::npos;
    // These two were written with mirrored walls, and go on with a rim.
    const bool has_rim = name == "robin" || name == "plate";
    EXPECT_LT(max_difference(resumed.values, expected.values), is_single ? 1e-5
                                                               : has_rim ? 1e-6
                                                                         : 1e-10)
        << name;
  }
  EXPECT_EQ(count, 5);
}

INSTANTIATE_TEST_SUITE_P(, Released, testing::Values("/checkpoints/", "/checkpoints-4/"));

}  // namespace
}  // namespace test
