#pragma once

// The expressions of an equation. Equal ones are one node, and a node comes after its arguments.
// A pass takes nodes of a graph, adds what it makes of them to that graph, and returns those.

#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <type_traits>
#include <unordered_map>
#include <vector>

#include "tase/detail/inline.hpp"

namespace tase::detail::equation {

enum class Op {
  // The leaves that a file can write. `index` numbers a parameter, a field, a table or an axis.
  number,
  parameter,
  field,
  table,
  position,
  time,
  spacing,
  imaginary,
  // Only in a multiplier's symbol: the wave number along axis `index`. From 3 on it is that of an
  // odd derivative along axis `index - 3`, which is 0 for the shortest wave.
  wave,
  // The leaves of a derivative: how field `index` and the time change, and what stands in for a
  // term that is infinite or undefined.
  direction,
  time_rate,
  stand_in,
  // The leaves of discretised operators: h^-value along axis `index`, and a stencil's own `value`.
  scale,
  weight,
  // The result of stage `index`. Once there are stages, the `value` of a leaf that varies over the
  // grid is its offset from the point, packed as in tase/detail/differences.hpp.
  inner,
  // At one point. `index` is the place in functions().
  function,
  noise,
  part,  // of a complex value; `index` is a Part
  // These read neighbours: `value` points along axis `index`; or entry `index` of operators(),
  // whose
  // `value` has the marks of mark_fluxes().
  shift,
  derivative,
  // These read the whole grid. A multiplier's further arguments are the real and the imaginary part
  // of its symbol. Until split_complex() has run, the first of those is the whole symbol. A `value`
  // of 1 marks one of our own, which is known to be finite and to keep a field real.
  multiplier,
  reduction,  // `index` is a Reduction
  // Only on the rim: a weighted sum, by line `index` of the RimGraph.
  gather
};

enum class Part { real, imaginary, conjugate };
enum class Reduction { mean, integral, maximum, minimum };

// An entry of functions.def.
struct Function {
  std::string_view name;  // in a file, or as a sign
  std::string_view type;  // in C++
  int arguments;
  int cost;
  double (*apply)(double a, double b, double c);
};

const std::vector<Function>& functions();
// -1 if there is none.
int find_function(std::string_view name);

// Calls an operation of tase/detail/functions.hpp with as many of the values as it takes.
template <class Operation, int Arguments, class Real>
TASE_INLINE auto apply_to(Real a, Real b, Real c) {
  if constexpr (Arguments == 1) return Operation::apply(a);
  if constexpr (Arguments == 2) return Operation::apply(a, b);
  if constexpr (Arguments == 3) return Operation::apply(a, b, c);
}

// What a node depends on, as bits.
enum Uses {
  uses_parameter = 1,
  uses_field = 2,
  uses_table = 4,
  uses_position = 8,
  uses_time = 16,
  uses_neighbours = 32,
  uses_noise = 64,
  uses_setting = 128,  // a number that passes bring in, which is fixed during one evaluation
  uses_waves = 256,
  uses_complex = 512,  // or it may turn out real, once split_complex() has run
  uses_whole_grid = 1024,
  uses_extreme = 2048
};

struct Node {
  Op op;
  int index = 0;
  double value = 0;
  std::array<int, 3> arguments = {-1, -1, -1};
  // Graph::add sets these from the rest.
  int uses = 0;
  int reach = 0;  // how many points it reads to either side
  int cost = 0;   // in additions, as nodes.hpp counts it, but no more than a large number

  // Whether it is the same at every point and time.
  bool is_uniform() const { return (uses & ~uses_parameter) == 0; }
  bool varies_over_grid() const {
    return (uses & ~(uses_parameter | uses_time | uses_setting)) != 0;
  }
  bool reads_neighbours() const { return op >= Op::shift; }
  bool is_jump() const { return is("<") || is(">") || is("<=") || is(">=") || is("floor"); }
  bool is_leaf() const { return arguments[0] < 0; }
  bool is(std::string_view function) const {
    return op == Op::function && functions()[index].name == function;
  }
};

class Graph {
 public:
  int dimensions = 0;
  int order = 4;  // of the differences
  std::array<bool, 3> is_spectral = {};

  // It computes a function of numbers at once.
  int add(Node node);
  int number(double value) { return add({Op::number, 0, value}); }
  int apply(std::string_view function, int first, int second = -1, int third = -1);
  // Small whole powers, and a few others, are multiplied out.
  int power(int base, int exponent);

  const Node& operator[](int index) const { return nodes_[index]; }
  int size() const { return static_cast<int>(nodes_.size()); }

  enum class Depth { all, above_constants };
  // The nodes that the roots need, each after its arguments. The order follows from the form of the
  // expressions alone, and not from when their nodes were added. With Depth::above_constants it
  // lists a uniform node, but not the arguments of one.
  std::vector<int> needed_by(const std::vector<int>& roots, Depth depth = Depth::all) const;

  // Of every node that is uniform, and 0 for the others.
  std::vector<double> uniform_values(const std::vector<double>& parameters) const;

 private:
  struct Identity {
    std::size_t operator()(const Node& node) const;
    bool operator()(const Node& a, const Node& b) const;
  };

  std::vector<Node> nodes_;
  std::vector<int> uniform_nodes_;
  std::unordered_map<Node, int, Identity, Identity> places_;
};

// The field's derivative of this degree across the wall equals `given`.
struct Condition {
  static constexpr int vanishes = -1;  // in place of a degree: `given` itself is 0

  int degree;
  int given;
};

// What holds for one field at one wall.
struct FieldWall {
  // A single condition is a value, a slope or Robin's, and reads neither a field nor a table.
  enum Kind { unnamed, single, general };

  Kind kind = unnamed;
  std::vector<Condition> conditions = {};
  int flux = -1;
};

// A PDE and its walls. It knows no grid. A face is 2 * axis + side.
struct Equation {
  Graph graph = {};
  std::vector<std::string> fields = {};
  std::vector<int> rates = {};  // the time derivative of each field
  // Each of these vanishes, and so fixes one more field, which is numbered after those of the
  // state.
  std::vector<std::string> constrained = {};
  std::vector<int> constraints = {};
  // For each field of the state, the other part of the same complex one, or -1. It may be empty.
  std::vector<int> partners = {};
  // For each face, each field's wall; empty along a periodic axis.
  std::array<std::vector<FieldWall>, 6> faces = {};
  // What a mirror needs of those: a, b and g of a u + b u' = g for each field in turn. It is empty
  // if no field is named there.
  std::array<std::vector<int>, 6> walls = {};
  int begin = -1;                               // of the axis x
  int radial_power = 0;                         // 1 in a cylinder and 2 in a sphere
  std::array<int, 3> stretches = {-1, -1, -1};  // a point's position, from that on an even axis
  bool dealiases = false;
  int volume = -1;                     // of the domain
  std::vector<int> level_fields = {};  // those that are the same at all points, as a mean is

  std::size_t all_fields() const { return fields.size() + constrained.size(); }
  const std::string& name_of(std::size_t field) const {
    return field < fields.size() ? fields[field] : constrained[field - fields.size()];
  }
  bool is_periodic() const { return faces[0].empty() && faces[2].empty() && faces[4].empty(); }
  // Whether the rate at a point may depend on all other points.
  bool is_nonlocal() const;
  bool has_geometry() const { return radial_power > 0 || stretches != std::array{-1, -1, -1}; }
  // The rates, the constraints, the terms of the walls, and the stretches.
  std::vector<int> roots() const;
  // How many points the rates read to either side.
  int radius() const;
};

// The same, where each constraint is taken for its field's rate. That serves to look at the walls.
Equation with_constraints_as_fields(Equation equation);

}  // namespace tase::detail::equation
