// The time to reach an error, set-up and factorisation included, on 1024 points and one core.

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>

#include "host/methods/record.hpp"
#include "tase/tase.hpp"
#include "tournament.hpp"

namespace bench {
namespace {

using tase::Matrix;
using tase::Method;

template <class Model>
class Contest : Tournament {
 public:
  Contest(std::string name, Experiment experiment, double end_time, double kappa, double target,
          bool smoke)
      : Tournament(target, smoke, 0.4), name_(std::move(name)), end_time_(end_time) {
    exact_ = solve(Method::rodas4p, Matrix::jacobian(), smoke ? 400 : 6400);
    for (int index = Method::trk2; index <= Method::rodas4p; ++index) {
      const Method method = static_cast<Method::Name>(index);
      const std::string kind = method.is_rosenbrock() ? "W-method" : "TRK";
      add(kind + ", published A", method,
          [matrix = kappa * Model{}.matrix(grid_)](int /*steps*/) { return matrix; });
      // The choice belongs to the analysis, which is timed apart. So it is made once, and kept.
      add(kind + ", automatic A", method,
          [this, method, chosen = std::make_shared<std::map<int, Matrix>>()](int steps) {
            if (chosen->count(steps) == 0) chosen->emplace(steps, choose(method, steps));
            return chosen->at(steps);
          });
      add(method.is_rosenbrock() ? "Rosenbrock" : "TRK, exact Jacobian", method,
          [](int /*steps*/) { return Matrix::jacobian(); });
    }
    for (const Method method : {Method::automatic, Method::etdrk4, Method::trk3, Method::trk4,
                                Method::ros34pw2, Method::rodas4p}) {
      // These choose their A in the timed run, and have no check before launch.
      curves_.push_back(
          {{"adaptive steps", method.name() + " (adaptive steps)", [this, method](int level) {
              tase::Options options = on_cpu(method, 0);
              options.rtol = tolerance_at(level);
              std::vector<double> state = start_;
              tase::Integrator(Model{}, grid_,
                               tase::detail::record_of(method).estimate_needs_jacobian()
                                   ? Matrix::jacobian()
                                   : Matrix::automatic(),
                               options)
                  .advance(state, end_time_);
              return state;
            }}});
    }
    for (const Solver& solver : sundials_solvers(experiment, start_, end_time))
      curves_.push_back({solver});
    for (const Solver& solver : optimised_solvers(experiment, start_, end_time))
      curves_.push_back({solver});
    for (const Solver& solver :
         spectral_solvers(experiment == Experiment::burgers ? "burgers" : "fitzhugh-nagumo", grid_,
                          start_, end_time))
      curves_.push_back({solver});
  }

  Json run(std::vector<app::Chart>& details, std::vector<app::Chart>& summaries) {
    compete(20);
    draw(details, summaries);
    return report(name_, [&](const Curve& curve, Json& row) -> std::string {
      if (smoke_ || curve.solver.family.find("automatic") == std::string::npos) return "";
      const double seconds = analysis_seconds(curve);
      row["analysis_seconds"] = seconds;
      return fmt::format(", and {:.1f} ms for the analysis", 1e3 * seconds);
    });
  }

 private:
  Matrix choose(const Method& method, int steps) const {
    return tase::choose_matrix(Model{}, grid_, start_, method, end_time_ / steps);
  }

  std::vector<double> solve(const Method& method, const Matrix& matrix, int steps) const {
    std::vector<double> state = start_;
    tase::Integrator(Model{}, grid_, matrix, on_cpu(method, end_time_ / steps))
        .advance(state, end_time_);
    return state;
  }

  void add(const std::string& family, const Method& method,
           const std::function<Matrix(int)>& matrix_for) {
    curves_.push_back(
        {{family, method.name() + " (" + family + ")", [this, method, matrix_for](int level) {
            try {
              return solve(method, matrix_for(steps_at(level)), steps_at(level));
            } catch (const tase::Error&) {
              return std::vector<double>();  // too few steps to be stable
            }
          }}});
  }

  void draw(std::vector<app::Chart>& details, std::vector<app::Chart>& summaries) const {
    const auto chart = [&](const std::string& title) {
      return app::Chart{title, "relative error", "milliseconds", {}, true};
    };
    std::map<std::string, app::Chart> families;
    for (const Curve& curve : curves_) {
      const Solver& solver = curve.solver;
      app::Chart& panel =
          families.try_emplace(solver.family, chart(name_ + ": " + solver.family)).first->second;
      if (panel.series.size() < 6)
        panel.series.push_back(curve.series(solver.name.substr(0, solver.name.find(" ("))));
    }
    for (const auto& [family, panel] : families) details.push_back(panel);

    app::Chart summary = chart(name_ + ", 1024 points, one core");
    for (const auto& [words, suffix] : {std::pair{"(W-method, auto", ", automatic A"},
                                        {"auto (", ""},
                                        {"(TRK, auto", ", automatic A"},
                                        {"FFTW", ""},
                                        {"CVODE", ""},
                                        {"ARKODE", ""}}) {
      const Curve* curve = first_with(words);
      if (curve != nullptr)
        summary.series.push_back(
            curve->series(curve->solver.name.substr(0, curve->solver.name.find(" (")) + suffix));
    }
    summaries.push_back(summary);
  }

  // Choosing A and checking the step, as a default run would, for the step that reaches the target.
  double analysis_seconds(const Curve& curve) const {
    const int steps = steps_at(curve.samples[curve.reaching(target_)].level);
    const std::string& name = curve.solver.name;
    const Method method = Method::from_name(name.substr(0, name.find(' ')));
    tase::Integrator solver(Model{}, grid_, Matrix::automatic(), on_cpu(method, end_time_ / steps));
    return race({{[&] { require_right(!solver.check(start_).front().looks_unstable, name); }}},
                smoke_ ? 0 : 0.3)
        .front();
  }

  std::string name_;
  double end_time_;
  tase::Grid grid_ = Model::grid(1024);
  std::vector<double> start_ = Model::initial_state(grid_);
};

}  // namespace

Json work_precision(const Settings& settings) {
  std::vector<app::Chart> details;
  std::vector<app::Chart> summaries;
  Json results;
  results.push_back(
      Contest<tase::models::Burgers>("Burgers", Experiment::burgers, 4, 1, 1e-6, settings.smoke)
          .run(details, summaries));
  results.push_back(
      Contest<tase::models::FitzHughNagumo>("FitzHugh-Nagumo", Experiment::fitzhugh_nagumo,
                                            settings.smoke ? 2 : 50, 1.2, 1e-5, settings.smoke)
          .run(details, summaries));
  tase::write_file(settings.folder + "/work-precision.svg", app::draw_charts(summaries, 2));
  tase::write_file(settings.folder + "/work-precision-all.svg", app::draw_charts(details, 4));
  return results;
}

}  // namespace bench
