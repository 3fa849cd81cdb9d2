#pragma once

// Bounds on an expression over a stretch of time.

#include <cmath>
#include <vector>

#include "host/equation/graph.hpp"

namespace tase::detail::equation {

// It is empty where an expression has no value.
struct Interval {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;

  // NaN changes nothing.
  void include(double value) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  void include(const Interval& other) {
    if (other.low < low) low = other.low;
    if (other.high > high) high = other.high;
  }
  double width() const { return high > low ? high - low : 0; }
};

// A point of the grid.
struct Site {
  std::array<double, 3> position = {};
  std::array<double, 3> spacing = {};
  std::vector<double> tables = {};
};

// A node that reads no field and no neighbour, at one site, as a function of time.
class TimeFunction {
 public:
  TimeFunction(const Graph& graph, int root, const std::vector<double>& uniform, const Site& site);

  // The bounds may be wide, and narrow with the stretch. They are exact for a single time.
  Interval over(double begin, double end);
  // After that: those of the root's arguments.
  const Interval& argument(int index) const { return values_[steps_.back().arguments[index]]; }
  std::size_t size() const { return steps_.size(); }

 private:
  // Without a rule of its own, a function is taken to be monotonic in each argument on either side
  // of 0. It then has its extremes among the ends and 0.
  enum class Rule { general, wave, tangent, square };
  struct Step {
    const Function* function;
    Rule rule;
    std::array<int, 3> arguments;
    int result;
  };

  Interval enclose(const Step& step) const;

  std::vector<Step> steps_;
  std::vector<Interval> values_;  // the time comes first
};

}  // namespace tase::detail::equation
