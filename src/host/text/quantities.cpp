#include "tase/quantities.hpp"

#include "host/base/memory.hpp"
#include "host/cpu/cpu_backend.hpp"
#include "host/stepping/nonlocal_equations.hpp"
#include "host/text/file_access.hpp"
#include "host/text/grid_values.hpp"

namespace tase {
namespace detail::text {

GridValues::GridValues(const Description& description, std::vector<int> roots,
                       const Members& members)
    : graph_(description.graph),
      roots_(std::move(roots)),
      uniform_(graph_.uniform_values(members.parameters.front())),
      grid_(members.grid) {
  for (const int root : roots_) {
    const std::vector<int> nodes = graph_.needed_by({root}, Graph::Depth::above_constants);
    const bool is_at_point = std::ranges::none_of(nodes, [&](int index) {
      const Node& node = graph_[index];
      return node.reads_neighbours() ||
             (node.op == Op::field && node.index >= static_cast<int>(description.fields.size()));
    });
    if (!is_at_point && std::count(spread_.begin(), spread_.end(), root) == 0)
      spread_.push_back(root);
    if (!is_at_point && (graph_[root].uses & equation::uses_noise) != 0)
      reject("expressions: noise cannot stand in one that has a derivative or a mean");
  }
  if (spread_.empty()) return;
  problem_.emplace(nonlocal_problem<double>(description, spread_, members));
  executor_ = cpu::make_executor<double>(1);
  equations_ = make_nonlocal_equations(*problem_, *executor_, 0);
}

std::vector<double> GridValues::operator()(const double* state, double time) const {
  const std::size_t points = grid_.points();
  std::vector<double> spread(spread_.size() * points);
  if (equations_) equations_->slope(time, state, spread.data());
  std::vector<double> values(roots_.size() * points);
  for (std::size_t i = 0; i < roots_.size(); ++i) {
    const std::size_t place =
        std::find(spread_.begin(), spread_.end(), roots_[i]) - spread_.begin();
    if (place < spread_.size()) {
      std::copy_n(&spread[place * points], points, &values[i * points]);
    } else {
      evaluate_on_grid(graph_, roots_[i], uniform_, grid_, &values[i * points], time, state);
    }
  }
  return values;
}

}  // namespace detail::text

struct Quantities::State {
  std::size_t size;  // of a state
  std::size_t points;
  bool is_complex = false;
  std::optional<detail::text::GridValues> values = {};
};

Quantities::Quantities(const ProblemFile& problem, const std::vector<std::string>& expressions) {
  namespace text = detail::text;
  detail::library_call("expressions", [&] {
    text::Description description = text::FileAccess::description(problem);
    const Grid grid = text::FileAccess::tabulated_grid(problem);
    state_ = std::make_shared<State>();
    state_->points = grid.points();
    state_->size = grid.points() * problem.fields().size();
    std::vector<detail::equation::ComplexNode> parts;
    for (const std::string& expression : expressions) {
      parts.push_back(text::parse_argument(description, "expressions: ", expression,
                                           {"an output", detail::equation::uses_extreme}));
      state_->is_complex =
          state_->is_complex || !as_complex(description.graph, parts.back()).is_real();
    }
    std::vector<int> roots;
    for (const auto [re, im] : parts) {
      roots.push_back(re);
      if (state_->is_complex) roots.push_back(im);
    }
    state_->values.emplace(description, roots,
                           text::Members{grid, {problem.parameters()}, nullptr});
  });
}

bool Quantities::is_complex() const {
  return state_->is_complex;
}

std::vector<double> Quantities::operator()(Span<const double> state, double time) const {
  if (state.size() != state_->size)
    detail::reject("state: has ", state.size(), " values, but the problem has ", state_->size);
  return detail::library_call("expressions", [&] {
    std::vector<double> parts = (*state_->values)(state.data(), time);
    if (!state_->is_complex) return parts;
    std::vector<double> values(parts.size());
    const std::size_t points = state_->points;
    for (std::size_t first = 0; first < parts.size(); first += 2 * points) {
      for (std::size_t i = 0; i < 2 * points; ++i)
        values[first + i] = parts[first + i % 2 * points + i / 2];
    }
    return values;
  });
}

}  // namespace tase
