#pragma once

#include <cstddef>

#include "tase/detail/window.hpp"
#include "tase/matrix.hpp"
#include "tase/method.hpp"
#include "tase/sparse_matrix.hpp"

namespace tase::detail {

struct Linearization;

// Writes the Jacobian's rows at one point, as [rate's field][value's field][offset + radius].
// Ghosts count as unknowns of their own.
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

template <class Model>
struct RowStore {
  double* rows;
  TASE_INLINE void operator()(int rate, int field, int offset, double value) const {
    using Traits = ModelTraits<Model>;
    rows[(rate * Traits::fields + field) * Traits::width + Traits::radius + offset] = value;
  }
};

template <class Model>
void differentiate(const Linearization& at, std::size_t point, double* rows) {
  const Model& model = *static_cast<const Model*>(at.model);
  const Window<Model, double> window(model, at.geometry, at.state,
                                     static_cast<std::ptrdiff_t>(at.grid.points()),
                                     static_cast<std::ptrdiff_t>(point), at.time);
  evaluate_jacobian(model, window.site(), RowStore<Model>{rows});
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
