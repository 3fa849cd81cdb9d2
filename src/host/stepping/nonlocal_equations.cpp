#include "host/stepping/nonlocal_equations.hpp"

#include "host/base/fail.hpp"
#include "host/stepping/staged_equations.hpp"
#include "host/stepping/wave_engine.hpp"

namespace tase::detail {
namespace {

// On a periodic grid.
template <class Real>
class WaveEquations final : public NonlocalEquations<Real> {
  using Equations<Real>::executor_;

 public:
  WaveEquations(const Problem<Real>& problem, Executor<Real>& executor, std::size_t member)
      : NonlocalEquations<Real>(executor, problem.member_size()),
        code_(*problem.nonlocal()->code),
        grid_(problem.grid),
        member_(member),
        fields_(problem.fields),
        results_(static_cast<int>(code_.roots.size())),
        engine_(executor.wave_engine({code_.waves, code_, grid_, member, 1})),
        spectra_(
            executor.template array<Real>((2 * fields_ + results_) * engine_->spectrum_size())) {}

  void slope(double time, const Real* state, Real* result) override {
    engine_->forward(state, spectrum(0), fields_);
    engine_->evaluate(time, 0, spectrum(0), spectrum(2 * fields_));
    engine_->backward(spectrum(2 * fields_), result, results_);
  }

  void tangent(double time, const Real* state, const Real* direction, Real time_rate,
               Real* result) override {
    if (!tangent_engine_) {
      tangent_ = make_wave_program(code_.equation, {code_.roots, true, code_.equation.dealiases},
                                   code_.spacing);
      tangent_engine_ = executor_.wave_engine({*tangent_, code_, grid_, member_, 1});
    }
    engine_->forward(state, spectrum(0), fields_);
    direction == nullptr
        ? executor_.combine({spectrum(fields_), fields_ * engine_->spectrum_size()})
        : engine_->forward(direction, spectrum(fields_), fields_);
    tangent_engine_->evaluate(time, time_rate, spectrum(0), spectrum(2 * fields_));
    engine_->backward(spectrum(2 * fields_), result, results_);
  }

 private:
  Real* spectrum(int index) const { return spectra_.get() + index * engine_->spectrum_size(); }

  const NonlocalCode& code_;
  const Grid& grid_;
  std::size_t member_;
  int fields_;
  int results_;
  std::unique_ptr<WaveEngine<Real>> engine_;
  std::shared_ptr<Real> spectra_;  // of the state, the direction and the results
  std::optional<equation::WaveProgram> tangent_;
  std::unique_ptr<WaveEngine<Real>> tangent_engine_;
};

}  // namespace

template <class Real>
SparseMatrix NonlocalEquations<Real>::entries(double time, const Real* host_state,
                                              double /*step*/) {
  const std::size_t size = this->member_size_;
  Executor<Real>& executor = this->executor_;
  const std::size_t stride = (size + 31) / 32 * 32;
  const std::shared_ptr<Real> arrays = executor.template array<Real>(3 * stride);
  executor.copy(arrays.get(), host_state, size * sizeof(Real));
  return dense_entries<Real>(size, [&](const std::vector<Real>& unit) {
    executor.copy(arrays.get() + stride, unit.data(), size * sizeof(Real));
    this->tangent(time, arrays.get(), arrays.get() + stride, 0, arrays.get() + 2 * stride);
    return executor.download(arrays.get() + 2 * stride, size);
  });
}

template class NonlocalEquations<float>;
template class NonlocalEquations<double>;

template <class Real>
std::unique_ptr<Equations<Real>> make_nonlocal_equations(const Problem<Real>& problem,
                                                         Executor<Real>& executor,
                                                         std::size_t member) {
  if (problem.nonlocal()->local)
    return std::make_unique<StagedEquations<Real>>(problem, executor, member);
  return std::make_unique<WaveEquations<Real>>(problem, executor, member);
}

template std::unique_ptr<Equations<float>> make_nonlocal_equations(const Problem<float>&,
                                                                   Executor<float>&, std::size_t);
template std::unique_ptr<Equations<double>> make_nonlocal_equations(const Problem<double>&,
                                                                    Executor<double>&, std::size_t);

}  // namespace tase::detail
