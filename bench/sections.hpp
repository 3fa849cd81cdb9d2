#pragma once

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <stdexcept>
#include <string>

#include "tase/options.hpp"

namespace bench {

using Json = nlohmann::ordered_json;

struct Settings {
  bool smoke;          // runs small and briefly, only to check the answers
  std::string folder;  // for the results
};

// Each prints a table and returns its figures.
Json speed_up(const Settings& settings);
Json throughput(const Settings& settings);
Json work_precision(const Settings& settings);
Json analysis(const Settings& settings);
Json volume(const Settings& settings);
Json suite(const Settings& settings);
Json step_ratios(const Settings& settings);
Json auto_ratios(const Settings& settings);
Json spectral(const Settings& settings);
Json spectral_growth(const Settings& settings);
Json gpu(const Settings& settings);

// Every timed run's answer goes through this.
inline void require_right(bool right, const std::string& run) {
  if (!right) throw std::runtime_error("a timed run gave a wrong answer: " + run);
}

inline tase::Options on_cpu(const tase::Method& method, double step, int threads = 1) {
  return {method, step, tase::Backend::cpu, threads, nullptr, tase::Check::ignore};
}

}  // namespace bench
