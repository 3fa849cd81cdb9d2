#pragma once

// How the public functions of the analysis hand a model to the library.

#include <cstddef>
#include <vector>

#include "tase/detail/model_code.hpp"
#include "tase/matrix.hpp"
#include "tase/method.hpp"
#include "tase/sparse_matrix.hpp"

namespace tase::detail {

// A value that a model reads, from a site.
struct Tap {
  int field;
  int offset;

  // By field, and then by the offsets along x, y and z.
  bool operator<(const Tap& other) const {
    if (field != other.field) return field < other.field;
    int axis = 0;
    while (axis < 2 && offset_along(offset, axis) == offset_along(other.offset, axis)) ++axis;
    return offset_along(offset, axis) < offset_along(other.offset, axis);
  }
};

// A stencil model, with its type erased, and the state to differentiate it at. It owns neither.
struct Linearization {
  const void* model;
  ModelShape shape;
  int fields;
  int radius;
  int axes;
  Grid grid;
  Volume<double> volume;
  std::vector<Tap> taps;  // on a line, the whole window of each field in turn
  const double* state;
  std::size_t state_size;
  double time;
  int blocks = 1;  // as a Problem has them
};

// Throws unless the model fits the grid.
Linearization linearization(const ModelShape& shape, const void* model, const Grid& grid,
                            const double* state, std::size_t size, double time);

template <class Model>
Linearization linearization(const Model& model, const Grid& grid, const double* state,
                            std::size_t size, double time) {
  return linearization(model_shape<Model>(), &model, grid, state, size, time);
}

// What to do with a term of the Jacobian that is infinite or undefined.
enum class Singularities { refuse, leave_out };

SparseMatrix assemble_jacobian(const Linearization& at, Singularities rule = Singularities::refuse);
Matrix choose_matrix(const Linearization& at, const Method& method, double step);

}  // namespace tase::detail
