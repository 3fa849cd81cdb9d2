#pragma once

#include <cstddef>

#include "tase/detail/dual.hpp"
#include "tase/detail/model_traits.hpp"
#include "tase/matrix.hpp"
#include "tase/method.hpp"
#include "tase/sparse_matrix.hpp"

namespace tase::detail {

struct Linearization;

// Writes the Jacobian's rows at one point, as [rate's field][value's field][offset + radius].
using DifferentiateFunction = void (*)(const Linearization& at, std::size_t point, double* rows);

// A stencil model, with its type erased, and the state to differentiate it at. It owns neither.
struct Linearization {
  const void* model;
  DifferentiateFunction differentiate;
  int fields;
  int radius;
  Grid grid;
  Geometry<double> geometry;
  const double* state;
  std::size_t state_size;
  double time;
};

// The values of a window, one of which is the variable of differentiation.
template <class Real>
struct SeededValues {
  const Real* window;
  int width;
  int seed;

  template <int Field>
  TASE_INLINE Dual<Real> get(int offset) const {
    const int index = Field * width + width / 2 + offset;
    return {window[index], Real(index == seed ? 1 : 0)};
  }
};

template <class Model>
void differentiate(const Linearization& at, std::size_t point, double* rows) {
  constexpr int fields = ModelTraits<Model>::fields;
  constexpr int radius = ModelTraits<Model>::radius;
  constexpr int width = 2 * radius + 1;
  const std::size_t points = at.grid.points();
  double window[fields * width];
  for (int k = 0; k < width; ++k) {
    std::size_t neighbour = point + k - radius;
    if (neighbour >= points) neighbour = (neighbour + radius * points) % points;
    for (int field = 0; field < fields; ++field)
      window[field * width + k] = at.state[field * points + neighbour];
  }
  for (int seed = 0; seed < fields * width; ++seed) {
    const Site<double, SeededValues<double>> site = {
        {window, width, seed}, at.geometry, static_cast<double>(point), at.time};
    Dual<double> slopes[fields];
    evaluate(*static_cast<const Model*>(at.model), site, slopes);
    for (int field = 0; field < fields; ++field)
      rows[field * fields * width + seed] = slopes[field].slope;
  }
}

template <class Model>
Linearization linearization(const Model& model, const Grid& grid, const double* state,
                            std::size_t size, double time) {
  return {&model,
          differentiate<Model>,
          ModelTraits<Model>::fields,
          ModelTraits<Model>::radius,
          grid,
          geometry_of<double>(grid),
          state,
          size,
          time};
}

SparseMatrix assemble_jacobian(const Linearization& at);
Matrix choose_matrix(const Linearization& at, const Method& method, double step);

}  // namespace tase::detail
