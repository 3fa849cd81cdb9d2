#pragma once

#include <memory>

#include "tase/detail/build.hpp"
#include "tase/error.hpp"
#include "tase/grid.hpp"
#include "tase/matrix.hpp"
#include "tase/options.hpp"
#include "tase/span.hpp"

namespace tase {

/// The TASE operator T_p(kA) alone, for a simulator that keeps its own explicit Runge-Kutta loop.
template <class Real = double>
class Operator {
 public:
  /// Takes the w_j from `options.method` and k from `options.step`, and factorises.
  template <detail::Build Kind = detail::this_build>
  Operator(const Grid& grid, const Matrix& matrix, const Options& options)
      : Operator(detail::device_backend<Kind>(), grid, matrix, options) {}

  Operator(Operator&&) noexcept;
  Operator& operator=(Operator&&) noexcept;
  ~Operator();

  /// Replaces `slope`, laid out as [field][point], by T_p(kA) times it. On device memory the work
  /// is queued on the stream and not waited for. Values are not inspected: a NaN spreads.
  void apply(Span<Real> slope);

  double step() const;
  /// Factorises for another step size.
  void set_step(double step);

  /// Where the work runs: Backend::cpu or Backend::cuda.
  Backend backend() const;

 private:
  friend struct detail::CInterface;
  struct State;

  Operator(const detail::DeviceBackend* device, const Grid& grid, const Matrix& matrix,
           const Options& options);
  State& state() const;

  std::unique_ptr<State> state_;
};

}  // namespace tase
