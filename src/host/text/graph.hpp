#pragma once

// The expressions of a problem file. Equal ones are one node, and a node comes after its arguments.

#include <array>
#include <map>
#include <string_view>
#include <tuple>
#include <vector>

namespace tase::detail::text {

enum class Op {
  // Leaves. `index` numbers a parameter, a field, a table or an axis.
  number,
  parameter,
  field,
  table,
  position,
  time,
  spacing,
  // At one point. `index` is the place in `functions`.
  function,
  where,
  noise,
  // `index` is the axis, and `value` the offset or the degree.
  shift,
  difference,
  laplacian,
  div_grad
};

// An operation of functions.hpp.
struct Function {
  std::string_view name;  // in a file, or as an operator
  std::string_view type;  // in C++
  int arguments;
  int cost;
  double (*apply)(double a, double b);
};

const std::vector<Function>& functions();
// -1 if there is none.
int find_function(std::string_view name);

// What a node depends on, as bits.
enum Uses {
  uses_parameter = 1,
  uses_field = 2,
  uses_table = 4,
  uses_position = 8,
  uses_time = 16,
  uses_neighbours = 32,
  uses_noise = 64
};

struct Node {
  Op op;
  int index = 0;
  double value = 0;
  std::array<int, 3> arguments = {-1, -1, -1};
  // These follow from the rest.
  int uses = 0;
  int reach = 0;
  int cost = 0;  // as nodes.hpp counts it, but no more than a large number

  // Whether it is the same at every point and time.
  bool is_uniform() const { return (uses & ~uses_parameter) == 0; }
  bool reads_neighbours() const { return op >= Op::shift; }
};

class Graph {
 public:
  int order = 4;  // of the differences

  // It computes a function of numbers at once.
  int add(Node node);
  int number(double value) { return add({Op::number, 0, value}); }
  int apply(std::string_view function, int first, int second = -1);
  // Small whole powers, and a few others, are multiplied out.
  int power(int base, int exponent);

  const Node& operator[](int index) const { return nodes_[index]; }
  int size() const { return static_cast<int>(nodes_.size()); }

  // Marks the nodes that the roots need. It does not look behind those for which is_given holds,
  // unless they are roots.
  template <class IsGiven>
  std::vector<bool> needed_by(const std::vector<int>& roots, const IsGiven& is_given) const {
    std::vector<bool> needed(nodes_.size());
    std::vector<bool> is_root(nodes_.size());
    for (const int root : roots) needed[root] = is_root[root] = true;
    for (int index = size(); index-- > 0;) {
      if (!needed[index] || is_given(index, is_root[index])) continue;
      for (const int argument : nodes_[index].arguments) {
        if (argument >= 0) needed[argument] = true;
      }
    }
    return needed;
  }

 private:
  std::vector<Node> nodes_;
  std::map<std::tuple<Op, int, unsigned long long, std::array<int, 3>>, int> places_;
};

}  // namespace tase::detail::text
