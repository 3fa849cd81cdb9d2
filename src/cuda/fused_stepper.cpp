#include "cuda/steppers.hpp"

namespace tase::detail::cuda {
namespace {

template <class Real>
class FusedStepper final : public DeviceStepper<Real> {
 public:
  FusedStepper(const Problem<Real>& problem, const Options& options)
      : DeviceStepper<Real>(problem, options, 1,
                            DeviceFactors<Real>::bytes(factor_shape(problem, options))),
        factors_(factor_shape(problem, options), fused_points(problem.fields)),
        spare_(this->size()) {}

  void prepare(const Preparation<Real>& step) override {
    factors_.upload(step.cascades, this->stream_);
    this->plan_.upload(&step.plan, this->stream_);
  }

  // A block cannot know that another member's input is bad. So device states are worked on in
  // place, with a backup to undo that; host states are worked on in a copy.
  void run(Real* states, const Clock& clock, std::vector<Progress>& progress) override {
    const Problem<Real>& problem = this->problem_;
    const bool in_place = this->home_.holds(states, "state");
    const FusedCall<Real> call = {this->models_.data(),
                                  factors_.view(),
                                  this->plan_.data(),
                                  this->progress_.data(),
                                  in_place ? states : spare_.data(),
                                  in_place ? spare_.data() : nullptr,
                                  this->kept_.data(),
                                  geometry_of<Real>(problem.grid),
                                  clock,
                                  static_cast<unsigned>(problem.members),
                                  static_cast<int>(problem.grid.points())};
    const bool good_input = this->with_progress(progress, [&] {
      if (!in_place) copy(spare_.data(), states, this->size(), this->stream_);
      check(problem.launchers.fused(call, this->stream_), "launching the fused kernel");
    });
    const bool spare_is_wanted = in_place ? !good_input : good_input;
    if (spare_is_wanted) this->copy_states(states, spare_.data());
  }

 private:
  DeviceFactors<Real> factors_;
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
