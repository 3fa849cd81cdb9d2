#include "cuda/steppers.hpp"
#include "cuda/tile_solver.hpp"
#include "tase/detail/cuda/kernel_support.cuh"

namespace tase::detail::cuda {
namespace {

template <class Real>
__global__ void check_input_kernel(GridArrays<Real> arrays) {
  const std::size_t index = global_thread();
  if (index >= arrays.members * arrays.member_size || arrays.plan->bounds.holds(arrays.even[index]))
    return;
  Progress& progress = arrays.progress[index / arrays.member_size];
  if (progress.running != 0) {
    atomicMin(&progress.bad_input, static_cast<unsigned long long>(index % arrays.member_size));
  }
}

// Counting a step makes the sum the state. A failed step is not counted, so its member keeps the
// last good one.
template <class Real>
__global__ void count_step_kernel(GridArrays<Real> arrays) {
  if (global_thread() < arrays.members) arrays.progress[global_thread()].end_step();
}

// Brings every member's state into `even`.
template <class Real>
__global__ void gather_kernel(GridArrays<Real> arrays) {
  const std::size_t index = global_thread();
  if (index >= arrays.members * arrays.member_size) return;
  arrays.even[index] = arrays.state(index / arrays.member_size)[index];
}

template <class Real>
class TiledStepper final : public DeviceStepper<Real> {
 public:
  TiledStepper(const Problem<Real>& problem, const Options& options)
      : DeviceStepper<Real>(
            problem, options, 4,
            TileSolver<Real>::bytes(factor_shape(problem, options), problem.members)),
        solver_(factor_shape(problem, options), problem.members),
        clock_(1),
        even_(this->size()),
        odd_(this->size()),
        stage_(this->size()),
        slope_(this->size()),
        arrays_{this->plan_.data(),   clock_.data(),      this->progress_.data(),
                even_.data(),         odd_.data(),        stage_.data(),
                slope_.data(),        this->kept_.data(), problem.members,
                problem.member_size()},
        step_([&](cudaStream_t stream) {
          enqueue_step(static_cast<int>(options.method.tableau().b.size()), stream);
        }) {}

  void prepare(const Preparation<Real>& step) override {
    solver_.upload(step.cascades, this->stream_);
    this->plan_.upload(&step.plan, this->stream_);
  }

  void run(Real* states, const Clock& clock, std::vector<Progress>& progress) override {
    cudaStream_t stream = this->stream_;
    static_cast<void>(this->home_.holds(states, "state"));  // either place is copied from
    const bool good_input = this->with_progress(progress, [&] {
      copy(even_.data(), states, this->size(), stream);
      enqueue_each(check_input_kernel<Real>, this->size(), stream);
    });
    if (!good_input) return;

    this->with_progress(progress, [&] {
      copy(clock_.data(), &clock, 1, stream);
      for (std::int64_t step = 0; step < clock.steps; ++step) step_.launch(stream);
      enqueue_each(gather_kernel<Real>, this->size(), stream);
    });
    this->copy_states(states, even_.data());
  }

 private:
  void enqueue_each(void (*kernel)(GridArrays<Real>), std::size_t count,
                    cudaStream_t stream) const {
    check(launch_each(kernel, count, stream, arrays_),
          "launching a kernel of the multi-block path");
  }

  void enqueue_step(int stages, cudaStream_t stream) const {
    const Problem<Real>& problem = this->problem_;
    for (int stage = 0; stage < stages; ++stage) {
      const SlopeCall<Real> call = {this->models_.data(), arrays_, geometry_of<Real>(problem.grid),
                                    problem.grid.points(), stage};
      check(problem.launchers.slope(call, stream), "launching the model's kernel");
      solver_.enqueue_stage(arrays_, stage, stream);
    }
    enqueue_each(count_step_kernel<Real>, problem.members, stream);
  }

  TileSolver<Real> solver_;
  DeviceBuffer<Clock> clock_;
  DeviceBuffer<Real> even_;
  DeviceBuffer<Real> odd_;
  DeviceBuffer<Real> stage_;
  DeviceBuffer<Real> slope_;
  GridArrays<Real> arrays_;
  Graph step_;
};

}  // namespace

template <class Real>
std::unique_ptr<Stepper<Real>> make_tiled_stepper(const Problem<Real>& problem,
                                                  const Options& options) {
  return std::make_unique<TiledStepper<Real>>(problem, options);
}

template std::unique_ptr<Stepper<float>> make_tiled_stepper(const Problem<float>&, const Options&);
template std::unique_ptr<Stepper<double>> make_tiled_stepper(const Problem<double>&,
                                                             const Options&);

}  // namespace tase::detail::cuda
