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

// With fixed steps, all members share each launch. With adaptive ones each has its own, since one
// grid of this size fills the device, and one wait serves a step of them all.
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
    StreamWait wait(this->stream_);
    send(0, step.step, step.cascades);
    wait.now();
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
      take_adaptive_steps(run);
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
  // Members that share a step size.
  struct Lane {
    TileSolver<Real> solver;
    StagePlan<Real> plan = {};
    // For adaptive steps.
    GridArrays<Real> arrays = {};
    Clock clock = {};
    double sized_for = 0;
    bool is_trying = false;
  };

  TiledStepper(const Problem<Real>& problem, const Options& options, std::size_t batch,
               const FactorShape& shape)
      : DeviceStepper<Real>(problem, options, 4,
                            TileSolver<Real>::bytes(shape, batch) *
                                static_cast<double>(options.is_adaptive() ? problem.members : 1)),
        omega_(options.method.omega()),
        stages_(static_cast<int>(options.method.tableau().b.size())),
        plans_(problem.members / batch),
        clock_(1),
        even_(this->size()),
        odd_(this->size()),
        stage_(batch * problem.member_size()),
        slope_(stage_.size()),
        all_{plans_.data(),   clock_.data(),        this->progress_.data(), even_.data(),
             odd_.data(),     stage_.data(),        slope_.data(),          this->kept_.data(),
             problem.members, problem.member_size()} {
    lanes_.reserve(plans_.size());
    while (lanes_.size() < plans_.size()) lanes_.push_back({TileSolver<Real>(shape, batch)});
    if (this->adaptive_) {
      executor_ = make_executor<Real>(this->stream_);
      return;
    }
    step_ = Graph([&](cudaStream_t stream) {
      enqueue_stages(all_, 0, stream);
      enqueue_each(count_step_kernel<Real>, problem.members, all_, stream);
    });
  }

  void send(std::size_t lane, double step, const std::vector<Cascade<Real>>& cascades) {
    lanes_[lane].plan = scale_plan<Real>(*unit_plan_, step);
    copy(plans_.data() + lane, &lanes_[lane].plan, 1, this->stream_);
    if (!cascades.empty()) lanes_[lane].solver.send(cascades, this->stream_);
  }

  void take_adaptive_steps(Run& run) {
    const std::size_t size = all_.member_size;
    for (std::size_t member = 0; member < lanes_.size(); ++member) {
      GridArrays<Real>& arrays = lanes_[member].arrays = all_;
      arrays.members = 1;
      arrays.plan += member;
      arrays.progress += member;
      arrays.even += member * size;
      arrays.odd += member * size;
      lanes_[member].sized_for = 0;
    }
    const auto is_trying = [](const Lane& lane) { return lane.is_trying; };
    while (true) {
      for (std::size_t member = 0; member < lanes_.size(); ++member)
        lanes_[member].is_trying = run.progress[member].propose(run.control, run.clock);
      if (std::none_of(lanes_.begin(), lanes_.end(), is_trying)) break;
      std::vector<Progress> trials(lanes_.size());
      this->with_progress(trials, [&] {
        for (std::size_t member = 0; member < lanes_.size(); ++member) {
          if (lanes_[member].is_trying) try_step(member, run);
        }
      });
      for (std::size_t member = 0; member < lanes_.size(); ++member) {
        if (!lanes_[member].is_trying) continue;
        Progress& progress = run.progress[member];
        progress.faults |= trials[member].faults;
        progress.error = trials[member].error;
        if (progress.judge(run.control))
          std::swap(lanes_[member].arrays.even, lanes_[member].arrays.odd);
      }
    }
    for (std::size_t member = 0; member < lanes_.size(); ++member) {
      Real* home = even_.data() + member * size;
      if (lanes_[member].arrays.even != home)
        copy(home, lanes_[member].arrays.even, size, this->stream_);
    }
  }

  void try_step(std::size_t member, Run& run) {
    Lane& lane = lanes_[member];
    Progress& progress = run.progress[member];
    lane.clock = clock_of_try(run.clock, progress.controller);
    if (lane.clock.step != lane.sized_for) {
      const auto cascades = try_to_factorize<Real>(Problem<Real>::of_member(*matrices_, member),
                                                   omega_, lane.clock.step);
      ++progress.factorizations;
      if (cascades.empty()) {
        progress.faults = fault_bad_pivot;
        return;
      }
      send(member, lane.sized_for = lane.clock.step, cascades);
    }
    const GridArrays<Real>& arrays = lane.arrays;
    copy(clock_.data(), &lane.clock, 1, this->stream_);
    enqueue_stages(arrays, member, this->stream_);
    executor_->measure({arrays.even, arrays.odd, arrays.kept, arrays.member_size,
                        arrays.member_size, &lane.plan,
                        this->tolerances_.data() + member * this->problem_.fields,
                        this->problem_.grid.points(), arrays.progress});
  }

  static void enqueue_each(void (*kernel)(GridArrays<Real>), std::size_t count,
                           const GridArrays<Real>& arrays, cudaStream_t stream) {
    check(launch_each(kernel, count, stream, arrays), "launching a kernel of the multi-block path");
  }

  void enqueue_stages(const GridArrays<Real>& arrays, std::size_t lane, cudaStream_t stream) const {
    const Problem<Real>& problem = this->problem_;
    for (int stage = 0; stage < stages_; ++stage) {
      const SlopeCall<Real> call = {this->models_.data() + lane * problem.model()->shape.bytes,
                                    arrays, geometry_of<Real>(problem.grid), problem.grid.points(),
                                    stage};
      check(launch(as_kernel<SlopeCall<Real>>(slope_kernel_),
                   arrays.members * divide_up<std::size_t>(call.points, max_threads), max_threads,
                   0, stream, call),
            "launching the model's kernel");
      lanes_[lane].solver.enqueue_stage(arrays, stage, stream);
    }
  }

  const void* slope_kernel_ = this->problem_.model()->find_kernel(ModelKernel::slope);
  std::vector<double> omega_;
  int stages_;
  std::vector<Lane> lanes_;
  DeviceBuffer<StagePlan<Real>> plans_;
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
