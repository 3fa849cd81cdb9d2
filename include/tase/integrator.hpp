#pragma once

#include <vector>

#include "tase/detail/integrator_base.hpp"
#include "tase/error.hpp"
#include "tase/span.hpp"

namespace tase {

/// Integrates one system in time. The caller owns the state, laid out as [field][point].
/// Separate objects are safe on separate threads.
template <class Real = double>
class Integrator : public detail::IntegratorBase<Real> {
 public:
  /// Sets up a stencil model (see model.hpp), allocates all work space and factorises.
  template <class Model, detail::Build Kind = detail::this_build>
  Integrator(const Model& model, const Grid& grid, const Matrix& matrix, const Options& options)
      : detail::IntegratorBase<Real>(
            detail::make_problem<Real, Kind>(std::vector<Model>(1, model), grid, {matrix}),
            options) {}

  /// The same, with Matrix::automatic().
  template <class Model, detail::Build Kind = detail::this_build>
  Integrator(const Model& model, const Grid& grid, const Options& options)
      : detail::IntegratorBase<Real>(detail::make_problem<Real, Kind>(std::vector<Model>(1, model),
                                                                      grid, {Matrix::automatic()}),
                                     options) {}

  /// Advances `state` from time() to exactly `end_time`, in the fewest equal steps that are no
  /// longer than the requested one, and returns when the result is in place.
  ///
  /// Bad input throws, and leaves `state` untouched. If the solution stops being finite or leaves
  /// its bounds, this throws ErrorCode::integration_failed; `state` and time() are then those of
  /// the last good step.
  Outcome advance(Span<Real> state, double end_time);
};

}  // namespace tase
