#include "cuda/steppers.hpp"
#include "host/model/stencil_access.hpp"
#include "tase/detail/cuda/launch.hpp"

namespace tase::detail::cuda {
namespace {

template <class Real>
class FusedStepper final : public DeviceStepper<Real> {
 public:
  FusedStepper(const Problem<Real>& problem, const Options& options)
      : FusedStepper(
            problem, options,
            factor_shape(problem, options,
                         options.is_adaptive() ? problem.members : problem.matrix_count())) {}

  void prepare(const Preparation<Real>& step) override {
    const std::vector<StagePlan<Real>> plans(plans_.size(),
                                             scale_plan<Real>(step.unit_plan, step.step));
    plans_.upload(plans.data(), this->stream_);
    if (!this->adaptive_) {
      StreamWait wait(this->stream_);
      factors_.send(step.cascades, this->stream_);
      return wait.now();
    }

    std::vector<Differences> stencils;
    for (std::size_t member = 0; member < this->problem_.members; ++member) {
      for (const Stencil& stencil : Problem<Real>::of_member(step.matrices, member).stencils())
        stencils.push_back(differences_of(stencil));
    }
    Resizing<Real> resizing = {step.unit_plan, {}, stencils_.data(), this->tolerances_.data()};
    std::copy(omega_.begin(), omega_.end(), resizing.omega);
    stencils_.upload(stencils.data(), this->stream_);
    resizing_.upload(&resizing, this->stream_);
  }

  // A block cannot know that another member's input is bad. So device states are worked on in
  // place, with a backup to undo that; host states are worked on in a copy.
  void run(Real* states, Run& run) override {
    const Problem<Real>& problem = this->problem_;
    const bool in_place = this->home_.holds(states, "state");
    const FusedCall<Real> call = {this->models_.data(),
                                  factors_.view(),
                                  plans_.data(),
                                  resizing_.data(),
                                  run.control,
                                  this->progress_.data(),
                                  in_place ? states : spare_.data(),
                                  in_place ? spare_.data() : nullptr,
                                  this->kept_.data(),
                                  geometry_of<Real>(problem.grid),
                                  run.clock,
                                  static_cast<unsigned>(problem.members),
                                  static_cast<int>(problem.grid.points())};
    if (kernel_ == nullptr) kernel_ = problem.model()->find_kernel(ModelKernel::fused);
    bool launched = false;
    try {
      this->with_progress(run.progress, [&] {
        if (!in_place) copy(spare_.data(), states, this->size(), this->stream_);
        allow_shared_bytes(kernel_, fused_bytes_of(problem));
        check(launch(as_kernel<FusedCall<Real>>(kernel_), problem.members,
                     threads_for(call.points, fused_points(problem.fields)),
                     fused_bytes_of(problem), this->stream_, call),
              "launching the fused kernel");
        launched = true;
      });
    } catch (...) {
      if (launched && in_place) this->copy_states(states, spare_.data());
      throw;
    }
    const bool good_input = is_good_input(run.progress);
    if (in_place ? !good_input : good_input)
      deliver(run, [&] { this->copy_states(states, spare_.data()); });
  }

 private:
  FusedStepper(const Problem<Real>& problem, const Options& options, const FactorShape& shape)
      : DeviceStepper<Real>(problem, options, 1, DeviceFactors<Real>::bytes(shape)),
        omega_(options.method.omega()),
        factors_(shape, fused_points(problem.fields)),
        plans_(this->adaptive_ ? problem.members : 1),
        stencils_(this->adaptive_ ? shape.cascades() : 0),
        resizing_(this->adaptive_ ? 1 : 0),
        spare_(this->size()) {}

  const void* kernel_ = nullptr;
  std::vector<double> omega_;
  DeviceFactors<Real> factors_;
  DeviceBuffer<StagePlan<Real>> plans_;
  DeviceBuffer<Differences> stencils_;
  DeviceBuffer<Resizing<Real>> resizing_;
  DeviceBuffer<Real> spare_;
};

}  // namespace

template <class Real>
std::unique_ptr<Stepper<Real>> make_fused_stepper(const Problem<Real>& problem,
                                                  const Options& options) {
  return std::make_unique<FusedStepper<Real>>(problem, options);
}

template std::unique_ptr<Stepper<float>> make_fused_stepper(const Problem<float>&, const Options&);
template std::unique_ptr<Stepper<double>> make_fused_stepper(const Problem<double>&,
                                                             const Options&);

}  // namespace tase::detail::cuda
