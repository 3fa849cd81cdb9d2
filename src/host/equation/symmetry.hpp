#pragma once

// The pass that finds the walls at which a mirror is exact. Those need no rim, and keep their
// modes.

#include "host/equation/conditions.hpp"

namespace tase::detail::equation {

// Of an expression, about a wall.
enum class Parity { none, even, odd, raised };  // the last is odd but for a constant

class Symmetry {
 public:
  // The conditions are complete, and the axes straight.
  Symmetry(const Equation& equation, const Readings& readings, int face);

  // Whether the solution goes on beyond the wall as its own mirror image.
  bool is_symmetric() const { return is_symmetric_; }
  // Or else, whether the mirror gives what the straight line through the wall does.
  bool is_mirrored() const { return is_symmetric_ || is_straight_; }
  // Of a node that the rates need. It is none unless the wall is symmetric.
  Parity operator[](int node) const { return is_symmetric_ ? parities_[node] : Parity::none; }

 private:
  bool is_level(int field) const;
  Parity of_field(int field, Parity unread) const;
  Parity of_operator(const Node& node) const;
  Parity of_function(const Node& node) const;
  bool find_parities(Parity unread);
  bool is_straight() const;

  const Equation& equation_;
  const Readings& readings_;
  int face_;
  std::vector<int> nodes_;
  std::vector<Parity> parities_;
  bool is_symmetric_ = false;
  bool is_straight_ = false;
};

}  // namespace tase::detail::equation
