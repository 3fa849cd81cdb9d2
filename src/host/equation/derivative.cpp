#include "host/equation/derivative.hpp"

#include <cmath>

#include "host/equation/term.hpp"

namespace tase::detail::equation {
namespace {

// derivative * change. An infinite derivative does not spoil a change of 0.
Term chain(Term derivative, Term change) {
  return change.equals(0) ? change
                          : call("'chain", derivative, change, change.with({Op::stand_in}));
}

// Near 0 the closed form cancels, and the series sum_j (j + 1) z^j / (j + 2)! does not.
Term exprel_slope(Term z, Term result) {
  Term series = z.number(0);
  for (int j = 11; j >= 0; --j) series = (j + 1) / std::tgamma(j + 3) + z * series;
  return where(call("<", call("abs", z), z.number(0.25)), series, result + (1 - result) / z);
}

struct SlopeTerms {
  Term a, b, c, da, db, dc, r, none;
};

// In the order of functions().
constexpr Term (*slope_rules[])(const SlopeTerms&) = {
#define TASE_FUNCTION(name, Type, arguments, slope)                     \
  [](const SlopeTerms& terms) {                                         \
    [[maybe_unused]] const auto [a, b, c, da, db, dc, r, none] = terms; \
    return (slope);                                                     \
  },
#include "host/equation/functions.def"
#undef TASE_FUNCTION
};

}  // namespace

std::vector<int> differentiate(Graph& graph, const std::vector<int>& roots, const Seed& seed,
                               const OwnSlope& rule) {
  const Term none = {&graph, graph.number(0)};
  return rewrite<int>(graph, roots, [&](const Node& node, int index, const auto& changes) {
    if (node.is_uniform()) return none.node;
    if (node.is_leaf()) {
      const int change = seed(node);
      return change < 0 ? none.node : change;
    }
    const auto term = [&](int which) { return Term{&graph, which}; };
    const auto change = [&](std::size_t i) {
      return node.arguments[i] < 0 ? none : term(changes[i]);
    };
    if (change(0).equals(0) && change(1).equals(0) && change(2).equals(0)) return none.node;
    if (node.op == Op::function) {
      return slope_rules[node.index]({term(node.arguments[0]), term(node.arguments[1]),
                                      term(node.arguments[2]), change(0), change(1), change(2),
                                      term(index), none})
          .node;
    }
    if (const int own = rule ? rule(node, changes) : -1; own >= 0) return own;
    // Any other operation is linear in each argument.
    Term sum = none;
    for (std::size_t i = 0; i < changes.size(); ++i) {
      if (change(i).equals(0)) continue;
      Node changed = node;
      changed.arguments[i] = changes[i];
      sum = sum + sum.with(changed);
    }
    return sum.node;
  });
}

int plain_derivative(Graph& graph, int root, const Seed& seed, const OwnSlope& rule) {
  return rewrite<int>(graph, differentiate(graph, {root}, seed, rule),
                      [&](const Node& node, int /*index*/, const auto& arguments) {
                        if (!node.is("'chain")) return rebuilt(graph, node, arguments);
                        return (Term{&graph, arguments[0]} * Term{&graph, arguments[1]}).node;
                      })
      .front();
}

}  // namespace tase::detail::equation
