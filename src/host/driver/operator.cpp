#include "tase/operator.hpp"

#include "host/cpu/cpu_backend.hpp"
#include "host/driver/placement.hpp"
#include "host/solvers/factorize.hpp"
#include "host/support/memory.hpp"

namespace tase {

template <class Real>
struct Operator<Real>::State {
  detail::Placement placement;
  detail::OperatorShape shape;
  std::vector<Matrix> matrices;
  std::vector<double> omega;
  std::unique_ptr<detail::OperatorEngine<Real>> engine = nullptr;
  double step = 0;
  bool prepared = false;
};

template <class Real>
Operator<Real>::Operator(const detail::DeviceBackend* device, const Grid& grid,
                         const Matrix& matrix, const Options& options) {
  if (matrix.stencils().empty() || !grid.is_periodic())
    detail::reject("matrix, grid: an Operator needs stencils on a periodic grid");
  if (options.method.is_rosenbrock())
    detail::reject("method: ", options.method.name(),
                   " is a Rosenbrock method, and has no TASE operator");
  detail::check_step_size(options.step);
  detail::allocating("work space", [&] {
    state_ = std::make_unique<State>(State{detail::Placement(options, device, true),
                                           {grid.points(), matrix.stencils().size()},
                                           {matrix},
                                           options.method.omega()});
    if (backend() == Backend::cuda) {
      device->create(state_->engine, state_->shape, options);
    } else {
      state_->engine = detail::cpu::make_operator<Real>(state_->shape, options);
    }
  });
  set_step(options.step);
}

template <class Real>
Operator<Real>::Operator(Operator&&) noexcept = default;
template <class Real>
Operator<Real>& Operator<Real>::operator=(Operator&&) noexcept = default;
template <class Real>
Operator<Real>::~Operator() = default;

template <class Real>
typename Operator<Real>::State& Operator<Real>::state() const {
  if (!state_) detail::reject("operator: it has been moved from");
  return *state_;
}

template <class Real>
void Operator<Real>::apply(Span<Real> slope) {
  State& self = state();
  self.placement.check_values("slope", slope.data(), slope.size(),
                              self.shape.points * self.shape.fields);
  set_step(self.step);
  self.engine->apply(slope.data());
}

template <class Real>
void Operator<Real>::set_step(double step) {
  State& self = state();
  if (self.prepared && step == self.step) return;
  detail::check_step_size(step);
  detail::allocating("factorisation", [&] {
    const auto cascades = detail::factorize<Real>(self.matrices, self.omega, step);
    self.prepared = false;  // a failure below leaves the engine's tables half written
    self.engine->prepare(cascades);
  });
  self.step = step;
  self.prepared = true;
}

template <class Real>
double Operator<Real>::step() const {
  return state().step;
}

template <class Real>
Backend Operator<Real>::backend() const {
  return state().placement.backend();
}

template class Operator<float>;
template class Operator<double>;

}  // namespace tase
