// The time to reach an error, set-up and factorisation included, on 1024 points and one core.

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>

#include "peers.hpp"
#include "plot/chart.hpp"
#include "sections.hpp"
#include "support/vectors.hpp"
#include "tase/tase.hpp"
#include "timing.hpp"

namespace bench {
namespace {

using tase::Matrix;
using tase::Method;

struct Sample {
  int level;
  double error;
  double seconds;
};

struct Curve {
  Solver solver;
  std::vector<Sample> samples = {};

  // The first sample that reaches the error; samples.size() if none does.
  std::size_t reaching(double error) const {
    return std::find_if(samples.begin(), samples.end(),
                        [&](const Sample& sample) { return sample.error <= error; }) -
           samples.begin();
  }

  // Interpolated between that sample and the one before, on logarithmic scales.
  double seconds_to(double error) const {
    const std::size_t index = reaching(error);
    if (index == samples.size()) return HUGE_VAL;
    const Sample& fine = samples[index];
    if (index == 0) return fine.seconds;
    const Sample& coarse = samples[index - 1];
    return std::min(fine.seconds,
                    coarse.seconds * std::pow(fine.seconds / coarse.seconds,
                                              std::log(error / coarse.error) /
                                                  std::log(fine.error / coarse.error)));
  }

  app::Series series(const std::string& label) const {
    app::Series line = {label, {}, app::Series::line};
    for (const Sample& sample : samples)
      line.points.emplace_back(std::log10(sample.error), std::log10(1e3 * sample.seconds));
    return line;
  }
};

template <class Model>
class Contest {
 public:
  Contest(std::string name, Experiment experiment, double end_time, double kappa, double target,
          bool smoke)
      : name_(std::move(name)), end_time_(end_time), target_(smoke ? 1e-2 : target), smoke_(smoke) {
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
    for (const Solver& solver : sundials_solvers(experiment, start_, end_time))
      curves_.push_back({solver});
  }

  Json run(std::vector<app::Chart>& details, std::vector<app::Chart>& summaries) {
    for (Curve& curve : curves_) explore(curve);
    for (int round = 0; round < (smoke_ ? 0 : 20); ++round) {
      for (Curve& curve : curves_) {
        if (round < 2 || is_contender(curve)) retime(curve, round == 0);
      }
    }
    std::stable_sort(curves_.begin(), curves_.end(), [&](const Curve& a, const Curve& b) {
      return a.seconds_to(target_) < b.seconds_to(target_);
    });
    draw(details, summaries);
    return report();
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

  Sample measure(const Curve& curve, int level) const {
    std::vector<double> state;
    const double seconds = seconds_of([&] { state = curve.solver.solve(level); });
    return {level, state.empty() ? HUGE_VAL : test::relative_error(state, exact_), seconds};
  }

  void explore(Curve& curve) const {
    for (int level = 0; level < 30; ++level) {
      const Sample sample = measure(curve, level);
      if (sample.error < 0.3) curve.samples.push_back(sample);
      if (sample.error < target_ / (smoke_ ? 1 : 20) ||
          (sample.seconds > (sample.error > target_ ? 0.4 : 0.1) && !curve.samples.empty()))
        break;
    }
    require_right(!curve.samples.empty(), curve.solver.name);
  }

  // Whether it may be the fastest of its family, and so deserves more turns.
  bool is_contender(const Curve& curve) const {
    return std::none_of(curves_.begin(), curves_.end(), [&](const Curve& other) {
      return other.solver.family == curve.solver.family &&
             2 * other.seconds_to(target_) < curve.seconds_to(target_);
    });
  }

  // All samples, or only the two that set the time to the target.
  void retime(Curve& curve, bool all) const {
    const std::size_t index = curve.reaching(target_);
    for (std::size_t i = 0; i < curve.samples.size(); ++i) {
      if (!all && (index == curve.samples.size() || (i != index && i + 1 != index))) continue;
      Sample& sample = curve.samples[i];
      for (double spent = 0; spent < 0.01;) {
        const Sample again = measure(curve, sample.level);
        require_right(again.error == sample.error, curve.solver.name);
        sample.seconds = std::min(sample.seconds, again.seconds);
        spent += again.seconds;
      }
    }
  }

  // The curves are in order, so this is the fastest that matches.
  const Curve* first_with(const std::string& words) const {
    const auto found = std::find_if(curves_.begin(), curves_.end(), [&](const Curve& curve) {
      return curve.solver.name.find(words) != std::string::npos;
    });
    return found == curves_.end() ? nullptr : &*found;
  }

  void draw(std::vector<app::Chart>& details, std::vector<app::Chart>& summaries) const {
    const auto chart = [&](const std::string& title) {
      return app::Chart{title, "log10 of the relative error", "log10 of milliseconds", {}};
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
                                        {"(Rosenbrock", ", Jacobian"},
                                        {"(TRK, auto", ", automatic A"},
                                        {"(TRK, pub", ", published A"},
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

  Json report() const {
    double peer = HUGE_VAL;
    for (const char* family : {"CVODE", "ARKODE"}) {
      if (const Curve* curve = first_with(family))
        peer = std::min(peer, curve->seconds_to(target_));
    }
    fmt::print("{}, to an error of {:g}{}\n{:36}{:>10}{:>12}{:>14}\n", name_, target_,
               std::isfinite(peer) ? "" : " (SUNDIALS not measured)", "", "ms", "best peer /",
               "analysis, ms");
    Json rows;
    for (const Curve& curve : curves_) {
      const double seconds = curve.seconds_to(target_);
      Json row = {{"solver", curve.solver.name},
                  {"seconds_to_target", seconds},
                  {"times_as_fast_as_best_peer", peer / seconds}};
      for (const Sample& sample : curve.samples)
        row["errors_and_seconds"].push_back({sample.error, sample.seconds});
      if (std::isfinite(seconds)) {
        const bool automatic =
            curve.solver.family.find("automatic") != std::string::npos && !smoke_;
        if (automatic) row["analysis_seconds"] = analysis_seconds(curve);
        fmt::print(
            "{:36}{:10.2f}{:12.2f}{:>14}\n", curve.solver.name, 1e3 * seconds, peer / seconds,
            automatic ? fmt::format("{:.1f}", 1e3 * row["analysis_seconds"].get<double>()) : "");
      }
      rows.push_back(row);
    }
    return {{"problem", name_}, {"target", target_}, {"solvers", rows}};
  }

  std::string name_;
  double end_time_;
  double target_;
  bool smoke_;
  tase::Grid grid_ = Model::grid(1024);
  std::vector<double> start_ = Model::initial_state(grid_);
  std::vector<double> exact_;
  std::vector<Curve> curves_;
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
