// cuFFT has no cosine or sine transform. So a field is mirrored at its walls into one period, of
// twice its length along each such axis, or four times where the two walls are unlike.

#include "cuda/cufft_plan.hpp"
#include "cuda/device_modes.hpp"
#include "host/base/fail.hpp"
#include "host/model/grid_access.hpp"
#include "tase/detail/cuda/kernel_support.cuh"

namespace tase::detail::cuda {
namespace {

// The fields of all members, and their periods.
struct Periods {
  int dimensions;
  int points[3];
  int period[3];
  int fields;
  std::size_t arrays;

  TASE_INLINE std::size_t size() const {
    return static_cast<std::size_t>(points[0]) * points[1] * points[2];
  }
  TASE_INLINE std::size_t period_size() const {
    return static_cast<std::size_t>(period[0]) * period[1] * period[2];
  }
};

Periods periods_of(const Grid& grid, int fields, std::size_t members) {
  Periods periods = {grid.dimensions(), {1, 1, 1}, {1, 1, 1}, fields, members * fields};
  double size = static_cast<double>(periods.arrays);
  int copies[3] = {1, 1, 1};
  for (int axis = 0; axis < grid.dimensions(); ++axis) {
    for (int field = 0; field < fields && !grid.axis(axis).is_periodic(); ++field) {
      const bool is_unlike = GridAccess::is_odd(grid, field, 2 * axis) !=
                             GridAccess::is_odd(grid, field, 2 * axis + 1);
      copies[axis] = std::max(copies[axis], is_unlike ? 4 : 2);
    }
    size *= copies[axis] * static_cast<double>(grid.axis(axis).points());
  }
  if (size > 2e9) {
    reject(
        "grid: on the GPU, all members and fields together may have 2e9 points, mirror images "
        "included, but have ",
        size);
  }
  for (int axis = 0; axis < grid.dimensions(); ++axis) {
    periods.points[axis] = static_cast<int>(grid.axis(axis).points());
    periods.period[axis] = copies[axis] * periods.points[axis];
  }
  return periods;
}

template <class Real>
struct MirrorCall {
  Periods periods;
  const Real* signs;  // [field][face]
  const Real* values;
  Real* mirrored;
};

template <class Real>
__global__ void mirror_kernel(MirrorCall<Real> call) {
  const Periods& periods = call.periods;
  if (global_thread() >= periods.arrays * periods.period_size()) return;
  const auto array = static_cast<unsigned>(global_thread() / periods.period_size());
  auto rest = static_cast<int>(global_thread() % periods.period_size());
  const Real* signs = call.signs + array % periods.fields * 6;
  std::size_t point = 0;
  std::size_t stride = 1;
  Real sign = 1;
  TASE_UNROLL
  for (int axis = 2; axis >= 0; --axis) {
    const int count = periods.points[axis];
    const int copy = rest % periods.period[axis] / count;
    const int index = rest % periods.period[axis] % count;
    if (copy % 2 == 1) sign *= signs[2 * axis + 1];
    if (copy >= 2) sign *= signs[2 * axis] * signs[2 * axis + 1];
    point += stride * (copy % 2 == 1 ? count - 1 - index : index);
    stride *= count;
    rest /= periods.period[axis];
  }
  call.mirrored[global_thread()] = sign * call.values[array * periods.size() + point];
}

// values = base + scale * (the first copy in each period)
template <class Real>
struct CropCall {
  Periods periods;
  const Real* mirrored;
  const Real* base;
  Real* values;
  Real scale;
};

template <class Real>
__global__ void crop_kernel(CropCall<Real> call) {
  const Periods& periods = call.periods;
  if (global_thread() >= periods.arrays * periods.size()) return;
  auto rest = static_cast<unsigned>(global_thread());
  std::size_t place = 0;
  std::size_t stride = 1;
  TASE_UNROLL
  for (int axis = 2; axis >= 0; --axis) {
    place += stride * (rest % periods.points[axis]);
    stride *= periods.period[axis];
    rest /= periods.points[axis];
  }
  call.values[global_thread()] = call.scale * call.mirrored[rest * stride + place] +
                                 (call.base != nullptr ? call.base[global_thread()] : 0);
}

template <class Call>
struct PairsCall {
  Call call;
  std::size_t groups;
  std::size_t pairs;
};

template <class Real, class Call, bool IsComplex, int Size>
__global__ void __launch_bounds__(max_threads, 1) mode_kernel(PairsCall<Call> all) {
  if (global_thread() >= all.groups * all.pairs) return;
  all.call.template run<Real, IsComplex, Size>(global_thread() / all.pairs,
                                               global_thread() % all.pairs);
}

template <class Real>
class DeviceModes final : public ModeSpace<Real> {
 public:
  DeviceModes(const Grid& grid, int fields, std::size_t members, const cudaStream_t& stream)
      : periods_(periods_of(grid, fields, members)),
        stream_(stream),
        plans_(periods_.dimensions, {periods_.period[0], periods_.period[1], periods_.period[2]},
               periods_.arrays),
        layout_(layout_of(grid, periods_)),
        modes_(periods_.arrays * layout_.size()),
        mirrored_((periods_.arrays * periods_.period_size() + 1) / 2 * 2),
        signs_(grid.is_periodic() ? 0 : 6 * fields) {
    std::vector<Real> signs(signs_.size());
    for (int i = 0; i < static_cast<int>(signs.size()); ++i)
      signs[i] = GridAccess::is_odd(grid, i / 6, i % 6) ? -1 : 1;
    if (!signs.empty()) signs_.upload(signs.data(), stream);
  }

  const ModeLayout& layout() const override { return layout_; }

  void forward(const Real* values, Real* modes) override {
    Real* input = const_cast<Real*>(values);  // out of place, the forward transform only reads it
    if (signs_.size() > 0) {
      input = mirrored_.data();
      enqueue(mirror_kernel<Real>, mirrored_.size(), {periods_, signs_.data(), values, input});
    } else if (!CufftPlans<Real>::suit(values)) {
      input = mirrored_.data();
      copy(input, values, periods_.arrays * periods_.size(), stream_);
    }
    plans_.forward(input, modes, stream_);
  }

  // The inverse transform spoils its input, so it gets a copy.
  void backward(const Real* modes, const Real* base, Real* values) override {
    if (modes != modes_.data()) copy(modes_.data(), modes, modes_.size(), stream_);
    invert(mirrored_.data());
    enqueue(crop_kernel<Real>, periods_.arrays * periods_.size(),
            {periods_, mirrored_.data(), base, values, scale()});
  }

  void stabilize(StabilizeModes<Real> call, const Real* f, Real* result,
                 const PlainFields& /*plain*/) override {
    call.modes = modes_.data();
    forward(f, call.modes);
    const bool is_direct = signs_.size() == 0 && CufftPlans<Real>::suit(result);
    call.gain = is_direct ? scale() : 1;
    run_pairs(call, layout_.pairs());
    is_direct ? invert(result) : backward(call.modes, nullptr, result);
  }

  // The driver reserves a kernel's stack for every thread that the device can hold at once.
  void require_room(const ModeShape& shape) override {
    if (shape.block <= 2 || has_room_) return;
    cudaFuncAttributes largest = {};
    check(cudaFuncGetAttributes(&largest, kernel_for<TabulatePhi<Real>, 0>({shape, {}, {}, 0})),
          "cudaFuncGetAttributes");
    require_device_memory(static_cast<double>(largest.localSizeBytes) *
                              device_attribute(cudaDevAttrMultiProcessorCount) *
                              device_attribute(cudaDevAttrMaxThreadsPerMultiProcessor),
                          concat("matrix: the kernels for ", shape.block, " coupled fields"));
    has_room_ = true;
  }

  void run(const TabulatePhi<Real>& call) override { run_pairs(call, call.shape.table_size / 2); }
  void run(const ExponentialStage<Real>& call) override { run_pairs(call, layout_.pairs()); }

 private:
  Real scale() const { return static_cast<Real>(1 / static_cast<double>(periods_.period_size())); }

  void invert(Real* values) { plans_.backward(modes_.data(), values, stream_); }

  static ModeLayout layout_of(const Grid& grid, const Periods& periods) {
    ModeLayout layout = {1, true, 0, {}, {}, {}, {}};
    std::array<std::vector<double>, 3> waves;
    for (int index = 0; index < 3; ++index) {
      const int axis = layout.axes[index] = std::max(-1, index + periods.dimensions - 3);
      const int period = axis < 0 ? 1 : periods.period[axis];
      layout.counts[index] = index == 2 ? period / 2 + 1 : period;
      layout.is_walled[index] = axis >= 0 && !grid.axis(axis).is_periodic();
      for (int mode = 0; mode < layout.counts[index]; ++mode)
        waves[index].push_back(M_PI * (2.0 * (2 * mode > period ? mode - period : mode) / period));
    }
    layout.groups = static_cast<std::size_t>(layout.counts[0]) * layout.counts[1];
    layout.waves.assign(periods.fields, waves);
    return layout;
  }

  template <class Call>
  void enqueue(void (*kernel)(Call), std::size_t items, const Call& call) const {
    check(launch_each(kernel, items, stream_, call), "launching a kernel on modes");
  }

  template <class Call, int Size>
  static auto kernel_for(const Call& call) {
    return call.shape.is_complex ? mode_kernel<Real, Call, true, Size>
                                 : mode_kernel<Real, Call, false, Size>;
  }

  // One or two coupled fields stay in registers. More have their matrices on each thread's stack.
  template <class Call>
  void run_pairs(const Call& call, std::size_t pairs) const {
    const std::size_t groups = periods_.arrays / call.shape.block;
    enqueue(call.shape.block == 1   ? kernel_for<Call, 1>(call)
            : call.shape.block == 2 ? kernel_for<Call, 2>(call)
                                    : kernel_for<Call, 0>(call),
            groups * pairs, {call, groups, pairs});
  }

  Periods periods_;
  const cudaStream_t& stream_;
  CufftPlans<Real> plans_;
  ModeLayout layout_;
  DeviceBuffer<Real> modes_;
  DeviceBuffer<Real> mirrored_;
  DeviceBuffer<Real> signs_;  // empty without walls
  bool has_room_ = false;
};

}  // namespace

template <class Real>
std::unique_ptr<ModeSpace<Real>> make_mode_space(const Grid& grid, int fields, std::size_t members,
                                                 const cudaStream_t& stream) {
  return std::make_unique<DeviceModes<Real>>(grid, fields, members, stream);
}

template std::unique_ptr<ModeSpace<float>> make_mode_space(const Grid&, int, std::size_t,
                                                           const cudaStream_t&);
template std::unique_ptr<ModeSpace<double>> make_mode_space(const Grid&, int, std::size_t,
                                                            const cudaStream_t&);

}  // namespace tase::detail::cuda
