#include "cuda/device_waves.hpp"

#include <algorithm>

#include "cuda/adams_line.cuh"
#include "cuda/line_plan.hpp"

namespace tase::detail::cuda {
namespace {

template <class Real>
class DeviceWaves final : public WaveEngine<Real> {
 public:
  DeviceWaves(const WaveSetting& setting, Queue& queue)
      : program_(setting.program),
        members_(setting.members),
        points_(setting.grid.points()),
        dimensions_(setting.grid.dimensions()),
        queue_(queue),
        loaded_(with_room(setting), queue.stream()) {}

  const WaveLayout& layout() const override { return layout_; }
  std::size_t spectrum_size() const override { return 2 * layout_.modes(); }
  std::size_t bytes() const override {
    return loaded_.bytes +
           sizeof(Real) * members_ *
               (view_.widest * points_ + (view_.widest + view_.products) * spectrum_size());
  }

  void forward(const Real* values, Real* spectra, int count) override {
    queue_.transform(shape_of(count, true), values, spectra);
    const std::size_t size = count * members_ * spectrum_size();
    queue_.launch_each(scale_kernel<Real>, size, {spectra, size, scale()});
  }

  void backward(Real* spectra, Real* values, int count) override {
    queue_.transform(shape_of(count, false), spectra, values);
  }

  void evaluate(double time, Real time_rate, const Real* states, Real* results) override {
    allocate();
    queue_.launch_each(wave_time_kernel<Real>, members_,
                       {view_.scalars, members_, time, time_rate});
    find_products(states, nullptr, Serves::all);
    mix(mix_call(view_.first_result, program_.results.size(), states, results, nullptr,
                 Serves::all));
  }

  bool take_whole_run(const AdamsJob<Real>& job, Real* values) override {
    if (dimensions_ > 1 || !is_short_line(points_, job.rules.fields)) return false;
    AdamsLineCall<Real> call = {job,
                                view_,
                                constants(),
                                loaded_.shares,
                                first_of_basis(1),
                                first_of_basis(2),
                                values,
                                {static_cast<int>(points_), nullptr}};
    const int threads = line_threads(points_, job.rules.fields);
    call.rates_at =
        2 * job.rules.fields * static_cast<int>(sizeof(AdamsSums<double>) / sizeof(Real));
    call.transforms_at = call.rates_at + BlockWaves<Real>::work_values(view_, call.roots, threads);
    const LinePlan plan = plan_line<Real>(
        sizeof(AdamsLineHead), call.transforms_at + view_.widest * call.roots.work_values(),
        call.array_values());
    if (plan.shared_bytes == 0) return false;
    if (roots_.size() == 0) roots_ = roots_of_line<Real>(points_, queue_.stream());
    call.roots.values = roots_.data();
    call.arrays_at = plan.arrays_at;
    launch_line(job.is_complex ? adams_line_kernel<Real, true> : adams_line_kernel<Real, false>,
                members_, threads, plan, queue_.stream(), call);
    return true;
  }

  void enter_basis(const AdamsJob<Real>& job) override {
    mix(mix_call(first_of_basis(1), program_.states, job.arrays + job.stride, job.arrays,
                 job.members, Serves::loading));
  }
  void leave_basis(const AdamsJob<Real>& job) override {
    mix(mix_call(first_of_basis(2), program_.states, job.arrays, job.arrays + job.stride,
                 job.members, Serves::all));
  }

  // A round that no member needs costs less than a wait, unless the arrays are large.
  void take_steps(const AdamsJob<Real>& job) override {
    allocate();
    const int between_waits = members_ * points_ > (1U << 18) ? 1 : 4;
    const Real* states = job.arrays + job.stride;
    const std::size_t inputs = program_.levels.empty() ? 0 : program_.levels.front().inputs.size();
    const auto control = [&](Serves after, int round) {
      queue_.launch(adams_control_kernel<Real>, {members_, warp_size},
                    {job, after, sums_.data(), share_of(layout_.modes()).blocks, view_.scalars,
                     latest_round_.data(), round});
    };
    const auto on_modes = [&](void (*kernel)(Calls<AdamsCall<Real>>), int first, std::size_t count,
                              Serves serves) {
      enqueue(kernel, layout_.modes(), 2 * max_warps * sizeof(AdamsSums<double>),
              {job, mix_call(first, count, states, inputs_.data(), job.members, serves),
               constants(), loaded_.shares, sums_.data()});
    };
    const auto update = [&](Serves serves, int round) {
      find_products(states, job.members, serves);
      on_modes(job.is_complex ? adams_update_kernel<Real, true> : adams_update_kernel<Real, false>,
               view_.first_result, program_.states, serves);
      control(serves, round);
    };
    check(cudaMemsetAsync(latest_round_.data(), 0, sizeof(int), queue_.stream()),
          "cudaMemsetAsync");
    control(Serves::all, 1);
    for (int round = 1; (round - 1) % between_waits != 0 || latest_round() == round; ++round) {
      on_modes(
          job.is_complex ? adams_predict_kernel<Real, true> : adams_predict_kernel<Real, false>, 0,
          inputs, Serves::trying);
      update(Serves::trying, round);
      update(Serves::absorbing, round + 1);
    }
  }

 private:
  static constexpr std::size_t most_blocks = 1024;  // to a member

  static WaveSetting with_room(const WaveSetting& setting) {
    const ProgramView<Real> sizes = DeviceProgram<Real>::sizes_of(setting.program);
    const auto points = static_cast<double>(setting.members * setting.grid.points());
    if (sizes.widest * points > 2e9)
      reject(
          "grid: on the GPU, the terms of all members that one transform takes may have 2e9 "
          "points, but have ",
          sizes.widest * points);
    require_device_memory(
        sizeof(Real) * (2 * sizes.widest + sizes.products) * points,
        concat("grid: ", setting.grid.points(), " points in ", setting.members, " member(s)"));
    return setting;
  }

  // A run in one kernel does without these.
  void allocate() {
    if (latest_round_.size() > 0) return;
    values_ = DeviceBuffer<Real>((view_.widest * members_ * points_ + 1) / 2 * 2);
    inputs_ = DeviceBuffer<Real>(view_.widest * members_ * spectrum_size());
    products_ = DeviceBuffer<Real>(view_.products * members_ * spectrum_size());
    if (slot_bytes() == 0)
      slots_ = DeviceBuffer<Real>(view_.slots * members_ * share_of(points_).blocks *
                                  threads_for(points_));
    sums_ = DeviceBuffer<AdamsSums<double>>(members_ * share_of(layout_.modes()).blocks * 2 *
                                            program_.states);
    latest_round_ = DeviceBuffer<int>(1);
  }
  const AdamsConstants<Real>* constants() {
    if (constants_.size() == 0)
      constants_ = uploaded(std::vector<AdamsConstants<Real>>(1), queue_.stream());
    return constants_.data();
  }

  TransformShape shape_of(std::size_t count, bool is_forward) const {
    return {sizeof(Real), dimensions_, layout_.points, count * members_, is_forward};
  }

  Real scale() const { return static_cast<Real>(1 / static_cast<double>(points_)); }
  int first_of_basis(int list) const {
    return program_.to_basis.empty() ? -1 : view_.first_result + list * program_.states;
  }

  static int threads_for(std::size_t items) {
    return static_cast<int>(
        std::min<std::size_t>(divide_up<std::size_t>(items, warp_size) * warp_size, max_threads));
  }
  // A thread takes up to two items before the member gets a further block.
  static MemberShare share_of(std::size_t items) {
    return {static_cast<unsigned>(
                std::min(divide_up<std::size_t>(items, std::size_t{2} * max_threads), most_blocks)),
            static_cast<unsigned>(items)};
  }
  // In shared memory. It is 0 if they do not fit.
  std::size_t slot_bytes() const {
    const std::size_t bytes = sizeof(Real) * view_.slots * threads_for(points_);
    return bytes <= plain_shared_bytes ? bytes : 0;
  }

  template <class Call>
  void enqueue(void (*kernel)(Calls<Call>), std::size_t items, std::size_t shared_bytes,
               const Call& call) const {
    queue_.launch(kernel, {members_ * share_of(items).blocks, threads_for(items), shared_bytes},
                  call);
  }

  MixCall<Real> mix_call(int first, std::size_t count, const Real* spectra, Real* results,
                         const AdamsMember* members, Serves serves) const {
    Mixes<Real> mixes = view_.mixes;
    mixes.products = products_.data();
    return {share_of(layout_.modes()), mixes,   first, static_cast<int>(count), spectra, results,
            results == inputs_.data(), members, serves};
  }
  void mix(const MixCall<Real>& call) const { enqueue(mix_kernel<Real>, layout_.modes(), 0, call); }

  // In a try, the prediction has mixed the inputs of the first level.
  void find_products(const Real* states, const AdamsMember* members, Serves serves) {
    TapeCall<Real> tape = {share_of(points_),
                           members_ * points_,
                           members_ * points_,
                           view_.steps,
                           view_.results,
                           0,
                           0,
                           0,
                           values_.data(),
                           view_.profiles,
                           view_.scalars,
                           scale(),
                           slots_.data()};
    Real* products = products_.data();
    int first_input = 0;
    for (const LevelSizes& level : loaded_.levels) {
      if (level.inputs > 0) {
        if (serves != Serves::trying || products != products_.data())
          mix(mix_call(first_input, level.inputs, states, inputs_.data(), members, serves));
        backward(inputs_.data(), values_.data(), level.inputs);
      }
      tape.next_level(level.inputs, level.steps, level.results);
      enqueue(tape_kernel<Real>, points_, slot_bytes(), tape);
      queue_.transform(shape_of(level.results, true), values_.data(), products);
      products += level.results * members_ * spectrum_size();
      first_input += level.inputs;
    }
  }

  int latest_round() const {
    int round = 0;
    StreamWait wait(queue_.stream());
    copy(&round, latest_round_.data(), 1, queue_.stream());
    wait.now();
    return round;
  }

  const equation::WaveProgram& program_;
  std::size_t members_;
  std::size_t points_;
  int dimensions_;
  Queue& queue_;
  DeviceProgram<Real> loaded_;
  const WaveLayout& layout_ = loaded_.layout;
  const ProgramView<Real>& view_ = loaded_.view;
  DeviceBuffer<AdamsConstants<Real>> constants_;
  DeviceBuffer<Real> roots_;   // of a short line
  DeviceBuffer<Real> inputs_;  // and the rates
  DeviceBuffer<Real> values_;
  DeviceBuffer<Real> products_;
  DeviceBuffer<Real> slots_;
  DeviceBuffer<AdamsSums<double>> sums_;
  DeviceBuffer<int> latest_round_;
};

}  // namespace

template <class Real>
std::unique_ptr<WaveEngine<Real>> make_wave_engine(const WaveSetting& setting, Queue& queue) {
  return std::make_unique<DeviceWaves<Real>>(setting, queue);
}

template std::unique_ptr<WaveEngine<float>> make_wave_engine(const WaveSetting&, Queue&);
template std::unique_ptr<WaveEngine<double>> make_wave_engine(const WaveSetting&, Queue&);

}  // namespace tase::detail::cuda
