#pragma once

#include <utility>
#include <vector>

#include "tase/detail/integrator_base.hpp"
#include "tase/error.hpp"
#include "tase/span.hpp"

namespace tase {

/// Integrates many independent systems in one call. They share a model type, a grid and a method.
/// The caller owns the state, laid out as [member][field][point].
template <class Real = double>
class Ensemble : public detail::IntegratorBase<Real> {
 public:
  /// One model per member, and either one matrix per member or one for all.
  template <class Model, detail::Build Kind = detail::this_build>
  Ensemble(std::vector<Model> models, const Grid& grid, std::vector<Matrix> matrices,
           const Options& options)
      : detail::IntegratorBase<Real>({detail::model_type<Real, Kind, Model>(), models.data(),
                                      models.size(), grid, matrices.data(), matrices.size()},
                                     options) {}

  /// The same, with the matrix that an Integrator would take.
  template <class Model, detail::Build Kind = detail::this_build>
  Ensemble(std::vector<Model> models, const Grid& grid, const Options& options)
      : detail::IntegratorBase<Real>({detail::model_type<Real, Kind, Model>(), models.data(),
                                      models.size(), grid, nullptr, detail::default_matrix},
                                     options) {}

  /// One problem file, with each member's parameters.
  template <detail::Build Kind = detail::this_build>
  Ensemble(const std::vector<ProblemFile>& problems, const std::vector<Matrix>& matrices,
           const Options& options)
      : detail::IntegratorBase<Real>(problems, matrices.data(), matrices.size(),
                                     detail::device_backend<Kind>(), options) {}

  template <detail::Build Kind = detail::this_build>
  Ensemble(const std::vector<ProblemFile>& problems, const Options& options)
      : detail::IntegratorBase<Real>(problems, nullptr, detail::default_matrix,
                                     detail::device_backend<Kind>(), options) {}

  /// Advances every member as Integrator::advance does, and returns one outcome per member.
  ///
  /// A member that fails does not throw or disturb the others. It keeps its last good
  /// state, and later calls pass over it until reset().
  [[nodiscard]] const std::vector<Outcome>& advance(Span<Real> states, double end_time,
                                                    const Observers<Real>& observers = {});

 private:
  std::vector<Outcome> outcomes_;
};

}  // namespace tase
