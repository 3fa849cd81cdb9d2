// Spectral axes, non-local terms and complex fields, against solutions of their PDEs.

#include <gmock/gmock.h>

#include <filesystem>
#include <regex>

#include "support/backend_test.hpp"
#include "support/problem_texts.hpp"
#include "support/scratch_directory.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

using tase::Method;
using tase::ProblemFile;

class Modes : public BackendTest {
 protected:
  template <class Real = double>
  static double error_of(const ProblemFile& file, const std::string& solution, const Method& method,
                         double rtol) {
    std::vector<Real> state = converted<Real>(file.initial_state());
    tase::Integrator<Real>(file, adaptive(method, rtol)).advance(state, *file.end_time());
    return relative_error(state, exact_state(file, solution));
  }

  // `solution` is that of the first field.
  static std::vector<double> exact_state(ProblemFile file, const std::string& solution) {
    const std::string end = "(" + std::to_string(*file.end_time()) + ")";
    file.set_initial(file.stated_fields().front(),
                     std::regex_replace(solution, std::regex("\\bt\\b"), end));
    return file.initial_state();
  }

  static std::string comment(const ProblemFile& file, const char* pattern) {
    std::smatch found;
    const std::string text(file.content());
    return std::regex_search(text, found, std::regex(pattern)) ? found[1].str() : "";
  }
};
TASE_ON_EACH_BACKEND(Modes);

const char* const viscous_wave = "2*nu*exp(-nu*t)*sin(x)/(3 + exp(-nu*t)*cos(x))";

ProblemFile spectral_burgers() {
  return ProblemFile::parse(std::string("initial.u = '") + viscous_wave + R"toml('
    equations.u = "nu*dxx(u) - u*dx(u) + blow*u^4"
    parameters = { nu = 0.5, blow = 0 }
    grid = { x = { range = [0, "2*pi"], points = 27 }, order = "spectral" }
    run.t_end = 1)toml");
}

TEST_P(Modes, ExactFilesMeetTheirChecks) {
  int files = 0;
  for (const auto& entry : std::filesystem::directory_iterator(TASE_EXACT)) {
    ProblemFile file = ProblemFile::load(entry.path().string());
    const std::string check = comment(file, "# check: error (.*)");
    if (check.empty()) continue;
    ++files;
    const std::string solution = comment(file, "# exact: \\w+ = (.*)");
    EXPECT_LT(error_of(file, solution, Method::automatic, 1e-8), std::stod(check)) << entry.path();
    std::vector<std::size_t> odd;
    for (int axis = 0; axis < file.grid().dimensions(); ++axis)
      odd.push_back(file.grid().axis(axis).points() + 1);
    file.set_points(odd);
    EXPECT_LT(error_of(file, solution, Method::automatic, 1e-8), std::stod(check)) << entry.path();
  }
  EXPECT_EQ(files, 6);
}

TEST_P(Modes, EachFamilyTakesThemInBothPrecisions) {
  for (const Method::Name method : {Method::exp_adams, Method::imex_bdf, Method::etdrk4,
                                    Method::trk4, Method::rodas4p, Method::rkc2}) {
    EXPECT_LT(error_of(spectral_burgers(), viscous_wave, method, 1e-7), 2e-5)
        << Method(method).name();
    EXPECT_LT(error_of<float>(spectral_burgers(), viscous_wave, method, 1e-4), 2e-3)
        << Method(method).name();
  }
}

TEST_P(Modes, TimeProfilesLevelsAndPairsOfFieldsInAVolume) {
  const ProblemFile file = ProblemFile::parse(R"toml(
    definitions.s = "sin(x + 2*y - z)"
    equations.u = "v + 0*u"
    equations.v = "laplacian(u)/6 + u*(mean(u^2) - (1 + t)^2/2) + (1 + t)*s"
    initial = { u = "s", v = "s" }
    grid.x = { range = [0, "2*pi"], points = 5 }
    grid.y = { range = [0, "2*pi"], points = 6 }
    grid.z = { range = [0, "2*pi"], points = 4 }
    grid.order = "spectral"
    run.t_end = 2)toml");
  for (const Method::Name method : {Method::exp_adams, Method::rodas4p})
    EXPECT_LT(error_of(file, "(1 + t)*s", method, 1e-7), 3e-6) << Method(method).name();
  EXPECT_LT(error_of<float>(file, "(1 + t)*s", Method::exp_adams, 1e-4), 2e-3);
}

// Its values do not fit in a block's shared memory, and its modes take several blocks.
TEST_P(Modes, AWideEquationOnALongLine) {
  std::string nested = std::string(30, '(') + "0";
  std::string flat = "0";
  for (int i = 1; i <= 30; ++i) {
    const std::string term = "sin(" + std::to_string(i) + " + u)";
    nested.append("/2 + ").append(term).append(")");
    flat.append(" + ").append(term).append("/2^").append(std::to_string(30 - i));
  }
  // The two sums are equal. Each sine must be kept from the first until the second.
  const ProblemFile file = ProblemFile::parse("equations.u = '-dx(u) - u^3 + sin(" + nested +
                                              ") - sin(" + flat + R"toml()'
    initial.u = "sin(x)/sqrt(1 + 2*t*sin(x)^2)"
    grid = { x = { range = [0, "2*pi"], points = 1100 }, order = "spectral" }
    run.t_end = 0.1)toml");
  EXPECT_LT(error_of(file, "sin(x - t)/sqrt(1 + 2*t*sin(x - t)^2)", Method::exp_adams, 1e-5), 5e-5);
}

TEST_P(Modes, MembersGoTheirOwnWayAndOneMayFail) {
  std::vector<ProblemFile> members(4, spectral_burgers());
  members[1].set("nu", 2);
  members[2].set("blow", 1e4);
  members[3].set("nu", 0.01);
  std::vector<double> states;
  for (const ProblemFile& member : members) {
    const std::vector<double> state = member.initial_state();
    states.insert(states.end(), state.begin(), state.end());
  }
  tase::Ensemble ensemble(members, adaptive(Method::exp_adams, 1e-7));
  const std::vector<tase::Outcome> outcomes = ensemble.advance(states, 1.0);
  EXPECT_NE(outcomes[2].status, tase::Status::ok);
  EXPECT_TRUE(std::isfinite(norm(slice(states, 2, 27))));
  for (const std::size_t i : {0, 1, 3}) {
    EXPECT_EQ(outcomes[i].status, tase::Status::ok);
    EXPECT_LT(relative_error(slice(states, i, 27), exact_state(members[i], viscous_wave)), 2e-6)
        << i;
  }
}

TEST_P(Modes, ACheckpointGoesOnToTheBit) {
  const ProblemFile file = spectral_burgers();
  const ScratchDirectory folder;
  std::vector<double> state = file.initial_state();
  std::vector<double> resumed = state;
  tase::Integrator first(file, adaptive(Method::automatic, 1e-7));
  first.advance(state, 0.4);
  first.save_checkpoint(folder.path("half"), state);
  first.advance(state, 1.0);
  tase::Integrator second(file, adaptive(Method::automatic, 1e-7));
  second.load_checkpoint(folder.path("half"), resumed);
  second.advance(resumed, 1.0);
  EXPECT_TRUE(same_bits(state, resumed));
}

}  // namespace
}  // namespace test
