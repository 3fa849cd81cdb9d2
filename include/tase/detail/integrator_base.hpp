#pragma once

#include <cstddef>
#include <memory>

#include "tase/detail/problem.hpp"
#include "tase/options.hpp"
#include "tase/outcome.hpp"

namespace tase::detail {

template <class Real>
class Driver;

// The members that Integrator and Ensemble share. They are public through those two classes.
template <class Real>
class IntegratorBase {
 public:
  /// The time that the next `advance` starts from. It begins at 0.
  double time() const;
  /// Declares that the next state passed in belongs to `time`, and revives failed members.
  void reset(double time = 0);

  /// The step size in use: the requested one, or less where that did not divide the last interval.
  double step() const;
  /// Requests another step size, and factorises for it.
  void set_step(double step);

  /// The number of values in a state: members x fields x points.
  std::size_t size() const;
  /// Where the work runs: Backend::cpu or Backend::cuda.
  Backend backend() const;
  const Statistics& statistics() const;

 protected:
  IntegratorBase(Problem<Real> problem, const Options& options);
  IntegratorBase(IntegratorBase&&) noexcept;
  IntegratorBase& operator=(IntegratorBase&&) noexcept;
  ~IntegratorBase();

  Driver<Real>& driver() const;

 private:
  std::unique_ptr<Driver<Real>> driver_;
};

}  // namespace tase::detail
