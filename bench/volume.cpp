// Two and three dimensions: Gray-Scott against its peers, and memory.

#include "gray_scott_terms.hpp"
#include "peak_memory.hpp"
#include "tase/tase.hpp"
#include "tournament.hpp"

namespace bench {
namespace {

using tase::Matrix;
using tase::Method;
using tase::Stencil;
using tase::models::GrayScott;

TASE_FOR_EACH_VECTOR_WIDTH void chebyshev_stage(const double* const* terms, const double* factors,
                                                std::size_t size, double* result) {
  const double *a = terms[0], *b = terms[1], *c = terms[2], *d = terms[3], *e = terms[4];
  TASE_INDEPENDENT_TURNS
  for (std::size_t i = 0; i < size; ++i)
    result[i] = factors[0] * a[i] + factors[1] * b[i] + factors[2] * c[i] + factors[3] * d[i] +
                factors[4] * e[i];
}

// The Runge-Kutta-Chebyshev method of order 2: explicit, with as many stages as the stiffness
// needs.
std::vector<double> by_chebyshev(std::size_t side, std::vector<double> u, double step, int steps,
                                 double stiffness) {
  const int stages = 1 + static_cast<int>(std::sqrt(1 + 1.54 * step * stiffness));
  const double w0 = 1 + 2.0 / 13 / (stages * stages);
  std::vector<double> t = {1, w0}, first = {0, 1}, second = {0, 0};  // T_j(w0) and its derivatives
  for (int j = 2; j <= stages; ++j) {
    t.push_back(2 * w0 * t[j - 1] - t[j - 2]);
    first.push_back(2 * t[j - 1] + 2 * w0 * first[j - 1] - first[j - 2]);
    second.push_back(4 * first[j - 1] + 2 * w0 * second[j - 1] - second[j - 2]);
  }
  const double w1 = first[stages] / second[stages];
  const auto b = [&](int j) { return second[std::max(j, 2)] / std::pow(first[std::max(j, 2)], 2); };
  std::vector<double> start_slope(u.size()), slope(u.size()), last(u.size()), before(u.size());
  for (; steps > 0; --steps) {
    gray_scott_rates(side, u.data(), start_slope.data());
    for (std::size_t i = 0; i < u.size(); ++i) last[i] = u[i] + step * b(1) * w1 * start_slope[i];
    for (int j = 2; j <= stages; ++j) {
      gray_scott_rates(side, last.data(), slope.data());
      const double mu = 2 * b(j) * w0 / b(j - 1);
      const double nu = -b(j) / b(j - 2);
      const double gain = step * mu * w1 / w0;
      const double* terms[] = {u.data(), last.data(), j == 2 ? u.data() : before.data(),
                               slope.data(), start_slope.data()};
      const double factors[] = {1 - mu - nu, mu, nu, gain, -(1 - b(j - 1) * t[j - 1]) * gain};
      chebyshev_stage(terms, factors, u.size(), before.data());
      last.swap(before);
    }
    u.swap(last);
  }
  return u;
}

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
      add("tase", method.name(),
          [=](int level) { return solve(matrix, on_cpu(method, end_time / steps_at(level + 3))); });
    }
    for (const Method method : {Method::automatic, Method::ros34pw2}) {
      add("adaptive", method.name() + ", adaptive", [=](int level) {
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
          [=, m = method, most = limit](int level) {
            return solve(none, on_cpu(m, most / stiffness / std::pow(1.2, level)));
          });
    }
    add("explicit", "RKC2 (explicit)", [=](int level) {
      return by_chebyshev(side, start_, end_time / steps_at(level + 5), steps_at(level + 5),
                          stiffness);
    });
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
