#pragma once

#include <optional>
#include <vector>

#include "host/model/host_walls.hpp"
#include "host/model/tile_jacobian.hpp"

namespace tase::detail {

// Reads a model's Jacobian one point at a time. That is quickest in the order of the state. Of a
// problem file it evaluates only what is not in the linear part, whose weights are known.
class JacobianRows {
 public:
  // Checks the state. `at` must outlive it.
  JacobianRows(const Linearization& at, Singularities rule);

  // Throws if a derivative there is not finite, and cannot be left out. A point of the rim has no
  // row of this form, and gets that of the nearest other point.
  void move_to(std::size_t point);

  // As [rate][tap]. Ghosts count as unknowns of their own.
  const std::vector<double>& all() const { return rows_; }
  // Likewise, the weights of a problem file's linear part; all 0 for any other model.
  const std::vector<double>& linear_part() const { return linear_rows_; }
  const HostWalls& walls() const { return walls_; }

 private:
  void take_linear_part(const equation::Program& program);
  void differentiate(const Patch& patch);
  void differentiate_point(Tile<double> tile);
  void evaluate_at(std::size_t point);
  // Within the patch in hand.
  std::size_t place_of(const int* index) const;

  const Linearization& at_;
  Singularities rule_;
  // What is evaluated: its tangent, its taps, and for each of its entries the place in a row.
  TileFunction<double> tangent_;
  std::vector<Tap> taps_;
  std::vector<std::size_t> places_;
  std::vector<double> linear_rows_;  // the weights that are known
  std::vector<Colouring> colours_;   // empty until needed
  Tiling tiling_;
  HostWalls walls_;
  std::optional<TileSpace<double>> space_;  // empty if nothing is evaluated
  Patch patch_ = {};
  std::vector<double> entries_;  // of that patch: [point][rate][tap]
  std::vector<double> rows_;
  std::size_t previous_ = 0;
  int run_ = 0;  // of points in a row that were close to the one before
};

// Whether the walls are those of the grid's modes: exactly, or else closely enough for an A.
bool has_plain_walls(const Linearization& at, const HostWalls& walls, bool is_exact);
bool has_moving_walls(const ModelShape& shape);

// The right-hand side itself.
std::vector<double> slope_of(const Linearization& at);
// The Jacobian times a vector.
std::vector<double> tangent_of(const Linearization& at, const double* direction);

}  // namespace tase::detail
