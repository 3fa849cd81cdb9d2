// The modes of a grid, through cuFFT. wall_modes.cuh has what walls add to that.

#include "cuda/device_modes.hpp"

#include <numbers>

#include "cuda/wall_modes.cuh"
#include "host/base/fail.hpp"
#include "host/model/grid_access.hpp"

namespace tase::detail::cuda {
namespace {

int axis_of(const Grid& grid, int index) {
  return std::max(-1, index + grid.dimensions() - 3);
}

// Without its tables.
template <class Real>
WallModes<Real> wall_modes_of(const Grid& grid, int fields, std::size_t members) {
  WallModes<Real> modes = {{1, 1, 1}, {1, 1, 1}, {1, 1, 1}, 0, WallModes<Real>::no_axis,
                           fields,    0,         nullptr,   {}};
  auto size = static_cast<double>(members * fields);
  for (int index = 3 - grid.dimensions(); index < 3; ++index) {
    const int axis = axis_of(grid, index);
    const bool has_walls = !grid.axis(axis).is_periodic();
    int copies = 1;
    for (int field = 0; field < fields && has_walls; ++field) {
      if (GridAccess::is_odd(grid, field, 2 * axis) !=
          GridAccess::is_odd(grid, field, 2 * axis + 1))
        copies = 2;
    }
    size *= copies * static_cast<double>(grid.axis(axis).points());
    if (size > 2e9) {
      reject(
          "grid: on the GPU, all members and fields together may have 2e9 points, mirror images "
          "included, but have more");
    }
    modes.points[index] = static_cast<int>(grid.axis(axis).points());
    modes.counts[index] = modes.lengths[index] = copies * modes.points[index];
    modes.walls |= has_walls ? 1 << index : 0;
    if (!has_walls) modes.halved = index;
  }
  const bool is_complex = modes.halved != modes.no_axis;
  if (is_complex) modes.counts[modes.halved] = modes.lengths[modes.halved] / 2 + 1;
  modes.pairs = divide_up(modes.counts[0] * modes.counts[1], is_complex ? 1 : 2) * modes.counts[2];
  return modes;
}

template <class Real>
ModeLayout layout_of(const Grid& grid, const WallModes<Real>& modes) {
  ModeLayout layout = {1, modes.halved != modes.no_axis, modes.pairs / modes.counts[2], {}, {}, {},
                       {}};
  layout.waves.resize(modes.fields);
  for (int index = 0; index < 3; ++index) {
    const int axis = layout.axes[index] = axis_of(grid, index);
    const int length = modes.lengths[index];
    layout.counts[index] = modes.counts[index];
    layout.is_walled[index] = modes.has_walls(index);
    for (int field = 0; field < modes.fields; ++field) {
      for (int mode = 0; mode < modes.counts[index]; ++mode) {
        const int half_periods = !modes.has_walls(index)
                                     ? 2 * (2 * mode > length ? mode - length : mode)
                                 : GridAccess::is_odd(grid, field, 2 * axis) ? length - mode
                                                                             : mode;
        layout.waves[field][index].push_back(std::numbers::pi *
                                             (static_cast<double>(half_periods) / length));
      }
    }
  }
  return layout;
}

// result = base + factor * values. The base may be null.
template <class Real>
struct ScaledSum {
  const Real* base;
  const Real* values;
  Real* result;
  std::size_t size;
  Real factor;
};

template <class Real>
__global__ void scaled_sum_kernel(const __grid_constant__ Calls<ScaledSum<Real>> calls) {
  const ScaledSum<Real>& call = own_call(calls);
  const std::size_t i = global_thread();
  if (i < call.size)
    call.result[i] = call.factor * call.values[i] + (call.base != nullptr ? call.base[i] : 0);
}

template <class Real, class Call>
struct PairsCall {
  Call call;
  std::size_t groups;
  std::size_t pairs;
  WallPass<Real> before;  // unless it has no arrays, each thread first forms its modes by this
};

template <class Real, class Call, bool IsComplex, int Size>
__global__ void __launch_bounds__(max_threads, 1)
    mode_kernel(const __grid_constant__ Calls<PairsCall<Real, Call>> calls) {
  const PairsCall<Real, Call>& all = own_call(calls);
  if (global_thread() >= all.groups * all.pairs) return;
  const std::size_t group = global_thread() / all.pairs;
  const auto pair = static_cast<unsigned>(global_thread() % all.pairs);
  if constexpr (!std::is_same_v<Call, TabulatePhi<Real>>) {
    const WallPass<Real>& pass = all.before;
    const int block = pass.arrays > 0 ? all.call.shape.block : 0;
    TASE_NO_UNROLL
    for (std::size_t array = group * block; array < (group + 1) * block; ++array)
      pass.modes.modes_at(pass.from + 2 * array * pass.modes.half_length(), pair)
          .store(pass.to + 2 * (array * all.pairs + pair));
  }
  all.call.template run<Real, IsComplex, Size>(group, pair);
}

// It allocates at its first transform, since the fused kernels need only its layout.
template <class Real>
class DeviceModes final : public ModeSpace<Real> {
  using Pass = WallPass<Real>;

 public:
  DeviceModes(const Grid& grid, int fields, std::size_t members, Queue& queue)
      : queue_(queue),
        arrays_(members * fields),
        walls_(wall_modes_of<Real>(grid, fields, members)),
        layout_(layout_of(grid, walls_)),
        shape_{sizeof(Real), grid.dimensions(), {1, 1, 1}, arrays_} {
    std::copy(walls_.lengths + 3 - grid.dimensions(), walls_.lengths + 3, shape_.points.begin());
    if (has_walls()) load_tables(grid);
  }

  const ModeLayout& layout() const override { return layout_; }

  void forward(const Real* values, Real* modes) override {
    if (const Pass rest = begin_forward(values, modes); rest.arrays > 0)
      run_pass<Pass::to_modes>(rest);
  }

  void backward(const Real* modes, const Real* base, Real* values) override {
    if (!has_walls()) add({nullptr, modes, spectrum(), arrays_ * layout_.size(), scale()});
    end_backward(modes, base, values);
  }

  void stabilize(StabilizeModes<Real> call, const Real* f, Real* result,
                 const PlainFields& /*plain*/) override {
    call.modes = has_walls() ? at_least(modes_, arrays_ * layout_.size()) : spectrum();
    call.gain = has_walls() ? 1 : scale();
    run_pairs(call, layout_.pairs(), begin_forward(f, call.modes));
    end_backward(call.modes, nullptr, result);
  }

  void take_first_stage(const ExponentialStage<Real>& call, const Real* base,
                        Real* values) override {
    end_stage(call, {}, base, values);
  }
  void take_stage(const ExponentialStage<Real>& call, const Real* f, Real* rate, const Real* base,
                  Real* values) override {
    end_stage(call, begin_forward(f, rate), base, values);
  }

  // The driver reserves a kernel's stack for every thread that the device can hold at once.
  void require_room(const ModeShape& shape) override {
    if (shape.block <= 2 || has_room_) return;
    cudaFuncAttributes largest = {};
    queue_.outside([&] {
      check(cudaFuncGetAttributes(&largest, kernel_for<TabulatePhi<Real>, 0>({shape, {}, {}, 0})),
            "cudaFuncGetAttributes");
    });
    require_device_memory(static_cast<double>(largest.localSizeBytes) *
                              device_attribute(cudaDevAttrMultiProcessorCount) *
                              device_attribute(cudaDevAttrMaxThreadsPerMultiProcessor),
                          concat("matrix: the kernels for ", shape.block, " coupled fields"));
    has_room_ = true;
  }

  void run(const TabulatePhi<Real>& call) override {
    run_pairs(call, call.shape.table_size / 2, {});
  }
  void run(const ExponentialStage<Real>& call) override { run_pairs(call, layout_.pairs(), {}); }

 private:
  bool has_walls() const { return walls_.walls != 0; }
  Real scale() const { return static_cast<Real>(1 / static_cast<double>(shape_.size())); }

  static Real* at_least(DeviceBuffer<Real>& buffer, std::size_t size) {
    if (buffer.size() == 0) buffer = DeviceBuffer<Real>(size + size % 2);
    return buffer.data();
  }
  Real* spectrum() { return at_least(spectrum_, 2 * arrays_ * walls_.half_length()); }
  Real* reordered() { return at_least(reordered_, arrays_ * walls_.length()); }

  void load_tables(const Grid& grid) {
    std::vector<Real> values;
    for (int i = 0; i < 6 * walls_.fields; ++i) {
      const int index = i % 6 / 2;
      const bool is_odd = walls_.has_walls(index) &&
                          GridAccess::is_odd(grid, i / 6, 2 * axis_of(grid, index) + i % 2);
      values.push_back(is_odd ? -1 : 1);
    }
    std::size_t starts[3] = {};
    for (int index = 0; index < 3; ++index) {
      starts[index] = values.size();
      for (int mode = 0; mode < walls_.lengths[index] && walls_.has_walls(index); ++mode) {
        const double angle = -std::numbers::pi / 2 * mode / walls_.lengths[index];
        values.insert(values.end(),
                      {static_cast<Real>(std::cos(angle)), static_cast<Real>(std::sin(angle))});
      }
    }
    tables_ = uploaded(values, queue_.stream());
    walls_.signs = tables_.data();
    for (int index = 0; index < 3; ++index) {
      if (walls_.has_walls(index)) walls_.turns[index] = tables_.data() + starts[index];
    }
  }

  template <typename Pass::Kind Kind>
  void run_pass(const Pass& pass) const {
    queue_.launch_each(wall_pass_kernel<Real, Kind>, arrays_ * pass.items(Kind), pass);
  }
  void add(const ScaledSum<Real>& sum) const {
    queue_.launch_each(scaled_sum_kernel<Real>, sum.size, sum);
  }

  // Returns the pass that is still to do, if any.
  Pass begin_forward(const Real* values, Real* modes) {
    if (!has_walls()) {
      queue_.transform(shape_, values, modes);
      return {};
    }
    run_pass<Pass::reorder>({walls_, arrays_, values, reordered()});
    queue_.transform(shape_, reordered(), spectrum());
    return {walls_, arrays_, spectrum(), modes};
  }

  // Without walls, spectrum() must have the modes already, times scale().
  void end_backward(const Real* modes, const Real* base, Real* values) {
    TransformShape inverse = shape_;
    inverse.is_forward = false;
    if (has_walls()) run_pass<Pass::to_spectrum>({walls_, arrays_, modes, spectrum()});
    queue_.transform(inverse, spectrum(), has_walls() ? reordered() : values);
    if (has_walls()) return run_pass<Pass::restore>({walls_, arrays_, reordered(), values, base});
    if (base != nullptr) add({base, values, values, arrays_ * walls_.size(), 1});
  }

  void end_stage(ExponentialStage<Real> call, const Pass& before, const Real* base, Real* values) {
    call.copy = has_walls() ? nullptr : spectrum();
    call.gain = scale();
    run_pairs(call, layout_.pairs(), before);
    end_backward(call.move, base, values);
  }

  template <class Call, int Size>
  static auto kernel_for(const Call& call) {
    return call.shape.is_complex ? mode_kernel<Real, Call, true, Size>
                                 : mode_kernel<Real, Call, false, Size>;
  }

  // One or two coupled fields stay in registers. More have their matrices on each thread's stack.
  template <class Call>
  void run_pairs(const Call& call, std::size_t pairs, const Pass& before) const {
    const std::size_t groups = arrays_ / call.shape.block;
    queue_.launch_each(call.shape.block == 1   ? kernel_for<Call, 1>(call)
                       : call.shape.block == 2 ? kernel_for<Call, 2>(call)
                                               : kernel_for<Call, 0>(call),
                       groups * pairs, {call, groups, pairs, before});
  }

  Queue& queue_;
  std::size_t arrays_;
  WallModes<Real> walls_;
  ModeLayout layout_;
  TransformShape shape_;
  DeviceBuffer<Real> spectrum_;
  // Only walls need these three.
  DeviceBuffer<Real> tables_;
  DeviceBuffer<Real> reordered_;
  DeviceBuffer<Real> modes_;
  bool has_room_ = false;
};

}  // namespace

template <class Real>
std::unique_ptr<ModeSpace<Real>> make_mode_space(const Grid& grid, int fields, std::size_t members,
                                                 Queue& queue) {
  return std::make_unique<DeviceModes<Real>>(grid, fields, members, queue);
}

template std::unique_ptr<ModeSpace<float>> make_mode_space(const Grid&, int, std::size_t, Queue&);
template std::unique_ptr<ModeSpace<double>> make_mode_space(const Grid&, int, std::size_t, Queue&);

}  // namespace tase::detail::cuda
