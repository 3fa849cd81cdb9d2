#pragma once

// Expressions that are evaluated one number at a time: a wall's terms, and what is the same at all
// points during one evaluation of f.

#include "host/equation/program.hpp"

namespace tase::detail::equation {

class ScalarCode {
 public:
  ScalarCode() = default;
  // The roots are discretised, and read no neighbour.
  ScalarCode(const Program& program, const std::vector<int>& roots) {
    std::map<int, int> places;
    for (const int index : program.graph.needed_by(roots, Graph::Depth::above_constants)) {
      Item item = {program.graph[index], nullptr};
      if (item.node.is_uniform()) item.node = {Op::parameter, program.slots.at(index)};
      if (item.node.op == Op::function) item.apply = functions()[item.node.index].apply;
      for (int& argument : item.node.arguments) argument = argument < 0 ? 0 : places[argument];
      places[index] = static_cast<int>(items_.size());
      items_.push_back(item);
    }
    for (const int root : roots) results_.push_back(places.at(root));
  }

  std::size_t work_size() const { return items_.size(); }
  std::size_t size() const { return results_.size(); }
  double result(const double* work, std::size_t root) const { return work[results_[root]]; }

  // leaf(node) gives the value of each leaf but for constants.
  template <class Leaf>
  void run(const double* model, double* work, const Leaf& leaf) const {
    double* value = work;
    for (const auto& [node, apply] : items_) {
      const auto [a, b, c] = node.arguments;
      *value++ = apply != nullptr           ? apply(work[a], work[b], work[c])
                 : node.op == Op::parameter ? model[node.index]
                 : node.op == Op::weight    ? node.value
                                            : leaf(node);
    }
  }

 private:
  struct Item {
    Node node;  // whose arguments are places in the work array
    double (*apply)(double a, double b, double c);
  };

  std::vector<Item> items_;
  std::vector<int> results_;
};

}  // namespace tase::detail::equation
