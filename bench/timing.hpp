#pragma once

// Google Benchmark times each case on its own, and the targets here are ratios on a machine whose
// speed drifts. So contestants take turns instead.

#include <algorithm>
#include <chrono>
#include <functional>
#include <limits>
#include <vector>

namespace bench {

inline double seconds_of(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// Only `run` is timed.
struct Contestant {
  std::function<void()> run;
  std::function<void()> before = [] {};
  std::function<void()> check = [] {};
};

// The best time of each contestant, over turns that last about `budget` seconds in all.
inline std::vector<double> race(const std::vector<Contestant>& contestants, double budget) {
  std::vector<double> best(contestants.size(), std::numeric_limits<double>::infinity());
  double spent = 0;
  do {
    for (std::size_t i = 0; i < contestants.size(); ++i) {
      spent += seconds_of([&] {
        contestants[i].before();
        best[i] = std::min(best[i], seconds_of(contestants[i].run));
        contestants[i].check();
      });
    }
  } while (spent < budget);
  return best;
}

}  // namespace bench
