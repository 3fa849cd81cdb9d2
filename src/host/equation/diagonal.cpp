// The pass that makes the linear part of a wave program a number for each mode.

#include <algorithm>

#include "host/equation/wave_program.hpp"

namespace tase::detail::equation {
namespace {

using TwoByTwo = std::array<ComplexTerm, 4>;  // row by row

// Eigenvectors that are closer than about this angle would cost digits. Their coupling then stays
// among the results.
constexpr double least_angle = 0.02;

ComplexTerm coefficient_of(Graph& graph, const Mix& mix, int source) {
  for (const MixTerm& term : mix) {
    if (term.source == source) return as_complex(graph, term.symbol);
  }
  return as_complex({&graph, graph.number(0)});
}

void add_term(Graph& graph, Mix& mix, int source, ComplexTerm symbol) {
  if (symbol.is_zero()) return;
  for (MixTerm& term : mix) {
    if (term.source != source) continue;
    term.symbol = (as_complex(graph, term.symbol) + symbol).nodes();
    return;
  }
  mix.push_back({source, symbol.nodes()});
}

// The mix, where each of the first sources is itself a mix.
Mix substituted(Graph& graph, const Mix& mix, const std::vector<Mix>& sources) {
  Mix result;
  for (const MixTerm& term : mix) {
    const ComplexTerm symbol = as_complex(graph, term.symbol);
    if (term.source < 0 || term.source >= static_cast<int>(sources.size())) {
      add_term(graph, result, term.source, symbol);
      continue;
    }
    for (const MixTerm& inner : sources[term.source])
      add_term(graph, result, inner.source, symbol * as_complex(graph, inner.symbol));
  }
  return result;
}

// Whether a wave comes after its mirror image, in an order of all waves.
Term is_second_half(Graph& graph) {
  Term result = {&graph, graph.number(0)};
  for (int axis = 0; axis < graph.dimensions; ++axis) {
    const Term k = odd_wave_number(graph, axis);
    result = where(k, call("<", k, k.number(0)), result);
  }
  return result;
}

struct Eigenbasis {
  std::array<ComplexTerm, 2> values;
  TwoByTwo vectors;
  TwoByTwo inverse;
  Term is_coupled;  // where the basis is the fields themselves
};

// A wave and its mirror image get conjugate vectors, as a checkpoint counts on.
Eigenbasis eigenbasis_of(Graph& graph, const TwoByTwo& matrix) {
  const auto [a, b, c, d] = matrix;
  const ComplexTerm zero = as_complex(a.re.number(0));
  const ComplexTerm one = as_complex(a.re.number(1));
  const ComplexTerm half_gap = a.re.number(0.5) * (a - d);
  const ComplexTerm product = b * c;
  const ComplexTerm square = half_gap * half_gap + product;
  ComplexTerm root = root_of(square);
  root.im = where(call("&&", is_second_half(graph), call("!", square.im)), -root.im, root.im);
  // The sign that makes |half_gap + root| the larger keeps the vectors nearest the fields.
  root = where(call("<", (half_gap * root.conjugate()).re, zero.re), -root, root);
  const Term is_apart = call(">", call("sqrt", square.squared_size()),
                             least_angle * least_angle * call("sqrt", product.squared_size()));
  const Term is_used = call("&&", is_apart, call("&&", b.squared_size(), c.squared_size()));
  const ComplexTerm lower = where(is_used, c / (half_gap + root), zero);
  const ComplexTerm upper = where(is_used, -b / (half_gap + root), zero);
  const ComplexTerm scale = one / (one - lower * upper);
  return {{a + b * lower, d + c * upper},
          {one, upper, lower, one},
          {scale, -(upper * scale), -(lower * scale), scale},
          call("!", is_used)};
}

// Each field pairs with one that it drives and is driven by, through a derivative if there is such.
std::vector<int> choose_partners(WaveProgram& program) {
  Graph& graph = program.graph;
  std::vector<int> partners(program.states, -1);
  for (const bool needs_waves : {true, false}) {
    for (int first = 0; first < program.states; ++first) {
      for (int second = first + 1; second < program.states && partners[first] < 0; ++second) {
        const ComplexTerm both = coefficient_of(graph, program.results[first], second) *
                                 coefficient_of(graph, program.results[second], first);
        const bool has_waves =
            ((graph[both.re.node].uses | graph[both.im.node].uses) & uses_waves) != 0;
        if (partners[second] >= 0 || both.is_zero() || (needs_waves && !has_waves)) continue;
        partners[first] = second;
        partners[second] = first;
      }
    }
  }
  return partners;
}

}  // namespace

void take_diagonal(WaveProgram& program) {
  Graph& graph = program.graph;
  const Term one = {&graph, graph.number(1)};
  program.partners = choose_partners(program);
  program.diagonal.resize(program.states);
  program.shares.resize(program.states, graph.number(0));
  std::vector<Mix> to_basis(program.states);
  std::vector<Mix> from_basis(program.states);
  for (int first = 0; first < program.states; ++first) {
    const int second = program.partners[first];
    const auto take = [&](int rate, int field) {
      Mix& mix = program.results[rate];
      const ComplexTerm symbol = coefficient_of(graph, mix, field);
      mix.erase(std::remove_if(mix.begin(), mix.end(),
                               [&](const MixTerm& term) { return term.source == field; }),
                mix.end());
      return symbol;
    };
    if (second < 0) {
      program.diagonal[first] = take(first, first).nodes();
      to_basis[first] = from_basis[first] = {{first, as_complex(one).nodes()}};
    }
    if (second < first) continue;
    const std::array<int, 2> pair = {first, second};
    const TwoByTwo matrix = {take(first, first), take(first, second), take(second, first),
                             take(second, second)};
    const Eigenbasis basis = eigenbasis_of(graph, matrix);
    for (int row = 0; row < 2; ++row) {
      program.diagonal[pair[row]] = basis.values[row].nodes();
      program.shares[pair[row]] = basis.vectors[2 * (1 - row) + row].squared_size().node;
      add_term(graph, program.results[pair[row]], pair[1 - row],
               basis.is_coupled * matrix[2 * row + 1 - row]);
      for (int column = 0; column < 2; ++column) {
        add_term(graph, from_basis[pair[row]], pair[column], basis.vectors[2 * row + column]);
        add_term(graph, to_basis[pair[row]], pair[column], basis.inverse[2 * row + column]);
      }
    }
  }
  if (std::ranges::max(program.partners) < 0) return;

  for (WaveLevel& level : program.levels) {
    for (Mix& input : level.inputs) input = substituted(graph, input, from_basis);
  }
  std::vector<Mix> rates;
  rates.reserve(program.results.size());
  for (const Mix& result : program.results) rates.push_back(substituted(graph, result, from_basis));
  for (int field = 0; field < program.states; ++field)
    program.results[field] = substituted(graph, to_basis[field], rates);
  program.to_basis = std::move(to_basis);
  program.from_basis = std::move(from_basis);
}

}  // namespace tase::detail::equation
