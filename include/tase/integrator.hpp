#pragma once

#include <utility>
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
            {detail::model_type<Real, Kind, Model>(), &model, 1, grid, &matrix, 1}, options) {}

  /// The same, with Matrix::automatic(). A Rosenbrock method takes Matrix::jacobian() instead on a
  /// line, or if it would otherwise lose its order.
  template <class Model, detail::Build Kind = detail::this_build>
  Integrator(const Model& model, const Grid& grid, const Options& options)
      : detail::IntegratorBase<Real>({detail::model_type<Real, Kind, Model>(), &model, 1, grid,
                                      nullptr, detail::default_matrix},
                                     options) {}

  /// Sets up a problem file. A is automatic, unless the method would then lose its order.
  template <detail::Build Kind = detail::this_build>
  Integrator(const ProblemFile& problem, const Options& options)
      : Integrator(problem, detail::device_backend<Kind>(), options) {}

  template <detail::Build Kind = detail::this_build>
  Integrator(const ProblemFile& problem, const Matrix& matrix, const Options& options)
      : detail::IntegratorBase<Real>({problem}, &matrix, 1, detail::device_backend<Kind>(),
                                     options) {}

  /// Sets up any system. `matrix` is automatic only with Method::automatic, and a stencil takes the
  /// unknowns as one ring.
  template <detail::Build Kind = detail::this_build>
  Integrator(const System<Real>& system, const Matrix& matrix, const Options& options)
      : detail::IntegratorBase<Real>(system, matrix, detail::device_backend<Kind>(), options) {}

  template <detail::Build Kind = detail::this_build>
  Integrator(const LinearSystem& system, const Matrix& matrix, const Options& options)
      : detail::IntegratorBase<Real>(system, matrix, detail::device_backend<Kind>(), options) {}

  /// How the last `advance` ended, even if it threw ErrorCode::integration_failed.
  const Outcome& outcome() const { return outcome_; }

  /// Advances `state` from time() to exactly `end_time`, and returns when the result is in place.
  /// Fixed steps are the fewest equal ones that are no longer than the requested one. An end time
  /// that is time() but for rounding takes no step, and an earlier one is refused.
  ///
  /// Bad input leaves `state` untouched. If a step fails, this throws
  /// ErrorCode::integration_failed. After that, or an exception from a callback, `state` and time()
  /// are those of the last good step.
  Outcome advance(Span<Real> state, double end_time, const Observers<Real>& observers = {});

  /// Writes the state at a time within the latest step, to about the tolerance however stiff the
  /// problem. Call it from an observer, or after `advance`, with Observers::interpolate set. It may
  /// take steps aside, which do not change the run.
  void interpolate(double time, Span<Real> result);

 private:
  friend struct detail::CInterface;

  template <class AnySystem>
  Integrator(const AnySystem& system, const Matrix& matrix, const detail::DeviceBackend* device,
             const Options& options)
      : detail::IntegratorBase<Real>(system, matrix, device, options) {}

  Integrator(const ProblemFile& problem, const detail::DeviceBackend* device,
             const Options& options)
      : detail::IntegratorBase<Real>({problem}, nullptr, detail::default_matrix, device, options) {}

  Outcome outcome_;
};

}  // namespace tase
