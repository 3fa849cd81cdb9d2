#include "host/equation/complex.hpp"

#include <algorithm>
#include <cmath>

#include "host/equation/operators.hpp"

namespace tase::detail::equation {
namespace {

// Of a symbol at some waves. Its parameters take values that are unlikely to be special.
double value_of_symbol(const Graph& graph, const std::vector<int>& order,
                       const std::array<double, 3>& waves) {
  std::vector<double> values(graph.size());
  for (const int index : order) {
    const Node& node = graph[index];
    const auto argument = [&](int i) { return values[std::max(0, node.arguments[i])]; };
    values[index] = node.op == Op::function
                        ? functions()[node.index].apply(argument(0), argument(1), argument(2))
                    : node.op == Op::wave      ? waves[node.index % 3]
                    : node.op == Op::parameter ? 0.7 + 0.13 * std::sin(node.index + 1)
                                               : node.value;
  }
  return values[order.back()];
}

// Whether the real symbol s has s(-k) = sign * s(k), at waves of all sizes. No rule on the form of
// an expression would find that for a step function such as sign(kx).
bool has_parity(Term symbol, double sign) {
  const std::vector<int> order = symbol.graph->needed_by({symbol.node});
  for (int trial = 0; trial < 96; ++trial) {
    const double size = std::exp2(trial - 48);
    const std::array<double, 3> k = {size * std::sin(trial + 0.4), size * std::sin(2.3 * trial + 1),
                                     size * std::sin(3.7 * trial + 2)};
    const double here = value_of_symbol(*symbol.graph, order, k);
    const double there = sign * value_of_symbol(*symbol.graph, order, {-k[0], -k[1], -k[2]});
    if (std::abs(here - there) > 1e-12 * (std::abs(here) + std::abs(there))) return false;
  }
  return true;
}

// The operator that keeps a field real, and has the part of this symbol that does.
Term real_multiplier(ComplexTerm symbol, Term u) {
  if (u.equals(0) || (has_parity(symbol.re, -1) && has_parity(symbol.im, 1))) return u.number(0);
  return u.with({Op::multiplier, 0, 0, {u.node, symbol.re.node, symbol.im.node}});
}

ComplexTerm exponential(ComplexTerm z) {
  return call("exp", z.re) * ComplexTerm{call("cos", z.im), call("sin", z.im)};
}
ComplexTerm logarithm(ComplexTerm z) {
  return {0.5 * call("log", z.squared_size()), call("atan2", z.im, z.re)};
}
ComplexTerm hyperbolic_sine(ComplexTerm z) {
  return {call("sinh", z.re) * call("cos", z.im), call("cosh", z.re) * call("sin", z.im)};
}
ComplexTerm hyperbolic_cosine(ComplexTerm z) {
  return {call("cosh", z.re) * call("cos", z.im), call("sinh", z.re) * call("sin", z.im)};
}
// Through tanh of the real part, which cannot overflow.
ComplexTerm hyperbolic_tangent(ComplexTerm z) {
  const Term real = call("tanh", z.re);
  return ComplexTerm{real * call("cos", z.im), call("sin", z.im)} /
         ComplexTerm{call("cos", z.im), real * call("sin", z.im)};
}

ComplexTerm complex_function(const Node& node, ComplexTerm a, ComplexTerm b, ComplexTerm c) {
  if (node.is("-()")) return -a;
  if (node.is("+")) return a + b;
  if (node.is("-")) return a - b;
  if (node.is("*")) return a * b;
  if (node.is("/")) return a / b;
  if (node.is("abs")) return as_complex(call("sqrt", a.squared_size()));
  if (node.is("exp")) return exponential(a);
  if (node.is("log")) return logarithm(a);
  if (node.is("sqrt")) return root_of(a);
  if (node.is("^1.5")) return a * root_of(a);
  if (node.is("pow"))
    return where(a.squared_size(), exponential(b * logarithm(a)), as_complex(a.re.number(0)));
  if (node.is("sinh")) return hyperbolic_sine(a);
  if (node.is("cosh")) return hyperbolic_cosine(a);
  if (node.is("tanh")) return hyperbolic_tangent(a);
  if (node.is("sin")) return -hyperbolic_sine(a.times_i()).times_i();
  if (node.is("cos")) return hyperbolic_cosine(a.times_i());
  if (node.is("tan")) return -hyperbolic_tangent(a.times_i()).times_i();
  if (node.is("where") && a.is_real()) return where(a.re, b, c);
  throw NotForComplex{functions()[node.index].name};
}

ComplexTerm complex_operator(const Node& node, const std::array<ComplexTerm, 3>& z) {
  const Operator& kind = operators()[node.index];
  const auto apply = [&](Term first, Term second) {
    const Node own = {Op::derivative, node.index, node.value, {first.node, second.node, -1}};
    return first.equals(0) ? first : first.with(own);
  };
  const Term none = {z[0].re.graph, -1};
  if (kind.scheme == Scheme::central) return {apply(z[0].re, none), apply(z[0].im, none)};
  if (kind.scheme != Scheme::mean) throw NotForComplex{kind.name};
  return {apply(z[0].re, z[1].re) - apply(z[0].im, z[1].im),
          apply(z[0].re, z[1].im) + apply(z[0].im, z[1].re)};
}

ComplexTerm split_node(Graph& graph, const Node& node, const std::array<ComplexTerm, 3>& z,
                       const FieldParts& parts) {
  const Term zero = {&graph, graph.number(0)};
  if (node.op == Op::imaginary) return {zero, zero.number(1)};
  if (node.op == Op::field) {
    const ComplexNode own = parts[node.index];
    return {zero.with({Op::field, own.re}), own.im < 0 ? zero : zero.with({Op::field, own.im})};
  }
  if (node.op == Op::part) {
    const auto part = static_cast<Part>(node.index);
    return part == Part::conjugate ? z[0].conjugate()
                                   : as_complex(part == Part::real ? z[0].re : z[0].im);
  }
  if (node.op == Op::multiplier && node.value == 0) {
    const ComplexTerm turned = -z[1].times_i();
    return {real_multiplier(z[1], z[0].re) - real_multiplier(turned, z[0].im),
            real_multiplier(z[1], z[0].im) + real_multiplier(turned, z[0].re)};
  }
  if (z[0].is_real() && z[1].is_real() && z[2].is_real()) {
    // abs(z)^2 is smooth where z is 0, and a product of two roots is not.
    const bool is_square = node.is("*") && node.arguments[0] == node.arguments[1] &&
                           graph[node.arguments[0]].is("abs") && graph[z[0].re.node].is("sqrt");
    return as_complex(
        {&graph, is_square ? graph[z[0].re.node].arguments[0]
                           : rebuilt(graph, node, {z[0].re.node, z[1].re.node, z[2].re.node})});
  }
  if (node.op == Op::function) return complex_function(node, z[0], z[1], z[2]);
  if (node.op == Op::derivative) return complex_operator(node, z);
  if (node.op == Op::reduction && static_cast<Reduction>(node.index) >= Reduction::maximum)
    throw NotForComplex{"maximum or minimum"};
  return {{&graph, rebuilt(graph, node, {z[0].re.node, z[1].re.node, z[2].re.node})},
          {&graph, rebuilt(graph, node, {z[0].im.node, z[1].re.node, z[2].re.node})}};
}

// One of the two real walls that a field's wall becomes. `terms` are its a, b and g.
FieldWall part_of_wall(Graph& graph, FieldWall wall, int* terms, const FieldParts& parts,
                       bool is_imaginary) {
  const auto part = [&](int node) {
    const ComplexTerm z = split_complex(graph, node, parts);
    return (is_imaginary ? z.im : z.re).node;
  };
  for (Condition& condition : wall.conditions) condition.given = part(condition.given);
  if (wall.flux >= 0) wall.flux = part(wall.flux);
  if (terms == nullptr) return wall;
  const ComplexTerm a = split_complex(graph, terms[0], parts);
  const ComplexTerm b = split_complex(graph, terms[1], parts);
  const bool is_real = a.is_real() && b.is_real();
  if (!is_real) wall.kind = FieldWall::general;
  terms[0] = is_real ? a.re.node : graph.number(0);
  terms[1] = is_real ? b.re.node : graph.number(1);
  terms[2] = is_real ? part(terms[2]) : graph.number(0);
  return wall;
}

}  // namespace

ComplexTerm split_complex(Graph& graph, int root, const FieldParts& parts) {
  const ComplexTerm zero = as_complex({&graph, graph.number(0)});
  return rewrite<ComplexTerm>(graph, {root},
                              [&](const Node& node, int index, std::array<ComplexTerm, 3> z) {
                                if (node.is_uniform()) return as_complex({&graph, index});
                                for (std::size_t i = 0; i < z.size(); ++i)
                                  z[i] = node.arguments[i] < 0 ? zero : z[i];
                                return split_node(graph, node, z, parts);
                              })
      .front();
}

FieldParts number_parts(const std::vector<bool>& is_complex) {
  FieldParts parts;
  int next = 0;
  for (const bool has_two : is_complex) {
    parts.push_back({next, has_two ? next + 1 : -1});
    next += has_two ? 2 : 1;
  }
  return parts;
}

void split_complex(Equation& equation, const FieldParts& parts) {
  Equation real = {{}};
  Graph& graph = equation.graph;
  for (std::size_t field = 0; field < parts.size(); ++field) {
    const bool is_state = field < equation.fields.size();
    const bool is_complex = parts[field].im >= 0;
    const ComplexTerm z = split_complex(
        graph,
        is_state ? equation.rates[field] : equation.constraints[field - equation.fields.size()],
        parts);
    for (int part = 0; part < (is_complex ? 2 : 1); ++part) {
      const std::string& name = equation.name_of(field);
      (is_state ? real.fields : real.constrained)
          .push_back(!is_complex ? name : (part == 0 ? "real(" : "imag(") + name + ")");
      (is_state ? real.rates : real.constraints).push_back((part == 0 ? z.re : z.im).node);
      if (is_state) real.partners.push_back(part == 0 ? parts[field].im : parts[field].re);
      for (std::size_t face = 0; face < 6; ++face) {
        if (equation.faces[face].empty()) continue;
        std::vector<int>& terms = real.walls[face];
        if (!equation.walls[face].empty())
          std::copy_n(&equation.walls[face][3 * field], 3, std::back_inserter(terms));
        real.faces[face].push_back(part_of_wall(graph, equation.faces[face][field],
                                                terms.empty() ? nullptr : &terms[terms.size() - 3],
                                                parts, part == 1));
      }
    }
  }
  equation.fields = std::move(real.fields);
  equation.rates = std::move(real.rates);
  equation.constrained = std::move(real.constrained);
  equation.constraints = std::move(real.constraints);
  equation.partners = std::move(real.partners);
  equation.faces = std::move(real.faces);
  equation.walls = std::move(real.walls);
}

}  // namespace tase::detail::equation
