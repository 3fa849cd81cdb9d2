#pragma once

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

// The best time of each contestant. They take turns for about `budget` seconds, so that a busy
// neighbour or a change of clock speed meets them all alike.
inline std::vector<double> race(const std::vector<std::function<void()>>& contestants,
                                double budget) {
  std::vector<double> best(contestants.size(), std::numeric_limits<double>::infinity());
  double spent = 0;
  do {
    for (std::size_t i = 0; i < contestants.size(); ++i) {
      const double seconds = seconds_of(contestants[i]);
      best[i] = std::min(best[i], seconds);
      spent += seconds;
    }
  } while (spent < budget);
  return best;
}

}  // namespace bench
