#include "host/equation/tape.hpp"

#include <algorithm>

namespace tase::detail::equation {
namespace {

int place_in(std::vector<int>& list, int node) {
  const auto place = std::find(list.begin(), list.end(), node) - list.begin();
  if (place == static_cast<std::ptrdiff_t>(list.size())) list.push_back(node);
  return static_cast<int>(place);
}

class TapeRecorder {
 public:
  TapeRecorder(const Graph& graph, TapeSources& sources)
      : graph_(graph), sources_(sources), places_(graph.size()), readers_(graph.size()) {}

  Tape record(const std::vector<int>& roots, int inputs) && {
    tape_.slots = inputs;
    const std::vector<int> order = graph_.needed_by(roots, Graph::Depth::above_constants);
    for (const int root : roots) ++readers_[root];
    for (auto index = order.rbegin(); index != order.rend(); ++index) {
      for (const int argument : graph_[*index].arguments) {
        if (argument >= 0 && readers_[*index] > 0 && changes(*index)) ++readers_[argument];
      }
    }
    for (const int index : order) {
      if (readers_[index] > 0) places_[index] = place_of(index);
    }
    for (const int root : roots) {
      const TapeOperand own = places_[root];
      const bool has_slot = own.store == Store::slot &&
                            std::count(tape_.results.begin(), tape_.results.end(), own.index) == 0;
      // The larger of a value and itself is a copy.
      if (!has_slot) tape_.steps.push_back({find_function("max"), {own, own, own}, tape_.slots++});
      tape_.results.push_back(has_slot ? own.index : tape_.slots - 1);
    }
    return std::move(tape_);
  }

 private:
  bool changes(int index) const {
    return (graph_[index].uses & (uses_field | uses_time | uses_setting)) != 0;
  }

  TapeOperand place_of(int index) {
    const Node& node = graph_[index];
    if (node.is_uniform()) return {Store::scalar, place_in(sources_.scalars, index)};
    if (!changes(index)) return {Store::profile, place_in(sources_.profiles, index)};
    if (node.op == Op::inner) return {Store::slot, node.index};
    if (node.is_leaf())
      return {Store::scalar, node.op == Op::time        ? scalar_of_time
                             : node.op == Op::time_rate ? scalar_of_time_rate
                                                        : scalar_of_stand_in};
    TapeStep step = {node.index, {}, 0};
    for (int i = 0; i < 3; ++i) {
      const int argument = node.arguments[i];
      step.arguments[i] = argument < 0 ? step.arguments[0] : places_[argument];
      if (argument >= 0 && --readers_[argument] == 0 && places_[argument].store == Store::slot)
        unused_.push_back(places_[argument].index);
    }
    if (!node.varies_over_grid()) {
      step.result = static_cast<int>(sources_.scalars.size());
      sources_.scalars.push_back(-1);
      sources_.prologue.push_back(step);
      return {Store::scalar, step.result};
    }
    if (unused_.empty()) unused_.push_back(tape_.slots++);
    step.result = unused_.back();
    unused_.pop_back();
    tape_.steps.push_back(step);
    return {Store::slot, step.result};
  }

  const Graph& graph_;
  TapeSources& sources_;
  std::vector<TapeOperand> places_;
  std::vector<int> readers_;  // that are still to come
  std::vector<int> unused_;   // slots
  Tape tape_;
};

}  // namespace

Tape record_tape(const Graph& graph, const std::vector<int>& roots, int inputs,
                 TapeSources& sources) {
  return TapeRecorder(graph, sources).record(roots, inputs);
}

}  // namespace tase::detail::equation
