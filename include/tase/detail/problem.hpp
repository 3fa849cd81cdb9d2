#pragma once

// A problem with its model's type erased: all that the compiled libraries know of it.

#include <cstddef>
#include <memory>
#include <vector>

#include "tase/detail/build.hpp"
#include "tase/detail/cpu_volume.hpp"
#include "tase/detail/cuda/model_launchers.hpp"
#include "tase/detail/linearization.hpp"
#include "tase/matrix.hpp"
#include "tase/system.hpp"

#ifdef TASE_COMPILE_KERNELS
#include "tase/detail/cuda/model_kernels.cuh"
#endif

namespace tase::detail {

template <class Real>
struct Problem {
  Grid grid;
  int fields;
  int radius;
  std::size_t members;
  std::shared_ptr<const void> models;  // an array, one per member
  std::size_t model_bytes;
  std::vector<Matrix> matrices;  // one for all members, or one each
  HostFunctions<Real> functions;
  DifferentiateFunction differentiate;
  const DeviceBackend* device;
  cuda::ModelLaunchers<Real> launchers;
  bool timed;  // whether the right-hand side may depend on t
  // In place of a model. The grid then only counts the unknowns.
  std::shared_ptr<const System<Real>> system = nullptr;
  std::shared_ptr<const LinearSystem> linear = nullptr;
  bool exact_matrix = false;  // whether a constant A is known to be the Jacobian
  int axes = 1;
  // With more axes than one, in place of `functions`.
  std::array<VolumeFunction<Real>, rows_build_count> volume_functions = {};
  std::vector<Tap> taps = {};

  std::size_t member_size() const { return grid.points() * static_cast<std::size_t>(fields); }
  // An automatic matrix is chosen for each member.
  std::size_t matrix_count() const {
    return matrices.front().kind() == Matrix::Kind::automatic ? members : matrices.size();
  }
  Linearization linearize(const void* of_model, const std::vector<double>& state,
                          double time) const {
    return {of_model,     differentiate, fields, radius, grid, geometry_of<double>(grid),
            state.data(), state.size(),  time,   axes,   taps, Volume<double>::of(grid)};
  }
  // Of those as chosen.
  static const Matrix& of_member(const std::vector<Matrix>& chosen, std::size_t member) {
    return chosen[chosen.size() > 1 ? member : 0];
  }
  const void* model(std::size_t member) const {
    return static_cast<const char*>(models.get()) + member * model_bytes;
  }
};

template <class Real, Build Kind, class Model>
Problem<Real> make_problem(std::vector<Model> models, const Grid& grid,
                           std::vector<Matrix> matrices) {
  static_assert(std::is_same_v<Real, double> || std::is_same_v<Real, float>,
                "tase: the precision is float or double");
  const auto owner = std::make_shared<const std::vector<Model>>(std::move(models));
  cuda::ModelLaunchers<Real> launchers = {};
  if constexpr (Kind == Build::cuda_kernels) launchers = cuda::model_launchers<Model, Real>();
  Problem<Real> problem = {grid,
                           ModelTraits<Model>::fields,
                           ModelTraits<Model>::radius,
                           owner->size(),
                           std::shared_ptr<const void>(owner, owner->data()),
                           sizeof(Model),
                           std::move(matrices),
                           {},
                           differentiate<Model>,
                           device_backend<Kind>(),
                           launchers,
                           ModelTraits<Model>::timed};
  problem.axes = ModelTraits<Model>::axes;
  if constexpr (ModelTraits<Model>::axes == 1) {
    problem.functions = host_functions<Model, Real>();
  } else {
    problem.volume_functions = volume_builds<Model, Real>();
    if (!owner->empty()) problem.taps = taps_of(owner->front());
  }
  return problem;
}

template <class Real>
Problem<Real> make_problem(const System<Real>& system, const Matrix& matrix,
                           const DeviceBackend* device);
template <class Real>
Problem<Real> make_problem(const LinearSystem& system, const Matrix& matrix,
                           const DeviceBackend* device);

// What an integrator takes when it is given no matrix.
inline Matrix default_matrix(const Method& method) {
  return method.is_rosenbrock() ? Matrix::jacobian() : Matrix::automatic();
}

}  // namespace tase::detail
