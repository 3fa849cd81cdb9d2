// auto on problem files: against hand-written peers, interpreted against compiled, and in sweeps.

#include <cstdlib>
#include <filesystem>
#include <set>

#include "chebyshev_peer.hpp"
#include "tase/tase.hpp"
#include "tournament.hpp"

namespace bench {
namespace {

constexpr const char* burgers_text = R"toml(
    equations.u = "eps*dxx(u) - 0.5*dx(u*u)"
    parameters.eps = 0.1
    grid.x = { range = [0, "2*pi"], points = 1024 }
    initial.u = "sin(x)")toml";
constexpr const char* nerve_text = R"toml(
    equations.v = "0.01*dxx(v) + v - v^3/3 - w"
    equations.w = "(v + 0.7 - 0.8*w)/12.5"
    grid.x = { range = [0, 10], points = 1024 }
    initial = { v = 0, w = 0 })toml";
constexpr const char* spots_text = R"toml(
    equations.u = "8e-5*laplacian(u) - u*v*v + 0.024*(1 - u)"
    equations.v = "4e-5*laplacian(v) + u*v*v - 0.084*v"
    parameters.n = 256
    grid = { x = { range = [0, 2.5], points = "n" }, y = { range = [0, 2.5], points = "n" }, order = 2 }
    initial = { u = 0, v = 0 })toml";

// `setting` is that of TASE_COMPILE.
std::vector<double> by_auto(const tase::ProblemFile& file, std::vector<double> state,
                            double end_time, double rtol, const char* setting) {
  setenv("TASE_COMPILE", setting, 1);  // NOLINT(concurrency-mt-unsafe)
  tase::Options options = on_cpu(tase::Method::automatic, 0);
  options.rtol = rtol;
  tase::Integrator(file, options).advance(state, end_time);
  unsetenv("TASE_COMPILE");  // NOLINT(concurrency-mt-unsafe)
  return state;
}

class PeerContest : Tournament {
 public:
  PeerContest(std::string name, const tase::ProblemFile& file, const std::vector<double>& start,
              double end_time, double target, bool smoke)
      : Tournament(target, smoke, 4), name_(std::move(name)) {
    exact_ = by_auto(file, start, end_time, smoke ? 1e-6 : 1e-11, "never");
    for (const char* setting : {"never", "always"}) {
      if (smoke && setting[0] == 'a') continue;
      const std::string label = setting[0] == 'a' ? "auto, compiled" : "auto, interpreted";
      curves_.push_back({{label, label, [=](int level) {
                            return by_auto(file, start, end_time, 10 * tolerance_at(level),
                                           setting);
                          }}});
    }
    for (const Solver& peer : spectral_solvers(name_, file.grid(), start, end_time))
      curves_.push_back({peer});
    if (file.grid().dimensions() == 2)
      curves_.push_back({chebyshev_peer(file.grid(), start, end_time)});
  }

  Json run() {
    compete(10);
    return report(name_, [](const Curve&, Json&) { return ""; });
  }

 private:
  std::string name_;
};

Json interpreted_over_compiled(bool smoke) {
  std::set<std::filesystem::path> paths = {TASE_ROOT "/examples/problems/rod.toml"};
  for (const auto& entry : std::filesystem::directory_iterator(TASE_ROOT "/examples/problems")) {
    if (!smoke) paths.insert(entry.path());
  }
  double logarithms = 0;
  double largest = 0;
  for (const std::filesystem::path& path : paths) {
    const auto file = tase::ProblemFile::load(path);
    const auto solve = [&](const char* setting) {
      return by_auto(file, file.initial_state(), file.end_time().value_or(1), 1e-6, setting);
    };
    require_right(solve("never") == solve("always"), path.stem());
    const std::vector<double> seconds =
        race({{[&] { solve("never"); }}, {[&] { solve("always"); }}}, smoke ? 0 : 0.5);
    logarithms += std::log(seconds[0] / seconds[1]);
    largest = std::max(largest, seconds[0] / seconds[1]);
  }
  const double mean = std::exp(logarithms / static_cast<double>(paths.size()));
  fmt::print(
      "Interpreted, the example files take {:.2f} times as long, and at most {:.2f} times.\n", mean,
      largest);
  return {{"geometric_mean", mean}, {"largest", largest}};
}

// Of a whole sweep of Burgers' equation, with its set-up.
double seconds_of_member(std::size_t members) {
  std::vector<tase::ProblemFile> files(members, tase::ProblemFile::parse(burgers_text));
  std::vector<double> states;
  for (std::size_t i = 0; i < members; ++i) {
    files[i].set("eps", 0.05 + 0.15 * static_cast<double>(i) / static_cast<double>(members));
    files[i].set_points({256});
    for (const double value : files[i].initial_state()) states.push_back(value);
  }
  tase::Options options = on_cpu(tase::Method::automatic, 0);
  options.rtol = 1e-6;
  const double seconds = seconds_of([&] {
    require_right(
        tase::Ensemble(files, options).advance(states, 2).back().status == tase::Status::ok,
        "a sweep");
  });
  return seconds / static_cast<double>(members);
}

}  // namespace

Json auto_ratios(const Settings& settings) {
  using namespace tase::models;  // NOLINT(google-build-using-namespace)
  const bool smoke = settings.smoke;
  Json results;
  // They come first, so that each gets fresh memory.
  const double few = seconds_of_member(smoke ? 2 : 100);
  const double many = seconds_of_member(smoke ? 4 : 10000);
  fmt::print("A member of 10,000 takes {:.2f} times as long as one of 100.\n", many / few);
  results["member_of_many_over_few"] = many / few;

  const auto burgers = tase::ProblemFile::parse(burgers_text);
  const auto nerve = tase::ProblemFile::parse(nerve_text);
  auto spots = tase::ProblemFile::parse(spots_text);
  if (smoke) spots.set("n", 32);
  results["peers"] = {
      PeerContest("burgers", burgers, Burgers::initial_state(burgers.grid()), 4, 1e-6, smoke).run(),
      PeerContest("fitzhugh-nagumo", nerve, FitzHughNagumo::initial_state(nerve.grid()),
                  smoke ? 2 : 50, 1e-5, smoke)
          .run(),
      PeerContest("gray-scott", spots, GrayScott::initial_state(spots.grid()), smoke ? 20 : 200,
                  1e-4, smoke)
          .run()};
  results["interpreted_over_compiled"] = interpreted_over_compiled(smoke);
  return results;
}

}  // namespace bench
