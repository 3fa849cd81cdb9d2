#include "cuda/line_stepper.hpp"

#include <optional>

#include "cuda/block_waves.cuh"
#include "cuda/executor.hpp"
#include "cuda/line_plan.hpp"
#include "host/methods/record.hpp"
#include "host/model/grid_access.hpp"
#include "host/stepping/executor_stepper.hpp"
#include "host/stepping/fade_guard.hpp"
#include "host/stepping/mode_matrix.hpp"

namespace tase::detail::cuda {
namespace {

template <class Real>
struct WaveLineCall {
  LineCall<Real> line;
  ProgramView<Real> program;
};

// With spectral derivatives the rates are a WaveProgram's, so the library has the kernel.
template <class Real, bool IsMultistep>
__global__ void __launch_bounds__(max_threads, 1)
    wave_line_kernel(const __grid_constant__ WaveLineCall<Real> call) {
  const BlockWaves<Real> waves(call.program, {call.line.roots, sizeof(LineHead<Real>)},
                               after_line_head<Real>(call.line.rates_at));
  if constexpr (IsMultistep) {
    run_bdf_line<true>(call.line, waves);
  } else {
    run_exponential_line<true>(call.line, waves);
  }
}

// In shared memory, in values.
struct LineWork {
  int transforms;
  int all;
};

template <class Real>
LineWork work_of(const Problem<Real>& problem) {
  const LineRoots<Real> roots = {static_cast<int>(problem.grid.points()), nullptr};
  if (problem.model()) {
    const int transforms = problem.fields * roots.work_values();
    return {transforms, transforms + problem.model()->shape.inners * roots.points};
  }
  const ProgramView<Real> sizes = DeviceProgram<Real>::sizes_of(problem.nonlocal()->code->waves);
  const int transforms = sizes.widest * roots.work_values();
  return {transforms, transforms + BlockWaves<Real>::work_values(
                                       sizes, roots, line_threads(roots.points, problem.fields))};
}

template <class Real>
class LineStepper final : public ExecutorStepper<Real> {
  using ExecutorStepper<Real>::problem_, ExecutorStepper<Real>::executor_;

 public:
  LineStepper(const Problem<Real>& problem, const Options& options)
      : ExecutorStepper<Real>(problem, make_executor<Real>(options.stream)),
        stream_(options.stream),
        is_multistep_(record_of(options.method).family == Family::multistep),
        work_(work_of(problem)),
        matrix_(*executor_, problem.grid, problem.fields, problem.members),
        members_(problem.members) {
    constexpr double most_vectors = 28;
    const std::size_t points = problem.grid.points();
    executor_->require_room(most_vectors * sizeof(Real) * static_cast<double>(size()),
                            concat("grid: ", points, " points in ", problem.members, " member(s)"));
    roots_ = roots_of_line<Real>(points, stream_);
    records_ = DeviceBuffer<LineMember>(problem.members);
    pinned_ = PinnedBuffer(problem.members * sizeof(LineMember));
    states_ = DeviceBuffer<Real>(2 * size());
    call_.members = records_.data();
    call_.results = states_.data();
    call_.rates_at = work_.transforms;
    call_.fields = problem.fields;
    call_.guard_values = needs_guard(problem, options) ? FadeGuard<Real>::work_vectors *
                                                             static_cast<int>(problem.member_size())
                                                       : 0;
    call_.roots = {static_cast<int>(points), roots_.data()};
    if (is_multistep_) reserve(call_.values_for_bdf());
    if (const auto* model = problem.model()) {
      models_ = DeviceBuffer<char>(problem.members * model->shape.bytes);
      models_.upload(static_cast<const char*>(model->member(0)), stream_);
      const double* tables = GridAccess::tables(problem.grid);
      tables_ = uploaded(std::vector<Real>(tables, tables + model->shape.tables * points), stream_);
    } else {
      const NonlocalCode& code = *problem.nonlocal()->code;
      program_.emplace(WaveSetting{code.waves, code, problem.grid, 0, problem.members}, stream_);
    }
  }

  void prepare(const Preparation<Real>& step) override {
    matrix_.set(problem_, step.matrices, 0, is_multistep_);
    call_.shape = matrix_.shape();
    call_.symbols = matrix_.symbols();
    call_.bounds = {static_cast<Real>(step.unit_plan.bounds.lower),
                    static_cast<Real>(step.unit_plan.bounds.upper)};
    const int values = is_multistep_ ? call_.values_for_bdf() : call_.values_for_exponential();
    plan_ = plan_line<Real>(sizeof(LineHead<Real>), work_.all, values);
    call_.arrays_at = plan_.arrays_at;
    if (plan_.arrays_at == 0) reserve(values);
    for (LineMember& member : members_) member.shift = 0;
  }

  std::string solver_name() const override { return name_of_transforms(problem_.grid); }
  int rung_stride() const override { return is_multistep_ ? 1 : 2; }
  int multistep_order(std::size_t member) const override {
    return is_multistep_ ? members_[member].history.order() : 0;
  }

  History<Real> history() const override {
    History<Real> history;
    if (!is_multistep_) return history;
    std::vector<Real> arrays;
    for (std::size_t i = 0; i < members_.size(); ++i) {
      const BdfHistory& own = members_[i].history;
      if (own.count() > 0 && arrays.empty())
        arrays = executor_->download(arrays_.data(), arrays_.size());
      own.save(history.add_numbers(BdfHistory::saved_numbers));
      for (int j = 0; j < own.count(); ++j)
        std::copy_n(&arrays[place_of_increment(i, j)], call_.size(),
                    history.add_values(call_.size()));
    }
    return history;
  }

  void set_history(const History<Real>& history) override {
    if (history.numbers.empty()) return;
    std::vector<Real> arrays(history.values.empty() ? 0 : arrays_.size());
    std::vector<LineMember> loaded(members_.size());
    forget();
    const Real* values = history.values.data();
    for (std::size_t i = 0; i < members_.size(); ++i) {
      loaded[i].history.load(&history.numbers[i * BdfHistory::saved_numbers]);
      for (int j = 0; j < loaded[i].history.count(); ++j, values += call_.size())
        std::copy_n(values, call_.size(), &arrays[place_of_increment(i, j)]);
    }
    if (!arrays.empty()) arrays_.upload(arrays.data(), stream_);
    members_ = std::move(loaded);
  }

  // The kernel leaves the caller's states alone, since a block cannot know that another member's
  // input is bad.
  void run(Real* states, Run& run) override {
    const bool is_on_device = executor_->holds(states);
    LineCall<Real> call = call_;
    call.states = is_on_device ? states : states_.data() + size();
    call.tolerances = this->tolerances();
    call.control = run.control;
    call.clock = run.clock;
    auto* const records = reinterpret_cast<LineMember*>(pinned_.data());
    for (std::size_t i = 0; i < members_.size(); ++i) {
      records[i] = members_[i];
      records[i].progress = run.progress[i];
    }
    forget();  // until the states have moved on with the increments

    StreamWait wait(stream_);
    copy(records_.data(), records, members_.size(), stream_);
    if (!is_on_device) copy(states_.data() + size(), states, size(), stream_);
    launch_steps(call);
    copy(records, records_.data(), members_.size(), stream_);
    wait.now();
    for (std::size_t i = 0; i < members_.size(); ++i) run.progress[i] = records[i].progress;
    if (!is_good_input(run.progress)) return;
    deliver(run, [&] {
      executor_->copy(states, call.results, size() * sizeof(Real));
      std::copy_n(records, members_.size(), members_.begin());
    });
  }

 private:
  std::size_t size() const { return problem_.members * problem_.member_size(); }
  std::size_t place_of_increment(std::size_t member, int index) const {
    return member * call_.array_values +
           static_cast<std::size_t>(members_[member].slots[2 + index]) * call_.size();
  }
  void forget() { std::fill(members_.begin(), members_.end(), LineMember{}); }

  void reserve(int values) {
    if (values <= call_.array_values) return;
    arrays_ = DeviceBuffer<Real>(problem_.members * values);
    call_.arrays = arrays_.data();
    call_.array_values = values;
    check(cudaMemsetAsync(arrays_.data(), 0, arrays_.size() * sizeof(Real), stream_),
          "cudaMemsetAsync");
  }

  void launch_steps(const LineCall<Real>& call) {
    const int threads = line_threads(problem_.grid.points(), problem_.fields);
    if (program_) {
      return launch_line(
          is_multistep_ ? wave_line_kernel<Real, true> : wave_line_kernel<Real, false>,
          members_.size(), threads, plan_, stream_, {call, program_->view});
    }
    if (kernel_ == nullptr)
      kernel_ = problem_.model()->find_kernel(is_multistep_ ? ModelKernel::bdf_line
                                                            : ModelKernel::exponential_line);
    launch_line(as_kernel<ModelLineCall<Real>>(kernel_), members_.size(), threads, plan_, stream_,
                {call, models_.data(), tables_.data(), geometry_of<Real>(problem_.grid)});
  }

  cudaStream_t stream_;
  bool is_multistep_;
  LineWork work_;
  ModeMatrix<Real> matrix_;
  std::vector<LineMember> members_;  // as the latest run has left them
  LineCall<Real> call_ = {};
  LinePlan plan_ = {};
  PinnedBuffer pinned_;
  DeviceBuffer<LineMember> records_;
  DeviceBuffer<Real> roots_;
  DeviceBuffer<Real> states_;  // the results, and then a copy of states that lie on the host
  DeviceBuffer<Real> arrays_;
  // A model has these three, and a spectral equation the program.
  const void* kernel_ = nullptr;
  DeviceBuffer<char> models_;
  DeviceBuffer<Real> tables_;
  std::optional<DeviceProgram<Real>> program_;
};

}  // namespace

template <class Real>
std::unique_ptr<Stepper<Real>> make_line_stepper(const Problem<Real>& problem,
                                                 const Options& options) {
  if (plan_line<Real>(sizeof(LineHead<Real>), work_of(problem).all, 0).shared_bytes == 0)
    return nullptr;
  return std::make_unique<LineStepper<Real>>(problem, options);
}

template std::unique_ptr<Stepper<float>> make_line_stepper(const Problem<float>&, const Options&);
template std::unique_ptr<Stepper<double>> make_line_stepper(const Problem<double>&, const Options&);

}  // namespace tase::detail::cuda
