#include "host/equation/wave_program.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "host/equation/derivative.hpp"
#include "host/equation/geometry.hpp"
#include "host/equation/operators.hpp"

namespace tase::detail::equation {
namespace {

// factor * symbol * (the transform of a node), where the node is a field, 1, or a product.
struct WaveTerm {
  int node;
  ComplexNode symbol;
  int factor;  // uniform
};
using WaveSum = std::vector<WaveTerm>;

// Leaves only central derivatives, shifts, multipliers and means as operators.
class WaveLowering {
 public:
  WaveLowering(Graph& graph, const Spacing& spacing, Term cell_size, Term volume)
      : graph_(graph), spacing_(spacing), cell_size_(cell_size), volume_(volume) {}

  std::vector<int> operator()(std::vector<int> roots, bool has_walls) const {
    roots = rewrite<int>(graph_, expand_nonlinear(graph_, roots),
                         [&](const Node& node, int /*index*/, const auto& arguments) {
                           return lower(node, arguments, has_walls).node;
                         });
    return rewrite<int>(graph_, roots, [&](const Node& node, int /*index*/, const auto& arguments) {
      return node.op == Op::weight    ? graph_.number(node.value)
             : node.op == Op::spacing ? graph_.number(spacing_.distances[node.index])
             : node.op == Op::scale
                 ? graph_.number(std::pow(spacing_.distances[node.index], -node.value))
                 : rebuilt(graph_, node, arguments);
    });
  }

 private:
  Term mean(Term u) const { return u.with({Op::reduction, 0, 0, {u.node, -1, -1}}); }

  Term lower(const Node& node, const std::array<int, 3>& arguments, bool has_walls) const {
    const Term own = {&graph_, rebuilt(graph_, node, arguments)};
    const Term a = {&graph_, arguments[0]};
    if (node.op == Op::reduction) {
      const Term average = cell_size_.equals(1) ? mean(a) : mean(a * cell_size_) / mean(cell_size_);
      return static_cast<Reduction>(node.index) == Reduction::mean ? average : volume_ * average;
    }
    if (node.op != Op::derivative || operators()[node.index].scheme != Scheme::mean) return own;
    const Operator& kind = operators()[node.index];
    const Term u = {&graph_, arguments[1]};
    const bool is_plain = !graph_[a.node].varies_over_grid() && node.arguments[2] < 0;
    Term sum = u.number(0);
    for (const int axis : kind.axes(graph_.dimensions)) {
      const auto shifted = [&](Term value, int offset) {
        return value.with({Op::shift, axis, static_cast<double>(offset), {value.node, -1, -1}});
      };
      if (graph_.is_spectral[axis]) {
        sum = sum +
              (is_plain ? a * derivative(u, axis, 2) : derivative(a * derivative(u, axis), axis));
        continue;
      }
      const CentralWeights formula = central_weights(2, kind.order(graph_.order));
      const double scale = 1 / (formula.divisor * std::pow(spacing_.distances[axis], 2));
      if (is_plain) {
        sum = sum + a * along(axis, Scheme::central, 2, kind.fixed_order, {u});
        continue;
      }
      for (int offset = 1; offset <= 2 && formula.weights[offset - 1] != 0 && !has_walls;
           ++offset) {
        const Term flux = (a + shifted(a, offset)) * (shifted(u, offset) - u);
        sum = sum + (0.5 * scale * formula.weights[offset - 1]) * (flux - shifted(flux, -offset));
      }
    }
    return sum;
  }

  Graph& graph_;
  const Spacing& spacing_;
  Term cell_size_;
  Term volume_;
};

class WaveCompiler {
 public:
  WaveCompiler(WaveProgram& program, const Spacing& spacing, std::vector<int> constraints,
               int fields, bool dealiases)
      : program_(program),
        graph_(program.graph),
        spacing_(spacing),
        constraints_(std::move(constraints)),
        fields_(fields),
        one_(graph_.number(1)),
        unit_{one_, graph_.number(0)},
        filter_(dealiases ? dealiasing_filter(graph_, spacing) : term(one_)) {}

  void compile(const std::vector<int>& roots) {
    // From the leaves up, so that no recursion is as deep as a long sum.
    for (const int index : graph_.needed_by(roots, Graph::Depth::above_constants)) {
      if (graph_[index].op != Op::wave) sum_of(index);
    }
    std::vector<WaveSum> sums;
    sums.reserve(roots.size());
    for (const int root : roots) sums.push_back(sum_of(root));
    merge_products(sums);
    for (const WaveSum& sum : sums) program_.results.push_back(mix_of(sum, false));
    schedule();
  }

 private:
  struct Product {
    int value;  // at a point, from leaves Op::inner that number `inputs_`
    int level;
  };

  Term term(int node) const { return {&graph_, node}; }
  ComplexTerm symbol(ComplexNode nodes) const { return as_complex(graph_, nodes); }
  bool is_state(int node) const {
    return graph_[node].op == Op::field || graph_[node].op == Op::direction;
  }
  bool is_product(int node) const { return node != one_ && !is_state(node); }

  void add(WaveSum& sum, WaveTerm more) const {
    // A field has one term, and a product one for each symbol.
    const bool is_kept_apart = is_product(more.node);
    if (!is_kept_apart) more = {more.node, (term(more.factor) * symbol(more.symbol)).nodes(), one_};
    const auto same = std::ranges::find_if(sum, [&](const WaveTerm& other) {
      return other.node == more.node && (!is_kept_apart || other.symbol == more.symbol);
    });
    if (same == sum.end()) {
      if (!term(more.factor).equals(0) && !symbol(more.symbol).is_zero()) sum.push_back(more);
    } else if (is_kept_apart) {
      same->factor = (term(same->factor) + term(more.factor)).node;
    } else {
      same->symbol = (symbol(same->symbol) + symbol(more.symbol)).nodes();
    }
  }
  void add(WaveSum& sum, const WaveSum& more, Term factor, ComplexNode multiplier) const {
    for (const WaveTerm& each : more)
      add(sum, {each.node, (symbol(multiplier) * symbol(each.symbol)).nodes(),
                (factor * term(each.factor)).node});
  }

  // Zero stands in where the operator of a constraint vanishes for a wave that has no slope. So
  // such a constraint's field has the mean 0.
  WaveSum solve(int leaf, int constraint) {
    sums_[leaf] = {{leaf, unit_, one_}};
    const std::map<int, WaveSum> before = sums_;
    const int direction = graph_[leaf].op == Op::direction ? 1 : 0;
    const WaveSum residual = sum_of(constraints_[2 * constraint + direction]);
    sums_ = before;
    Term slope = term(graph_.number(0));
    for (int axis = 0; axis < graph_.dimensions; ++axis)
      slope = slope + call("abs", odd_wave_number(graph_, axis));
    ComplexTerm own = symbol({unit_.im, unit_.im});
    WaveSum rest;
    for (const WaveTerm& each : residual) {
      if (each.node == leaf) own = symbol(each.symbol);
      if (each.node != leaf) rest.push_back(each);
    }
    const ComplexTerm inverse = where(slope + call("abs", own.re) + call("abs", own.im),
                                      symbol(unit_) / own, symbol({unit_.im, unit_.im}));
    program_.checks.push_back({inverse.nodes(), constraint});
    WaveSum sum;
    add(sum, rest, slope.number(-1), inverse.nodes());
    return sum;
  }

  const WaveSum& sum_of(int index) {
    if (const auto found = sums_.find(index); found != sums_.end()) return found->second;
    WaveSum sum = new_sum_of(index);
    return sums_[index] = std::move(sum);
  }

  WaveSum new_sum_of(int index) {
    const Node node = graph_[index];
    const auto [a, b, c] = node.arguments;
    WaveSum sum;
    if (node.is_uniform()) {
      add(sum, {one_, as_complex(is_constant_wave(graph_)).nodes(), index});
    } else if (is_state(index) && node.index >= fields_) {
      sum = solve(index, node.index - fields_);
    } else if (node.is("+") || node.is("-")) {
      sum = sum_of(a);
      add(sum, sum_of(b), term(graph_.number(node.is("+") ? 1 : -1)), unit_);
    } else if (node.is("-()")) {
      add(sum, sum_of(a), term(graph_.number(-1)), unit_);
    } else if (node.is("*") && (graph_[a].is_uniform() || graph_[b].is_uniform())) {
      const bool is_first = graph_[a].is_uniform();
      add(sum, sum_of(is_first ? b : a), term(is_first ? a : b), unit_);
    } else if (node.reads_neighbours()) {
      if (node.op == Op::multiplier && node.value == 0) program_.checks.push_back({{b, c}, -1});
      add(sum, sum_of(a), term(one_), symbol_of(graph_, node, spacing_).nodes());
    } else {
      sum = {{index, unit_, one_}};
    }
    return sum;
  }

  // Each product costs a transform. Those under one symbol in one sum can be added up first, which
  // pays where it leaves fewer than there were.
  void merge_products(std::vector<WaveSum>& sums) {
    using Place = std::pair<std::size_t, ComplexNode>;
    std::map<Place, std::set<int>> nodes_at;
    std::map<int, std::set<Place>> places_of;
    for (std::size_t i = 0; i < sums.size(); ++i) {
      for (const WaveTerm& each : sums[i]) {
        if (!is_product(each.node) || product_numbers_.contains(each.node)) continue;
        nodes_at[{i, each.symbol}].insert(each.node);
        places_of[each.node].insert({i, each.symbol});
      }
    }
    std::set<Place> seen;
    for (const auto& start : nodes_at) {
      if (!seen.insert(start.first).second) continue;
      std::vector<Place> places = {start.first};
      std::set<int> nodes;
      for (std::size_t i = 0; i < places.size(); ++i) {
        for (const int node : nodes_at[places[i]]) {
          nodes.insert(node);
          for (const Place& other : places_of[node]) {
            if (seen.insert(other).second) places.push_back(other);
          }
        }
      }
      for (const Place& place : places) {
        // Otherwise only those are added up that stand nowhere else.
        merge(sums[place.first], place.second, [&](int node) {
          return nodes.contains(node) &&
                 (places.size() < nodes.size() || places_of[node].size() == 1);
        });
      }
    }
  }

  template <class Test>
  void merge(WaveSum& sum, ComplexNode under, const Test& is_taken) {
    const auto first = std::stable_partition(sum.begin(), sum.end(), [&](const WaveTerm& each) {
      return !(each.symbol == under && is_taken(each.node));
    });
    if (sum.end() - first < 2) return;
    // The first factor stays outside, where it costs nothing.
    const bool is_sign = term(first->factor).equals(-1);
    Term total = term(unit_.im);
    for (auto each = first; each != sum.end(); ++each) {
      const Term factor = is_sign ? -term(each->factor) : term(each->factor);
      total = factor.equals(-1) ? total - term(each->node) : total + factor * term(each->node);
    }
    *first = {total.node, under, graph_.number(is_sign ? -1 : 1)};
    sum.erase(first + 1, sum.end());
  }

  // Until schedule() has run, products are numbered as they were met.
  Mix mix_of(const WaveSum& sum, bool is_input) {
    Mix mix;
    for (const WaveTerm& each : sum) {
      const Node node = graph_[each.node];
      const int source = each.node == one_ ? MixTerm::one
                         : is_state(each.node)
                             ? node.index + (node.op == Op::direction ? fields_ : 0)
                             : program_.states + number_product(each.node);
      const bool is_filtered = is_input || is_product(each.node);
      const ComplexTerm own =
          (is_filtered ? filter_ * term(each.factor) : term(each.factor)) * symbol(each.symbol);
      const auto same =
          std::ranges::find_if(mix, [&](const MixTerm& other) { return other.source == source; });
      if (same == mix.end()) {
        mix.push_back({source, own.nodes()});
      } else {
        same->symbol = (symbol(same->symbol) + own).nodes();
      }
    }
    return mix;
  }

  int number_product(int node) {
    if (product_numbers_.count(node) == 0) {
      const int value = value_of(node);
      product_numbers_[node] = static_cast<int>(products_.size());
      products_.push_back({value, 0});
    }
    return product_numbers_[node];
  }

  // The expression at a point. A sum of several operators is one input.
  int value_of(int root) {
    std::vector<int> stack = {root};
    while (!stack.empty()) {
      const int index = stack.back();
      const Node node = graph_[index];
      const auto has_operator = [&](int argument) {
        return argument >= 0 && (graph_[argument].uses & uses_neighbours) != 0;
      };
      const auto is_spectrum = [&] {
        const WaveSum& sum = sum_of(index);
        return std::ranges::none_of(sum, [&](const WaveTerm& each) {
          return is_product(each.node) && each.symbol == unit_;
        });
      };
      if (values_.contains(index) || (node.uses & (uses_field | uses_neighbours)) == 0) {
        values_.emplace(index, index);
      } else if (is_state(index) || node.reads_neighbours() ||
                 (has_operator(node.arguments[0]) && has_operator(node.arguments[1]) &&
                  is_spectrum())) {
        std::vector<WaveSum> sums = {sum_of(index)};
        merge_products(sums);
        Mix mix = mix_of(sums.front(), true);
        values_[index] = graph_.add({Op::inner, static_cast<int>(inputs_.size())});
        inputs_.push_back(std::move(mix));
      } else {
        std::array<int, 3> arguments = {};
        const std::size_t height = stack.size();
        for (std::size_t i = 0; i < 3 && node.arguments[i] >= 0; ++i) {
          const auto found = values_.find(node.arguments[i]);
          found == values_.end() ? stack.push_back(node.arguments[i])
                                 : static_cast<void>(arguments[i] = found->second);
        }
        if (stack.size() > height) continue;
        values_[index] = rebuilt(graph_, node, arguments);
      }
      stack.pop_back();
    }
    return values_[root];
  }

  // A product comes as late as its readers allow, so that most share the inputs of the last level.
  void schedule() {
    for (std::size_t number = products_.size(); number-- > 0;) {
      for (const int index : graph_.needed_by({products_[number].value})) {
        if (graph_[index].op != Op::inner) continue;
        for (const MixTerm& each : inputs_[graph_[index].index]) {
          if (each.source < program_.states) continue;
          int& level = products_[each.source - program_.states].level;
          level = std::min(level, products_[number].level - 1);
        }
      }
    }
    int lowest = 1;
    for (const Product& product : products_) lowest = std::min(lowest, product.level);
    std::vector<int> sources(products_.size());
    const auto renumbered = [&](Mix mix) {
      for (MixTerm& each : mix) {
        if (each.source >= program_.states) each.source = sources[each.source - program_.states];
      }
      return mix;
    };
    int next = program_.states;
    for (int level = lowest; level <= 0; ++level) {
      std::vector<int> roots;
      for (std::size_t number = 0; number < products_.size(); ++number) {
        if (products_[number].level != level) continue;
        roots.push_back(products_[number].value);
        sources[number] = next++;
      }
      WaveLevel& own = program_.levels.emplace_back();
      roots =
          rewrite<int>(graph_, roots, [&](const Node& node, int /*index*/, const auto& arguments) {
            if (node.op != Op::inner) return rebuilt(graph_, node, arguments);
            own.inputs.push_back(renumbered(inputs_[node.index]));
            return graph_.add({Op::inner, static_cast<int>(own.inputs.size()) - 1});
          });
      own.tape = record_tape(graph_, roots, static_cast<int>(own.inputs.size()), program_.sources);
    }
    for (Mix& result : program_.results) result = renumbered(result);
  }

  WaveProgram& program_;
  Graph& graph_;
  const Spacing& spacing_;
  std::vector<int> constraints_;  // each, and then its tangent
  int fields_;
  int one_;
  ComplexNode unit_;
  Term filter_;
  std::map<int, WaveSum> sums_;
  std::map<int, int> values_;
  std::map<int, int> product_numbers_;
  std::vector<Product> products_;  // each after those that it reads
  std::vector<Mix> inputs_;
};

}  // namespace

bool WaveProgram::has_linear_results() const {
  return std::ranges::none_of(levels, [&](const WaveLevel& level) {
    return std::ranges::any_of(level.inputs, [&](const Mix& mix) { return reads_state(mix); });
  });
}

bool WaveProgram::is_steady() const {
  return !is_timed && has_linear_results() &&
         std::ranges::none_of(results, [&](const Mix& mix) { return reads_state(mix); });
}

bool WaveProgram::reads_state(const Mix& mix) const {
  return std::ranges::any_of(
      mix, [&](const MixTerm& each) { return each.source >= 0 && each.source < states; });
}

WaveProgram make_wave_program(const Equation& equation, const WaveRequest& request,
                              const Spacing& spacing) {
  const auto fields = static_cast<int>(equation.fields.size());
  const auto constraints = static_cast<std::ptrdiff_t>(equation.constraints.size());
  Equation own = {equation.graph};
  own.stretches = equation.stretches;
  own.radial_power = equation.radial_power;
  own.rates = equation.constraints;
  own.rates.insert(own.rates.end(), request.roots.begin(), request.roots.end());
  straighten(own);

  WaveProgram program = {std::move(own.graph), request.is_tangent ? 2 * fields : fields};
  Graph& graph = program.graph;
  Term cell_size = {&graph, graph.number(1)};
  for (const int stretch : own.stretches) {
    if (stretch < 0 || !equation.is_periodic()) continue;
    cell_size = cell_size * Term{&graph, plain_derivative(graph, stretch, [&](const Node& leaf) {
                                   return leaf.op == Op::position ? graph.number(1) : -1;
                                 })};
  }
  const std::vector<int> lowered = WaveLowering(
      graph, spacing, cell_size, {&graph, equation.volume})(own.rates, !equation.is_periodic());
  const std::vector<int> wanted =
      !request.is_tangent ? lowered : differentiate(graph, lowered, [&](const Node& leaf) {
        return leaf.op == Op::field  ? graph.add({Op::direction, leaf.index})
               : leaf.op == Op::time ? graph.add({Op::time_rate})
                                     : -1;
      });
  program.is_timed =
      std::ranges::any_of(lowered, [&](int root) { return (graph[root].uses & uses_time) != 0; });
  std::vector<int> residuals;
  for (std::ptrdiff_t i = 0; i < constraints; ++i)
    residuals.insert(residuals.end(), {lowered[i], wanted[i]});
  WaveCompiler(program, spacing, residuals, fields, request.dealiases)
      .compile({wanted.begin() + constraints, wanted.end()});
  return program;
}

}  // namespace tase::detail::equation
