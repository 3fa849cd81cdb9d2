#include "cuda/device_waves.hpp"

#include <algorithm>
#include <map>

#include "cuda/cufft_plan.hpp"
#include "cuda/wave_kernels.cuh"

namespace tase::detail::cuda {
namespace {

WaveLayout half_spectrum_of(const Grid& grid) {
  WaveLayout layout = {1, {1, 1, 1}, {}, {}};
  const int last = grid.dimensions() - 1;
  for (int axis = 0; axis <= last; ++axis)
    layout.points[axis] = static_cast<int>(grid.axis(axis).points());
  for (int x = 0; x < (last > 0 ? layout.points[0] : 1); ++x) {
    for (int y = 0; y < (last > 1 ? layout.points[1] : 1); ++y) layout.rows.push_back({x, y, 0});
  }
  for (int wave = 0; wave <= layout.points[last] / 2; ++wave)
    layout.columns.emplace_back()[last] = wave;
  return layout;
}

template <class Real>
class DeviceWaves final : public WaveEngine<Real> {
 public:
  DeviceWaves(const WaveSetting& setting, const cudaStream_t& stream)
      : program_(setting.program),
        members_(setting.members),
        points_(setting.grid.points()),
        dimensions_(setting.grid.dimensions()),
        stream_(stream),
        layout_(half_spectrum_of(setting.grid)) {
    std::size_t widest = std::max<std::size_t>(program_.states, program_.results.size());
    std::size_t products = 0;
    int slots = 0;
    for (const equation::WaveLevel& level : program_.levels) {
      widest = std::max({widest, level.inputs.size(), level.tape.results.size()});
      products += level.tape.results.size();
      slots = std::max(slots, level.tape.slots);
    }
    const auto values = static_cast<double>(widest) * static_cast<double>(members_ * points_);
    if (values > 2e9)
      reject(
          "grid: on the GPU, the terms of all members that one transform takes may have 2e9 "
          "points, but have ",
          values);
    require_device_memory(sizeof(Real) * (values + static_cast<double>((widest + products) *
                                                                       members_ * spectrum_size())),
                          concat("grid: ", points_, " points in ", members_, " member(s)"));
    values_ = DeviceBuffer<Real>((widest * members_ * points_ + 1) / 2 * 2);
    inputs_ = DeviceBuffer<Real>(widest * members_ * spectrum_size());
    products_ = DeviceBuffer<Real>(products * members_ * spectrum_size());
    if (shared_bytes_of(slots) == 0)
      slots_ =
          DeviceBuffer<Real>(slots * members_ * share_of(points_).blocks * threads_for(points_));
    sums_ = DeviceBuffer<AdamsSums<double>>(members_ * share_of(layout_.modes()).blocks * 2 *
                                            program_.states);
    load(setting);
  }

  const WaveLayout& layout() const override { return layout_; }
  std::size_t spectrum_size() const override { return 2 * layout_.modes(); }
  std::size_t bytes() const override {
    return sizeof(Real) *
           (values_.size() + inputs_.size() + products_.size() + tables_.size() + profiles_.size());
  }

  void forward(const Real* values, Real* spectra, int count) override {
    if (!CufftPlans<Real>::suit(values)) {
      copy(values_.data(), values, count * members_ * points_, stream_);
      values = values_.data();
    }
    plans(count).forward(values, spectra, stream_);
    const std::size_t size = count * members_ * spectrum_size();
    check(launch_each(scale_kernel<Real>, size, stream_, {spectra, size, scale()}), launching);
  }

  void backward(Real* spectra, Real* values, int count) override {
    const bool is_direct = CufftPlans<Real>::suit(values);
    plans(count).backward(spectra, is_direct ? values : values_.data(), stream_);
    if (!is_direct) copy(values, values_.data(), count * members_ * points_, stream_);
  }

  void evaluate(double time, Real time_rate, const Real* states, Real* results) override {
    check(launch_each(wave_time_kernel<Real>, members_, stream_,
                      {scalars(), members_, time, time_rate}),
          launching);
    find_products(states, nullptr, Serves::all);
    mix(mix_call(first_result_, program_.results.size(), states, results, nullptr, Serves::all));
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
    const int between_waits = members_ * points_ > (1U << 18) ? 1 : 4;
    const Real* states = job.arrays + job.stride;
    const std::size_t inputs = program_.levels.empty() ? 0 : program_.levels.front().inputs.size();
    const auto control = [&](Serves after, int round) {
      check(launch(adams_control_kernel<Real>, members_, warp_size, 0, stream_,
                   {job, after, sums_.data(), share_of(layout_.modes()).blocks, scalars(),
                    latest_round_.data(), round}),
            launching);
    };
    const auto on_modes = [&](void (*kernel)(AdamsCall<Real>), int first, std::size_t count,
                              Serves serves) {
      enqueue(kernel, layout_.modes(), 2 * max_warps * sizeof(AdamsSums<double>),
              {job, mix_call(first, count, states, inputs_.data(), job.members, serves),
               constants_.data(), shares_.data(), sums_.data()});
    };
    const auto update = [&](Serves serves, int round) {
      find_products(states, job.members, serves);
      on_modes(job.is_complex ? adams_update_kernel<Real, true> : adams_update_kernel<Real, false>,
               first_result_, program_.states, serves);
      control(serves, round);
    };
    check(cudaMemsetAsync(latest_round_.data(), 0, sizeof(int), stream_), "cudaMemsetAsync");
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
  static constexpr const char* launching = "launching a kernel on waves";
  static constexpr std::size_t most_blocks = 1024;  // to a member
  static constexpr std::size_t most_shared_bytes = 48 << 10;

  template <class Value>
  DeviceBuffer<Value> on_device(const Value* values, std::size_t count) const {
    DeviceBuffer<Value> buffer(count);
    if (count > 0) buffer.upload(values, stream_);
    return buffer;
  }
  template <class Value>
  DeviceBuffer<Value> on_device(const std::vector<Value>& values) const {
    return on_device(values.data(), values.size());
  }

  void load(const WaveSetting& setting) {
    const WaveTables<Real> tables = tabulate_waves<Real>(setting, layout_);
    first_result_ = tables.first_result;
    terms_ = on_device(tables.terms);
    starts_ = on_device(tables.starts);
    shares_ = on_device(tables.shares);
    tables_ = on_device(tables.values.data(), members_ * tables.member_values);
    scalars_ = on_device(tables.scalars);
    constants_ = on_device(std::vector<AdamsConstants<Real>>(1));
    std::vector<Real> profiles;
    for (std::size_t i = 0; i < program_.sources.profiles.size() * members_; ++i) {
      const std::vector<double> values =
          evaluate_profile(setting, i % members_, static_cast<int>(i / members_));
      profiles.insert(profiles.end(), values.begin(), values.end());
    }
    profiles_ = on_device(profiles);
    std::vector<equation::TapeStep> steps = program_.sources.prologue;
    std::vector<int> results;
    for (const equation::WaveLevel& level : program_.levels) {
      steps.insert(steps.end(), level.tape.steps.begin(), level.tape.steps.end());
      results.insert(results.end(), level.tape.results.begin(), level.tape.results.end());
    }
    // The kernel reads three arguments for any function.
    for (equation::TapeStep& step : steps)
      std::fill(step.arguments + equation::functions()[step.function].arguments, step.arguments + 3,
                step.arguments[0]);
    steps_ = on_device(steps);
    results_ = on_device(results);
  }

  const CufftPlans<Real>& plans(std::size_t count) {
    return plans_.try_emplace(count, dimensions_, layout_.points, count * members_).first->second;
  }

  Real scale() const { return static_cast<Real>(1 / static_cast<double>(points_)); }
  int first_of_basis(int list) const {
    return program_.to_basis.empty() ? -1 : first_result_ + list * program_.states;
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
  // It is 0 if they do not fit.
  std::size_t shared_bytes_of(int slots) const {
    const std::size_t bytes = sizeof(Real) * slots * threads_for(points_);
    return bytes <= most_shared_bytes ? bytes : 0;
  }

  template <class Call>
  void enqueue(void (*kernel)(Call), std::size_t items, std::size_t shared_bytes,
               const Call& call) const {
    check(launch(kernel, members_ * share_of(items).blocks, threads_for(items), shared_bytes,
                 stream_, call),
          launching);
  }

  Scalars<Real> scalars() const {
    return {scalars_.data(), static_cast<int>(program_.sources.scalars.size()), steps_.data(),
            static_cast<int>(program_.sources.prologue.size())};
  }

  MixCall<Real> mix_call(int first, std::size_t count, const Real* spectra, Real* results,
                         const AdamsMember* members, Serves serves) const {
    return {share_of(layout_.modes()),
            {terms_.data(), starts_.data(), tables_.data(), tables_.size() / members_, members_,
             static_cast<unsigned>(layout_.modes()), static_cast<unsigned>(layout_.columns.size()),
             program_.states, products_.data()},
            first,
            static_cast<int>(count),
            spectra,
            results,
            results == inputs_.data(),
            members,
            serves};
  }
  void mix(const MixCall<Real>& call) const { enqueue(mix_kernel<Real>, layout_.modes(), 0, call); }

  // In a try, the prediction has mixed the inputs of the first level.
  void find_products(const Real* states, const AdamsMember* members, Serves serves) {
    const equation::TapeStep* steps = steps_.data() + program_.sources.prologue.size();
    std::size_t product = 0;
    int first_input = 0;
    for (const equation::WaveLevel& level : program_.levels) {
      const std::size_t inputs = level.inputs.size();
      const equation::Tape& tape = level.tape;
      if (inputs > 0) {
        if (serves != Serves::trying || product > 0)
          mix(mix_call(first_input, inputs, states, inputs_.data(), members, serves));
        plans(inputs).backward(inputs_.data(), values_.data(), stream_);
      }
      const std::size_t shared_bytes = shared_bytes_of(tape.slots);
      enqueue(tape_kernel<Real>, points_, shared_bytes,
              {share_of(points_), members_, steps, results_.data() + product,
               static_cast<int>(tape.steps.size()), static_cast<int>(inputs),
               static_cast<int>(tape.results.size()), values_.data(), profiles_.data(), scalars(),
               scale(), shared_bytes > 0 ? nullptr : slots_.data()});
      plans(tape.results.size())
          .forward(values_.data(), products_.data() + product * members_ * spectrum_size(),
                   stream_);
      steps += tape.steps.size();
      product += tape.results.size();
      first_input += static_cast<int>(inputs);
    }
  }

  int latest_round() const {
    int round = 0;
    StreamWait wait(stream_);
    copy(&round, latest_round_.data(), 1, stream_);
    wait.now();
    return round;
  }

  const equation::WaveProgram& program_;
  std::size_t members_;
  std::size_t points_;
  int dimensions_;
  const cudaStream_t& stream_;
  WaveLayout layout_;
  int first_result_ = 0;
  std::map<std::size_t, CufftPlans<Real>> plans_;  // by the arrays to a member
  DeviceBuffer<TabulatedTerm> terms_;
  DeviceBuffer<int> starts_;
  DeviceBuffer<std::ptrdiff_t> shares_;
  DeviceBuffer<Real> tables_;
  DeviceBuffer<Real> scalars_;
  DeviceBuffer<Real> profiles_;
  DeviceBuffer<AdamsConstants<Real>> constants_;
  DeviceBuffer<equation::TapeStep> steps_;  // of the prologue, and then of each level
  DeviceBuffer<int> results_;
  DeviceBuffer<Real> inputs_;  // and the rates
  DeviceBuffer<Real> values_;
  DeviceBuffer<Real> products_;
  DeviceBuffer<Real> slots_;
  DeviceBuffer<AdamsSums<double>> sums_;
  DeviceBuffer<int> latest_round_{1};
};

}  // namespace

template <class Real>
std::unique_ptr<WaveEngine<Real>> make_wave_engine(const WaveSetting& setting,
                                                   const cudaStream_t& stream) {
  return std::make_unique<DeviceWaves<Real>>(setting, stream);
}

template std::unique_ptr<WaveEngine<float>> make_wave_engine(const WaveSetting&,
                                                             const cudaStream_t&);
template std::unique_ptr<WaveEngine<double>> make_wave_engine(const WaveSetting&,
                                                              const cudaStream_t&);

}  // namespace tase::detail::cuda
