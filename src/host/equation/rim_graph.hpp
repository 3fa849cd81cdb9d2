#pragma once

// The rim is the points whose differences reach a wall at which no mirror is exact. There the wall
// is one more node, and nothing is evaluated beyond it. This is the rim's equation on one grid, as
// arithmetic and weighted sums. Each node lies on the points of the grid or on one face.

#include <functional>
#include <map>

#include "host/equation/term.hpp"
#include "host/equation/wall_fit.hpp"

namespace tase::detail::equation {

struct RimAxis {
  int points = 1;
  double first = 0;  // the position of point 0
  double spacing = 0;
  bool is_periodic = true;
};

// Indices along an axis, and their weights.
using Weights = std::vector<std::pair<int, double>>;

// In place of a face.
inline constexpr int in_volume = -1;

// A weighted sum along one axis. The index along the axis of a face is 0.
struct Line {
  int axis;
  int from;
  int to;
  std::function<Weights(int index)> row;
};

// Newton's method for the conditions of one face that are not linear, point by point. Its unknowns
// are leaves of Op::inner, whose `value` is the place of their loop.
struct NewtonLoop {
  int face;
  std::vector<int> unknowns;
  std::vector<int> guesses;
  std::vector<int> nexts;
  int is_done;
};

// How an expression goes on beyond a wall: for each ghost, the weights on the nearest points, and
// then on the data.
struct Closure {
  std::function<std::vector<double>(int layer)> ghost;
  std::vector<Term> data = {};
};
using Closures = std::array<Closure, 2>;

// A position on a face has the face plus 1 as its `value`.
struct RimGraph {
  Graph graph;
  std::array<RimAxis, 3> axes;
  std::vector<Line> lines = {};
  std::vector<NewtonLoop> loops = {};
  std::vector<int> rates = {};
  std::array<std::vector<int>, 6> solved = {};  // what the conditions of each face were solved for

  Term term(int node) { return {&graph, node}; }
  Term number(double value) { return term(graph.number(value)); }
  // The spacing, negative on the right: what turns a derivative along the axis into one inwards.
  double inwards(int face) const { return (face % 2 == 0 ? 1 : -1) * axes[face / 2].spacing; }

  Term gather(Term source, Line line);
  // A sum over the points nearest a face, from the wall inwards. It lies on that face.
  Term from_points(Term source, int face, const std::vector<double>& weights);
  // What lies on a face, added to the points beside it.
  Term beside(Term source, int face);
  // A sum along an axis, whose indices may be those of ghosts. It lies on `place`, as its source
  // does.
  Term stencil(Term source, int axis, int place, const Closures& closures,
               const std::function<Weights(int)>& row);
  // The value at one index from a face inwards, which is negative for a ghost.
  Term near(Term source, int face, const Closure& closure, int index);

  // Through as many points as make this degree, or as there are. It throws if those are too few.
  WallFit fit(int face, int degree, const std::vector<int>& given) const;
};

Closure closure_of(const WallFit& fit, std::vector<Term> data = {});
// Each ghost is its image, or with a wall value as the datum, opposite to its image about that.
Closure mirror_closure(int points, std::vector<Term> wall_value = {});

// The weights of a central difference, by offset.
Weights central_row(int degree, int order, double spacing);

}  // namespace tase::detail::equation
