#pragma once

// Solvers compete on the time that they take to reach an error.

#include <algorithm>
#include <cmath>
#include <vector>

#include "peers.hpp"
#include "plot/chart.hpp"
#include "sections.hpp"
#include "support/vectors.hpp"
#include "timing.hpp"

namespace bench {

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

class Tournament {
 protected:
  // A curve ends where one run takes `patience` seconds.
  Tournament(double target, bool smoke, double patience)
      : target_(smoke ? 1e-2 : target), smoke_(smoke), patience_(patience) {}

  // Leaves the curves in order, the fastest first.
  void compete(int turns) {
    for (Curve& curve : curves_) explore(curve);
    for (int round = 0; round < (smoke_ ? 0 : turns); ++round) {
      for (Curve& curve : curves_) {
        if (round < turns / 10 || is_contender(curve)) retime(curve, round == 0 && turns >= 10);
      }
    }
    std::stable_sort(curves_.begin(), curves_.end(), [&](const Curve& a, const Curve& b) {
      return a.seconds_to(target_) < b.seconds_to(target_);
    });
  }

  // The curves are in order, so this is the fastest that matches.
  const Curve* first_with(const std::string& words) const {
    const auto found = std::find_if(curves_.begin(), curves_.end(), [&](const Curve& curve) {
      return curve.solver.name.find(words) != std::string::npos;
    });
    return found == curves_.end() ? nullptr : &*found;
  }

  // Prints a row for each curve, and returns its figures. extra(curve, row) may add to both.
  template <class Extra>
  Json report(const std::string& name, const Extra& extra) const {
    double peer = HUGE_VAL;
    for (const char* family : {"CVODE", "ARKODE", "FFTW"}) {
      if (const Curve* curve = first_with(family))
        peer = std::min(peer, curve->seconds_to(target_));
    }
    fmt::print("{}, to an error of {:g}{}\n{:44}{:>10}{:>12}\n", name, target_,
               std::isfinite(peer) ? "" : " (no peer measured)", "", "ms", "best peer /");
    Json rows;
    for (const Curve& curve : curves_) {
      const double seconds = curve.seconds_to(target_);
      Json row = {{"solver", curve.solver.name},
                  {"seconds_to_target", seconds},
                  {"times_as_fast_as_best_peer", peer / seconds}};
      for (const Sample& sample : curve.samples)
        row["errors_and_seconds"].push_back({sample.error, sample.seconds});
      if (std::isfinite(seconds))
        fmt::print("{:44}{:10.2f}{:>12}{}\n", curve.solver.name, 1e3 * seconds,
                   std::isfinite(peer) ? fmt::format("{:.2f}", peer / seconds) : "",
                   extra(curve, row));
      rows.push_back(row);
    }
    return {{"problem", name}, {"target", target_}, {"solvers", rows}};
  }

  double target_;
  bool smoke_;
  std::vector<double> exact_;
  std::vector<Curve> curves_;

 private:
  Sample measure(const Curve& curve, int level) const {
    std::vector<double> state;
    const double seconds = seconds_of([&] { state = curve.solver.solve(level); });
    return {level, state.empty() ? HUGE_VAL : test::relative_error(state, exact_), seconds};
  }

  void explore(Curve& curve) const {
    for (int level = 0; level < 30; ++level) {
      const Sample sample = measure(curve, level);
      if (sample.error < 0.3) curve.samples.push_back(sample);
      if (sample.error < target_ / (smoke_ || patience_ > 1 ? 1 : 20) ||
          (sample.seconds > patience_ / (sample.error > target_ ? 1 : 4) && !curve.samples.empty()))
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

  double patience_;
};

}  // namespace bench
