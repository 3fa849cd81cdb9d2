#include "host/equation/intervals.hpp"

#include <map>

namespace tase::detail::equation {

TimeFunction::TimeFunction(const Graph& graph, int root, const std::vector<double>& uniform,
                           const Site& site)
    : values_(1) {
  std::map<int, int> places = {{-1, 0}};
  for (const int index : graph.needed_by({root}, Graph::Depth::above_constants)) {
    const Node& node = graph[index];
    const int place = places[index] = node.op == Op::time ? 0 : static_cast<int>(values_.size());
    if (place == 0) continue;
    const double value = node.op == Op::position  ? site.position[node.index]
                         : node.op == Op::spacing ? site.spacing[node.index]
                         : node.op == Op::table   ? site.tables[node.index]
                                                  : uniform[index];
    values_.push_back({value, value});
    if (node.is_uniform() || node.op != Op::function) continue;
    const auto [a, b, c] = node.arguments;
    steps_.push_back({&functions()[node.index],
                      node.is("sin") || node.is("cos") ? Rule::wave
                      : node.is("tan")                 ? Rule::tangent
                      : node.is("*") && a == b         ? Rule::square
                                                       : Rule::general,
                      {places[a], places[b], places[c]},
                      place});
  }
}

Interval TimeFunction::over(double begin, double end) {
  values_.front() = {begin, end};
  for (const Step& step : steps_) values_[step.result] = enclose(step);
  return values_[steps_.empty() ? 0 : steps_.back().result];
}

Interval TimeFunction::enclose(const Step& step) const {
  const auto apply = step.function->apply;
  double points[3][3] = {};
  int counts[3] = {1, 1, 1};
  for (int i = 0; i < step.function->arguments; ++i) {
    const Interval& own = values_[step.arguments[i]];
    if (!(own.low <= own.high)) {
      points[i][0] = NAN;
      continue;
    }
    points[i][0] = own.low;
    points[i][1] = own.high;
    counts[i] = own.low == own.high ? 1 : own.low < 0 && own.high > 0 ? 3 : 2;
  }
  Interval result;
  for (int i = 0; i < counts[0]; ++i) {
    for (int j = 0; j < counts[1]; ++j) {
      for (int k = 0; k < counts[2] && (step.rule != Rule::square || i == j); ++k)
        result.include(apply(points[0][i], points[1][j], points[2][k]));
    }
  }
  if (counts[1] == 3 && step.function->name == "/") return {-HUGE_VAL, HUGE_VAL};
  if (counts[0] == 1 || (step.rule != Rule::wave && step.rule != Rule::tangent)) return result;

  // The extremes and the poles of these lie at multiples of pi / 2.
  const double first = std::ceil(points[0][0] / M_PI_2);
  for (int i = 0; i < 4 && (first + i) * M_PI_2 <= points[0][1]; ++i) {
    const double value = apply((first + i) * M_PI_2, 0, 0);
    if (step.rule == Rule::tangent && std::abs(value) > 1) return {-HUGE_VAL, HUGE_VAL};
    result.include(value);
  }
  return result;
}

}  // namespace tase::detail::equation
