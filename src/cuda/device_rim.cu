// A block of threads runs one member's rim, step by step.

#include "cuda/device_rim.hpp"

#include "tase/detail/cuda/kernel_support.cuh"

namespace tase::detail::cuda {

template <class Real>
struct DeviceRim<Real>::Call {
  RimRun<Real> run;  // of the first member
  KernelTime time;
  std::size_t work_size;
  std::size_t model_size;
  Real* result;
  int last_section = rim_slope;
  Feed<Real> feed = {};
  double time_rate = 0;
  // For a band.
  int half_band = 0;
  int colours = 0;
  const RimEntry* entries = nullptr;
  const int* starts = nullptr;
};

namespace {

template <class Real>
using RimCall = typename DeviceRim<Real>::Call;

template <class Real>
__device__ void store_rates(const RimCall<Real>& call, const RimRun<Real>& run, std::size_t start) {
  const RimView& rim = run.rim;
  for (auto i = static_cast<int>(threadIdx.x); i < rim.fields * rim.own_points;
       i += static_cast<int>(blockDim.x)) {
    const int field = i / rim.own_points;
    const int rank = i % rim.own_points;
    const std::size_t address = start + field * rim.grid_points + rim.points[rank];
    Real sum[1] = {static_cast<Real>(call.last_section == rim_slope
                                         ? run.result(0, field, rank)
                                         : run.tangent(field, rank, call.time_rate))};
    add_kept(call.feed.factors, call.feed.count,
             {const_cast<Real*>(call.feed.kept) + address, call.feed.stride, 1}, sum);
    call.result[call.last_section == rim_slope
                    ? std::size_t{blockIdx.x} * rim.fields * rim.own_points + i
                    : address] = sum[0];
  }
}

// Before the first colour, it clears the rim's rows.
template <class Real>
__device__ void store_entries(const RimCall<Real>& call, const RimRun<Real>& run,
                              std::size_t start) {
  const RimView& rim = run.rim;
  const auto unknowns = static_cast<std::ptrdiff_t>(rim.fields * rim.grid_points);
  Real* band = call.result + start * (2 * call.half_band + 1);
  const int rows = rim.fields * rim.own_points;
  const auto threads = static_cast<int>(blockDim.x);
  for (auto i = static_cast<int>(threadIdx.x);
       run.colour == 0 && i < rows * (2 * call.half_band + 1); i += threads)
    band[i / rows * unknowns +
         static_cast<std::ptrdiff_t>(rim.points[i % rows / rim.fields]) * rim.fields +
         i % rim.fields] = 0;
  __syncthreads();
  if (run.colour >= call.colours) return;
  for (int at = call.starts[run.colour] + static_cast<int>(threadIdx.x);
       at < call.starts[run.colour + 1]; at += threads) {
    const RimEntry entry = call.entries[at];
    const std::ptrdiff_t place = place_in_band(entry, rim.points[entry.rank], rim, call.half_band);
    if (place >= 0) band[place] = static_cast<Real>(run.result(1, entry.rate, entry.rank));
  }
}

template <class Real>
__global__ void __launch_bounds__(max_threads, 1)
    rim_kernel(const __grid_constant__ Calls<RimCall<Real>> calls) {
  const RimCall<Real>& call = own_call(calls);
  RimRun<Real> run = call.run;
  const std::size_t start = blockIdx.x * (run.rim.fields * run.rim.grid_points);
  run.work += blockIdx.x * call.work_size;
  run.model += blockIdx.x * call.model_size;
  run.time = call.time.get();
  run.state += start;
  if (run.direction != nullptr) run.direction += start;
  const bool is_band = call.half_band > 0;
  const bool has_direction = is_band || run.direction != nullptr;
  const int first_tangent = call.run.rim.sections[rim_tangent];
  const int after_tangent = call.run.rim.sections[rim_tangent + 1];
  const int end = call.last_section == rim_slope ? call.run.rim.sections[rim_slope + 1]
                  : call.time_rate != 0          ? call.run.rim.sections[rim_sections]
                                                 : after_tangent;
  do {
    for (int index = run.colour == 0 ? 0 : first_tangent; index < end;
         index += steps_in(run.rim.steps[index])) {
      if (!has_direction && index >= first_tangent && index < after_tangent) continue;
      for (auto i = static_cast<int>(threadIdx.x); i < run.rim.steps[index].count;
           i += static_cast<int>(blockDim.x))
        run.run_at(index, i);
      __syncthreads();
    }
    if (!is_band) return store_rates(call, run, start);
    store_entries(call, run, start);
    __syncthreads();
  } while (++run.colour < call.colours);
}

template <class Real>
struct PlaceCall {
  RimView rim;
  std::size_t count;
  const Real* values;
  Real* result;
};

template <class Real>
__global__ void place_rim_kernel(const __grid_constant__ Calls<PlaceCall<Real>> calls) {
  const PlaceCall<Real>& call = own_call(calls);
  const std::size_t i = global_thread();
  if (i >= call.count) return;
  call.result[i / call.rim.own_points * call.rim.grid_points +
              call.rim.points[i % call.rim.own_points]] = call.values[i];
}

}  // namespace

template <class Real>
DeviceRim<Real>::DeviceRim(const Rim& rim, const char* models, std::size_t model_bytes,
                           std::size_t members, bool has_band, Queue& queue)
    : view_(rim.view()),
      models_(models),
      model_bytes_(model_bytes),
      members_(members),
      queue_(queue),
      steps_(rim.steps.size()),
      points_(rim.points.size()),
      row_starts_(rim.row_starts.size()),
      columns_(rim.columns.size()),
      weights_(rim.weights.size()),
      results_(rim.results.size()),
      work_(members * rim.work.size()),
      slopes_(members * view_.fields * view_.own_points),
      colours_(has_band ? rim.pattern().colours.size() : 0),
      entries_(has_band ? rim.pattern().entries.size() : 0),
      starts_(has_band ? rim.pattern().starts.size() : 0) {
  std::vector<double> work;
  for (std::size_t member = 0; member < members; ++member)
    work.insert(work.end(), rim.work.begin(), rim.work.end());
  const auto upload = [&](const auto& buffer, const auto& values) {
    if (buffer.size() > 0) buffer.upload(values.data(), queue.stream());
    return buffer.data();
  };
  view_.steps = upload(steps_, rim.steps);
  view_.points = upload(points_, rim.points);
  view_.row_starts = upload(row_starts_, rim.row_starts);
  view_.columns = upload(columns_, rim.columns);
  view_.weights = upload(weights_, rim.weights);
  view_.results = upload(results_, rim.results);
  upload(work_, work);
  if (has_band) {
    upload(colours_, rim.pattern().colours);
    upload(entries_, rim.pattern().entries);
    upload(starts_, rim.pattern().starts);
  }
}

template <class Real>
auto DeviceRim<Real>::call_for(KernelTime time, const Real* state, Real* result) const -> Call {
  return {{view_, work_.data(), reinterpret_cast<const double*>(models_), 0, state},
          time,
          work_.size() / members_,
          model_bytes_ / sizeof(double),
          result};
}

template <class Real>
void DeviceRim<Real>::run(const Call& call) const {
  const int threads =
      std::min<int>(max_threads, divide_up<int>(view_.read_points, warp_size) * warp_size);
  queue_.launch(rim_kernel<Real>, {members_, threads}, call);
}

template <class Real>
void DeviceRim<Real>::find_slope(KernelTime time, const Real* state, const Feed<Real>& feed) const {
  Call call = call_for(time, state, slopes_.data());
  call.feed = feed;
  run(call);
}

template <class Real>
void DeviceRim<Real>::place_slope(Real* result) const {
  queue_.launch_each(place_rim_kernel<Real>, slopes_.size(),
                     {view_, slopes_.size(), slopes_.data(), result});
}

template <class Real>
void DeviceRim<Real>::tangent(KernelTime time, const Real* state, const Real* direction,
                              Real time_rate, Real* result) const {
  Call call = call_for(time, state, result);
  call.last_section = rim_tangent;
  call.run.direction = direction;
  call.time_rate = time_rate;
  run(call);
}

template <class Real>
void DeviceRim<Real>::band(KernelTime time, const Real* state, int half_band, Real* result) const {
  Call call = call_for(time, state, result);
  call.last_section = rim_tangent;
  call.run.colours = colours_.data();
  call.half_band = half_band;
  call.colours = static_cast<int>(starts_.size()) - 1;
  call.entries = entries_.data();
  call.starts = starts_.data();
  run(call);
}

template class DeviceRim<float>;
template class DeviceRim<double>;

}  // namespace tase::detail::cuda
