#include "host/equation/landmarks.hpp"

#include <algorithm>
#include <cfloat>
#include <cstdint>

namespace tase::detail::equation {
namespace {

// The shortest stretch that is bounded, as a share of the window. A pulse of a millionth of the run
// spans a hundred of them.
constexpr double finest_share = 0x1p-28;
// In operations on intervals. It takes about a second, and covers some 50,000 pulses.
constexpr std::int64_t most_search_work = 40'000'000;
// A term's range is cut into about this many levels. The time that it takes to cross two is a run.
constexpr double levels = 8;
// A run is an onset if the one before is so many times as long. Those of a sine are not.
constexpr double onset_ratio = 16;
// The first step of a problem at rest may be a share of the window, so a short first run counts
// too.
constexpr double short_first_run = 1e-3;
constexpr int graded_onsets = 6;

bool is_comparison(const Node& node) {
  return node.is("<") || node.is(">") || node.is("<=") || node.is(">=");
}
bool is_switch(const Node& node) {
  return is_comparison(node) || node.is("abs") || node.is("min") || node.is("max") ||
         node.is("floor");
}
bool is_timed(const Graph& graph, int index) {
  return index >= 0 && (graph[index].uses & uses_time) != 0;
}
bool is_of_time_alone(const Node& node) {
  return (node.uses & (uses_field | uses_neighbours)) == 0;
}

// Whether it only scales, adds or selects what its arguments do in time.
bool is_linear_in_time(const Graph& graph, const Node& node) {
  if (node.op != Op::function || node.is("+") || node.is("-") || node.is("-()") ||
      node.is("where") || node.is("&&") || node.is("||") || node.is("!"))
    return true;
  if (node.is("/")) return !is_timed(graph, node.arguments[1]);
  return node.is("*") && !(is_timed(graph, node.arguments[0]) &&
                           is_timed(graph, node.arguments[1]) && is_of_time_alone(node));
}

class Search {
 public:
  Search(const TimeWindow& window, Landmarks& found)
      : window_(window), finest_(finest_share * (window.end - window.begin)), found_(found) {}

  // Appends each time at which a switch changes its branch.
  void find_switches(TimeFunction term, const Node& node, std::vector<double>& times) {
    const bool compares = is_comparison(node) || node.is("floor");
    const bool is_abs = node.is("abs");
    split(window_.begin, window_.end, times, [&](double begin, double end) -> Interval {
      const Interval own = bound(term, begin, end);
      if (compares) return own;
      const Interval a = term.argument(0);
      const Interval b = is_abs ? Interval{0, 0} : term.argument(1);
      return {a.high < b.low ? 1.0 : 0.0, a.low < b.high ? 1.0 : 0.0};
    });
  }

  void find_zeros(TimeFunction term) {
    split(window_.begin, window_.end, found_.onsets, [&](double begin, double end) -> Interval {
      const Interval own = bound(term, begin, end);
      return {own.high < 0 ? 1.0 : 0.0, own.low < 0 ? 1.0 : 0.0};
    });
  }

  void find_onsets(TimeFunction term) {
    const std::vector<Stretch> runs = runs_of(term);
    const double whole = window_.end - window_.begin;
    for (std::size_t i = 1; i < runs.size(); ++i) {
      const double length = runs[i].end - runs[i].begin;
      const double before = runs[i - 1].end - runs[i - 1].begin;
      const bool is_early = i == 1 && std::max(before, length) < short_first_run * whole;
      // The shortest runs are jumps, which find_switches has.
      if (length <= 4 * finest_ || !(before > onset_ratio * length || is_early)) continue;
      found_.onsets.insert(found_.onsets.end(), {runs[i].begin, runs[i].end});
      for (int j = 0; window_.are_graded && j < graded_onsets; ++j)
        found_.onsets.push_back(runs[i].begin - std::ldexp(length, j));
    }
  }

 private:
  struct Stretch {
    double begin;
    double end;
    Interval values;
  };

  bool has_work_left() const { return work_ < most_search_work; }
  Interval bound(TimeFunction& term, double begin, double end) {
    work_ += static_cast<std::int64_t>(term.size()) + 1;
    found_.is_complete = found_.is_complete && has_work_left();
    return term.over(begin, end);
  }

  // branches(begin, end) bounds a whole number that tells the branch.
  template <class Branches>
  void split(double begin, double end, std::vector<double>& times, const Branches& branches) {
    if (!has_work_left() || branches(begin, end).width() == 0) return;
    if (end - begin > finest_) {
      const double middle = begin + (end - begin) / 2;
      if (middle > begin && middle < end) {
        split(begin, middle, times, branches);
        return split(middle, end, times, branches);
      }
    }
    const double first = branches(begin, begin).low;
    if (branches(end, end).low == first) return;
    while (end - begin > DBL_EPSILON * std::max({std::abs(begin), std::abs(end), finest_})) {
      const double middle = begin + (end - begin) / 2;
      (branches(middle, middle).low == first ? begin : end) = middle;
    }
    times.push_back(begin == window_.begin ? begin : end);
  }

  // Halves every stretch over which the term may cross a level, and then joins neighbours. The
  // range is that of the values met so far, so it grows as the search closes in on a pulse.
  std::vector<Stretch> runs_of(TimeFunction& term) {
    Interval range;
    const auto meet = [&](double time) {
      if (const double value = bound(term, time, time).low; std::isfinite(value))
        range.include(value);
    };
    const auto level = [&] {
      return std::max(range.width(), 1e-6 * std::abs(std::min(range.low, DBL_MAX))) / levels;
    };
    meet(window_.begin);
    meet(window_.end);
    std::vector<Stretch> done;
    std::vector<Stretch> open = {{window_.begin, window_.end, {}}};
    while (!open.empty() && has_work_left()) {
      std::vector<Stretch> halves;
      for (Stretch& stretch : open) {
        stretch.values = bound(term, stretch.begin, stretch.end);
        const double middle = stretch.begin + (stretch.end - stretch.begin) / 2;
        if (stretch.values.width() <= level() || stretch.end - stretch.begin <= finest_) {
          done.push_back(stretch);
          continue;
        }
        meet(middle);
        halves.insert(halves.end(), {{stretch.begin, middle, {}}, {middle, stretch.end, {}}});
      }
      open = std::move(halves);
    }
    if (!open.empty()) return {};
    std::sort(done.begin(), done.end(),
              [](const auto& a, const auto& b) { return a.begin < b.begin; });
    std::vector<Stretch> runs;
    for (const Stretch& stretch : done) {
      Interval both = stretch.values;
      if (!runs.empty()) both.include(runs.back().values);
      if (runs.empty() || both.width() > 2 * level()) {
        runs.push_back(stretch);
      } else {
        runs.back() = {runs.back().begin, stretch.end, both};
      }
    }
    return runs;
  }

  TimeWindow window_;
  double finest_;
  Landmarks& found_;
  std::int64_t work_ = 0;
};

// Appends the constant, if the node compares the time itself with one.
bool add_stated_jump(const Graph& graph, const Node& node, const std::vector<double>& uniform,
                     std::vector<double>& times) {
  for (const int side : {0, 1}) {
    const int other = node.arguments[1 - side];
    if (!is_comparison(node) || graph[node.arguments[side]].op != Op::time ||
        !graph[other].is_uniform())
      continue;
    if (std::isfinite(uniform[other])) times.push_back(uniform[other]);
    return true;
  }
  return false;
}

}  // namespace

void find_landmarks(const Graph& graph, const std::vector<int>& roots,
                    const std::vector<double>& uniform, const std::vector<Site>& sites,
                    const TimeWindow& window, Landmarks& found) {
  Search search(window, found);
  // A bell that is narrow in space may be 0 at every site, and one whose width depends on a field
  // cannot be followed. Either has its peak where a square in it is 0.
  std::vector<int> bells;
  for (const int index : graph.needed_by(roots, Graph::Depth::above_constants)) {
    const Node& node = graph[index];
    if (!is_timed(graph, index) || is_linear_in_time(graph, node)) continue;
    if (node.is("exp") && node.varies_over_grid()) bells.push_back(index);
    if (!is_of_time_alone(node)) found.is_complete = false;
    // A wave alone has no quiet stretch.
    if (!is_of_time_alone(node) || node.is("sin") || node.is("cos") ||
        add_stated_jump(graph, node, uniform, found.stated_jumps))
      continue;
    for (std::size_t i = 0; i < (node.varies_over_grid() ? sites.size() : 1); ++i) {
      TimeFunction term(graph, index, uniform, sites[i]);
      if (is_switch(node)) {
        search.find_switches(std::move(term), node,
                             node.varies_over_grid() ? found.onsets : found.found_jumps);
      } else {
        search.find_onsets(std::move(term));
      }
    }
  }
  for (const int index : graph.needed_by(bells, Graph::Depth::above_constants)) {
    const Node& node = graph[index];
    const int base = node.arguments[0];
    if (!node.is("*") || base != node.arguments[1] || !is_timed(graph, base) ||
        !is_of_time_alone(node))
      continue;
    for (std::size_t i = 0; i < (node.varies_over_grid() ? sites.size() : 1); ++i)
      search.find_zeros({graph, base, uniform, sites[i]});
  }
}

std::vector<double> constants_in_time(const Graph& graph, const std::vector<int>& roots,
                                      const std::vector<double>& uniform) {
  std::vector<int> terms;
  for (const int index : graph.needed_by(roots, Graph::Depth::above_constants)) {
    if (is_timed(graph, index) && !is_linear_in_time(graph, graph[index])) terms.push_back(index);
  }
  std::vector<double> constants;
  for (const int index : graph.needed_by(terms, Graph::Depth::above_constants)) {
    if (graph[index].is_uniform() && !std::isnan(uniform[index]))
      constants.push_back(uniform[index]);
  }
  return constants;
}

}  // namespace tase::detail::equation
