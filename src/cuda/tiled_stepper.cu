#include "cuda/executor.hpp"
#include "cuda/steppers.hpp"
#include "cuda/tile_solver.hpp"
#include "host/linear/factorize.hpp"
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

// With fixed steps, all members run together. With adaptive ones the host takes them in turn: one
// grid of this size fills the device.
template <class Real>
class TiledStepper final : public DeviceStepper<Real> {
 public:
  TiledStepper(const Problem<Real>& problem, const Options& options)
      : TiledStepper(
            problem, options, options.is_adaptive() ? 1 : problem.members,
            factor_shape(problem, options, options.is_adaptive() ? 1 : problem.matrix_count())) {}

  int rung_stride() const override { return 4; }

  void prepare(const Preparation<Real>& step) override {
    unit_plan_ = &step.unit_plan;
    matrices_ = &step.matrices;
    upload(step.step, step.cascades);
    if (this->adaptive_) this->tolerances_.upload(step.tolerances.data(), this->stream_);
  }

  void run(Real* states, Run& run) override {
    cudaStream_t stream = this->stream_;
    static_cast<void>(this->home_.holds(states, "state"));  // either place is copied from
    this->with_progress(run.progress, [&] {
      copy(even_.data(), states, this->size(), stream);
      enqueue_each(check_input_kernel<Real>, this->size(), all_, stream);
    });
    if (!is_good_input(run.progress)) return;

    if (this->adaptive_) {
      for (std::size_t member = 0; member < all_.members; ++member)
        take_adaptive_steps(member, run);
    } else {
      this->with_progress(run.progress, [&] {
        copy(clock_.data(), &run.clock, 1, stream);
        for (std::int64_t step = 0; step < run.clock.steps; ++step) step_.launch(stream);
        enqueue_each(gather_kernel<Real>, this->size(), all_, stream);
      });
    }
    deliver(run, [&] { this->copy_states(states, even_.data()); });
  }

 private:
  TiledStepper(const Problem<Real>& problem, const Options& options, std::size_t batch,
               const FactorShape& shape)
      : DeviceStepper<Real>(problem, options, 4, TileSolver<Real>::bytes(shape, batch)),
        omega_(options.method.omega()),
        stages_(static_cast<int>(options.method.tableau().b.size())),
        solver_(shape, batch),
        plan_(1),
        clock_(1),
        even_(this->size()),
        odd_(batch * problem.member_size()),
        stage_(odd_.size()),
        slope_(odd_.size()),
        all_{plan_.data(),    clock_.data(),        this->progress_.data(), even_.data(),
             odd_.data(),     stage_.data(),        slope_.data(),          this->kept_.data(),
             problem.members, problem.member_size()} {
    if (this->adaptive_) {
      executor_ = make_executor<Real>(this->stream_);
      return;
    }
    step_ = Graph([&](cudaStream_t stream) {
      enqueue_stages(all_, 0, stream);
      enqueue_each(count_step_kernel<Real>, problem.members, all_, stream);
    });
  }

  void upload(double step, const std::vector<Cascade<Real>>& cascades) const {
    const StagePlan<Real> plan = scale_plan<Real>(*unit_plan_, step);
    plan_.upload(&plan, this->stream_);
    if (!cascades.empty()) solver_.upload(cascades, this->stream_);
  }

  void take_adaptive_steps(std::size_t member, Run& run) const {
    const std::size_t size = all_.member_size;
    Real* home = even_.data() + member * size;
    GridArrays<Real> arrays = all_;
    arrays.members = 1;
    arrays.even = home;
    Progress& progress = run.progress[member];
    double sized_for = 0;
    const auto attempt = [&](const Clock& clock) {
      if (clock.step != sized_for) {
        const auto cascades = try_to_factorize<Real>(Problem<Real>::of_member(*matrices_, member),
                                                     omega_, clock.step);
        ++progress.factorizations;
        if (cascades.empty()) progress.faults = fault_bad_pivot;
        if (cascades.empty()) return true;
        upload(clock.step, cascades);
        sized_for = clock.step;
      }
      std::vector<Progress> trial(1);
      this->with_progress(trial, [&] {
        copy(clock_.data(), &clock, 1, this->stream_);
        enqueue_stages(arrays, member, this->stream_);
        executor_->measure({arrays.even, arrays.odd, arrays.kept, size, size, arrays.plan,
                            this->tolerances_.data(), this->problem_.grid.points(),
                            arrays.progress});
      });
      progress.faults = trial.front().faults;
      progress.error = trial.front().error;
      return true;
    };
    control_steps(run, progress, attempt, [&] { std::swap(arrays.even, arrays.odd); });
    if (arrays.even != home) copy(home, arrays.even, size, this->stream_);
  }

  static void enqueue_each(void (*kernel)(GridArrays<Real>), std::size_t count,
                           const GridArrays<Real>& arrays, cudaStream_t stream) {
    check(launch_each(kernel, count, stream, arrays), "launching a kernel of the multi-block path");
  }

  void enqueue_stages(const GridArrays<Real>& arrays, std::size_t first_member,
                      cudaStream_t stream) const {
    const Problem<Real>& problem = this->problem_;
    for (int stage = 0; stage < stages_; ++stage) {
      const SlopeCall<Real> call = {
          this->models_.data() + first_member * problem.model()->shape.bytes, arrays,
          geometry_of<Real>(problem.grid), problem.grid.points(), stage};
      check(problem.model()->launchers.slope(call, stream), "launching the model's kernel");
      solver_.enqueue_stage(arrays, stage, stream);
    }
  }

  std::vector<double> omega_;
  int stages_;
  TileSolver<Real> solver_;
  DeviceBuffer<StagePlan<Real>> plan_;
  DeviceBuffer<Clock> clock_;
  DeviceBuffer<Real> even_;
  DeviceBuffer<Real> odd_;
  DeviceBuffer<Real> stage_;
  DeviceBuffer<Real> slope_;
  GridArrays<Real> all_;
  Graph step_;
  std::shared_ptr<Executor<Real>> executor_;
  const StagePlan<double>* unit_plan_ = nullptr;
  const std::vector<Matrix>* matrices_ = nullptr;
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
