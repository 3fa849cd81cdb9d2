#include "tase/operator.hpp"

#include "host/base/memory.hpp"
#include "host/driver/placement.hpp"
#include "host/linear/factorize.hpp"
#include "host/methods/record.hpp"
#include "host/model/assemble.hpp"
#include "host/stepping/mode_matrix.hpp"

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
  // With more axes than one, or a coupled A, in place of the engine.
  std::shared_ptr<detail::Executor<Real>> executor = nullptr;
  std::unique_ptr<detail::ModeMatrix<Real>> spectral = nullptr;
  std::shared_ptr<Real> staging = nullptr;  // on a device, for slopes in host memory

  double growth = 0;  // of A's fastest growing mode

  void make_spectral(const Grid& grid, const Options& options) {
    const auto fields = static_cast<int>(shape.fields);
    detail::check_stencils(matrices.front(), grid, fields);
    if (!detail::is_diagonal_in_modes(matrices.front(), grid, fields))
      detail::reject("matrix: an Operator couples at most ", detail::max_coupled, " fields");
    growth = detail::growth_rate(matrices.front(), grid);
    executor = placement.template back_end<Real>().executor(grid, 1, options);
    if (!executor->is_host()) staging = executor->template array<Real>(shape.points * shape.fields);
    spectral = std::make_unique<detail::ModeMatrix<Real>>(*executor, grid, fields, 1);
    spectral->set(matrices, 0);
  }

  void apply_spectral(Span<Real> slope) const {
    const bool staged = staging && !executor->holds(slope.data());
    Real* values = staged ? staging.get() : slope.data();
    if (staged) executor->copy(values, slope.data(), slope.size() * sizeof(Real));
    spectral->stabilize(omega.data(), omega.size(), step, values, values);
    if (staged) executor->copy(slope.data(), values, slope.size() * sizeof(Real));
  }
};

template <class Real>
Operator<Real>::Operator(const detail::DeviceBackend* device, const Grid& grid,
                         const Matrix& matrix, const Options& options) {
  const std::size_t fields = detail::abilities_of(matrix).has_stencils
                                 ? matrix.stencils().size()
                                 : std::lround(std::sqrt(matrix.blocks().size()));
  if (fields == 0 || !grid.is_periodic())
    detail::reject("matrix, grid: an Operator needs stencils on a periodic grid");
  if (!detail::record_of(options.method).is_tase())
    detail::reject("method: ", options.method.name(),
                   options.method.is_rosenbrock() ? " is a Rosenbrock method, and" : "",
                   " has no TASE operator");
  detail::check_step_size(options.step);
  detail::library_call("work space", [&] {
    state_ = std::make_unique<State>(
        State{detail::Placement(options, device, [=] { return device->missing_code(nullptr); }),
              {grid.points(), fields},
              {matrix},
              options.method.omega()});
    if (grid.dimensions() > 1 || !detail::abilities_of(matrix).has_stencils) {
      state_->make_spectral(grid, options);
    } else {
      state_->engine =
          state_->placement.template back_end<Real>().line_operator(state_->shape, options);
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
  const detail::HoldTraps no_traps;
  if (self.spectral) return self.apply_spectral(slope);
  self.engine->apply(slope.data());
}

template <class Real>
void Operator<Real>::set_step(double step) {
  State& self = state();
  if (self.prepared && step == self.step) return;
  detail::check_step_size(step);
  detail::library_call("factorisation", [&] {
    if (self.spectral) return detail::check_growth(self.growth, self.omega, step, "matrix");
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
