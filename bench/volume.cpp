// Two and three dimensions: Gray-Scott against its peers, and memory.

#include "chebyshev_peer.hpp"
#include "peak_memory.hpp"
#include "tase/tase.hpp"
#include "tournament.hpp"

namespace bench {
namespace {

using tase::Matrix;
using tase::Method;
using tase::Stencil;
using tase::models::GrayScott;

class GrayScottContest : Tournament {
 public:
  GrayScottContest(std::size_t side, double end_time, bool smoke)
      : Tournament(1e-4, smoke, 4),
        side_(side),
        end_time_(end_time),
        grid_(GrayScott::grid({side, side})) {
    const Matrix none = {Stencil(), Stencil()};
    const double stiffness = 8 * GrayScott{}.du / std::pow(grid_.spacing(), 2) + 0.5;
    exact_ = solve(none, on_cpu(Method::trk4, std::min(0.1, 2 / stiffness)));
    for (const Method method :
         {Method::trk3, Method::trk4, Method::ros3, Method::ros4, Method::ros34pw2}) {
      Matrix matrix = none;
      const double seconds =
          seconds_of([&] { matrix = tase::choose_matrix(GrayScott{}, grid_, start_, method, 4); });
      choice_seconds_ = std::min(choice_seconds_, seconds);
      add("tase", method.name(), [=, this](int level) {
        return solve(matrix, on_cpu(method, end_time / steps_at(level + 3)));
      });
    }
    for (const Method method : {Method::automatic, Method::ros34pw2}) {
      add("adaptive", method.name() + ", adaptive", [=, this](int level) {
        tase::Options options = on_cpu(method, 0);
        options.rtol = 10 * tolerance_at(level);
        return solve(Matrix::automatic(), options);
      });
    }
    for (const Solver& solver : spectral_solvers("gray-scott", grid_, start_, end_time))
      curves_.push_back({solver});
    // With A = 0 these are the plain methods, which start at their limits of stability.
    for (const auto& [method, limit] :
         {std::pair{Method(Method::trk2), 2.0}, {Method::trk3, 2.5}}) {
      add("explicit", method.name() + " with A = 0 (explicit)",
          [=, this, m = method, most = limit](int level) {
            return solve(none, on_cpu(m, most / stiffness / std::pow(1.2, level)));
          });
    }
    curves_.push_back({chebyshev_peer(grid_, start_, end_time)});
    for (const Solver& solver : krylov_solvers(side, start_, end_time)) curves_.push_back({solver});
    for (const Solver& solver : optimised_krylov_solvers(side, start_, end_time))
      curves_.push_back({solver});
  }

  Json run() {
    compete(5);
    Json results = report(fmt::format("Gray-Scott, {0} x {0}, to t = {1}", side_, end_time_),
                          [](const Curve&, Json&) { return ""; });
    fmt::print("With fixed steps, choosing A takes another {:.0f} ms\n", 1e3 * choice_seconds_);
    results["choice_seconds"] = choice_seconds_;
    return results;
  }

 private:
  void add(const std::string& family, const std::string& name,
           const std::function<std::vector<double>(int)>& solve_at) {
    curves_.push_back({{family, name, solve_at}});
  }

  std::vector<double> solve(const Matrix& matrix, const tase::Options& options) const {
    std::vector<double> state = start_;
    tase::Ensemble<double> solver(std::vector<GrayScott>(1), grid_, {matrix}, options);
    return solver.advance(state, end_time_).front().status == tase::Status::ok
               ? state
               : std::vector<double>();
  }

  std::size_t side_;
  double end_time_;
  tase::Grid grid_;
  std::vector<double> start_ = GrayScott::initial_state(grid_);
  double choice_seconds_ = HUGE_VAL;
};

// The growth of the resident memory's peak, in a run with the automatic A and the check.
Json allen_cahn_memory(std::size_t side, bool adaptive, bool walls) {
  using Model = tase::models::AllenCahn<3>;
  const PeakMemory peak;
  const tase::Grid cells = tase::Grid::cells(side, 0, 2 * test::pi);
  const tase::Grid grid =
      walls ? tase::Grid::product(cells, cells, cells) : Model::grid({side, side, side});
  std::vector<double> u = Model::initial_state(grid);
  const double size = test::norm(u);
  tase::Options options = {Method::trk4, 0.05, tase::Backend::cpu, 1};
  if (adaptive) options.rtol = 1e-4;
  tase::Integrator solver(Model{}, grid, options);
  const double analysis = seconds_of([&] { solver.check(u); });
  const double stepping = seconds_of([&] { solver.advance(u, 0.1); });
  require_right(std::abs(test::norm(u) / size - 1.09) < 0.01,
                "Allen-Cahn");  // the waves grow at about 0.87
  const double vectors = peak.growth() / static_cast<double>(u.size() * sizeof(double));
  const double per_step = stepping / static_cast<double>(solver.statistics().steps);
  fmt::print(
      "Allen-Cahn, {}^3, {}, {} TRK4 steps: {:.1f} state vectors, {:.2f} s per step, {:.2f} s for "
      "the "
      "analysis\n",
      side, walls ? "walls" : "periodic", adaptive ? "adaptive" : "fixed", vectors, per_step,
      analysis);
  return {{"adaptive", adaptive},
          {"walls", walls},
          {"state_vectors", vectors},
          {"seconds_per_step", per_step},
          {"analysis_seconds", analysis}};
}

}  // namespace

Json volume(const Settings& settings) {
  const bool smoke = settings.smoke;
  Json results;
  for (const auto& [adaptive, walls] : {std::pair(false, false), {false, true}, {true, true}})
    results["memory"].push_back(allen_cahn_memory(smoke ? 16 : 128, adaptive, walls));
  results["gray_scott"] = GrayScottContest(smoke ? 32 : 256, smoke ? 10 : 200, smoke).run();
  return results;
}

}  // namespace bench
