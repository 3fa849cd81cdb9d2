// A model with walls or inner expressions reads a copy of the state that has its ghosts around it.
// Any other wraps around by itself.

#include "cuda/device_model.hpp"

#include <optional>
#include <utility>

#include "cuda/device_rim.hpp"
#include "host/base/fail.hpp"
#include "tase/detail/cuda/kernel_support.cuh"

namespace tase::detail::cuda {
namespace {

template <class Real>
struct PadCall {
  Volume<Real> volume;
  GhostRules<Real> rules;  // of the first member; without values, ghosts are plain images
  std::size_t arrays;
  const Real* values;
  Real* padded;
  const Real* directions;   // null for 0
  Real* padded_directions;  // null if none are wanted
  Real time_rate;
  Addends<Real> addends = {};  // to `values`
};

template <class Real>
__global__ void pad_kernel(const __grid_constant__ Calls<PadCall<Real>> calls) {
  const PadCall<Real>& call = own_call(calls);
  using Rules = GhostRules<Real>;
  const Volume<Real>& volume = call.volume;
  const int halo = call.rules.layers;
  if (global_thread() >= call.arrays * volume.padded_size(halo)) return;
  std::size_t array = global_thread();
  int index[3] = {};
  int inside[3] = {};
  Image images[3] = {};
  TASE_UNROLL
  for (int axis = 2; axis >= 0; --axis) {
    if (axis >= volume.dimensions) continue;
    index[axis] = static_cast<int>(array % volume.extent(axis, halo)) - halo;
    array /= volume.extent(axis, halo);
    images[axis] =
        image_of(index[axis], volume.points[axis], volume.axes[axis].left, volume.axes[axis].right);
    inside[axis] = images[axis].index;
  }
  const std::size_t source =
      ((array * volume.points[0] + inside[0]) * volume.points[1] + inside[1]) * volume.points[2] +
      inside[2];
  Real value = call.values[source];
  if (call.addends.count > 0) value = call.addends.add_to(value, source);
  Real direction = call.directions != nullptr ? call.directions[source] : 0;
  TASE_UNROLL
  for (int axis = 0; axis < 3; ++axis) {
    inside[axis] = index[axis];
    if (axis >= volume.dimensions || images[axis].side < 0 || call.rules.values == nullptr)
      continue;
    const std::size_t stride = call.rules.places[axis];
    const Real* rule =
        call.rules.row(axis, images[axis].side, static_cast<int>(array % call.rules.fields),
                       images[axis].layer) +
        array / call.rules.fields * call.rules.size() + call.rules.place_of(volume, axis, inside);
    direction *= rule[Rules::own];
    if (call.time_rate != 0)
      direction += call.time_rate *
                   (rule[Rules::own_rate * stride] * value + rule[Rules::shift_rate * stride]);
    value = rule[Rules::own] * value + rule[Rules::shift * stride];
  }
  call.padded[global_thread()] = value;
  if (call.padded_directions != nullptr) call.padded_directions[global_thread()] = direction;
}

template <class Real>
struct FoldCall {
  Volume<Real> volume;
  GhostRules<Real> rules;
  std::size_t members;
  int half_band;
  Real* band;
};

// One thread for each point near an end.
template <class Real>
__global__ void fold_kernel(const __grid_constant__ Calls<FoldCall<Real>> calls) {
  const FoldCall<Real>& call = own_call(calls);
  const int radius = call.rules.layers;
  const int points = call.volume.points[0];
  if (global_thread() >= call.members * 2 * radius) return;
  const std::size_t member = global_thread() / (2 * radius);
  const auto place = static_cast<int>(global_thread() % (2 * radius));
  const int point = place < radius ? place : points - 2 * radius + place;
  if (place >= radius && point < radius) return;  // the other end has it
  GhostRules<Real> rules = call.rules;
  rules.values += member * rules.size();
  fold_ghosts(rules, call.volume, call.half_band, point,
              call.band + member * (2 * call.half_band + 1) * rules.fields * points);
}

// The unused ones read the values again, which are in the cache.
template <class Real>
Addends<Real> addends_of(const Real* values, int count, const Real* const* arrays,
                         const Real* factors) {
  Addends<Real> addends = {count};
  std::fill_n(addends.arrays, addends.most, values);
  std::copy_n(arrays, count, addends.arrays);
  std::copy_n(factors, count, addends.factors);
  return addends;
}

template <class Real>
class DeviceModel final : public ModelEquations<Real> {
  using ModelEquations<Real>::code_, ModelEquations<Real>::volume_;

 public:
  DeviceModel(const Problem<Real>& problem, Executor<Real>& executor, std::size_t first,
              std::size_t count, Queue& queue)
      : ModelEquations<Real>(problem, executor, first),
        shape_(code_.shape),
        count_(count),
        queue_(queue),
        halo_(volume_.is_periodic() && shape_.inners == 0 ? 0 : shape_.radius),
        rules_(GhostRules<Real>::lay_out(volume_, shape_.fields, halo_)),
        models_(count * shape_.bytes),
        rule_values_(count * rules_.size()),
        padded_(halo_ == 0 ? 0 : 2 * count * shape_.fields * volume_.padded_size(halo_)),
        inners_(2 * count * shape_.inners * volume_.padded_size(halo_)),
        tables_(shape_.tables * volume_.padded_size(halo_)) {
    if (volume_.padded_size(halo_) > 2'100'000'000)
      reject("grid: on the GPU it may have 2.1e9 points with its ghosts, but has ",
             volume_.padded_size(halo_));
    models_.upload(static_cast<const char*>(code_.member(first)), queue.stream());
    if (shape_.tables > 0) load_tables();
    rules_.values = rule_values_.data();
    if (const Rim* rim = GridAccess::rim(problem.grid))
      rim_.emplace(*rim, models_.data(), shape_.bytes, count, shape_.axes == 1, queue);
    if (!shape_.timed_walls) set_rules(0);
  }
  DeviceModel(const DeviceModel&) = delete;
  DeviceModel& operator=(const DeviceModel&) = delete;
  ~DeviceModel() override { queue_.settle(); }

  void fed_slope(double time, const Real* state, const Feed<Real>& feed, Real* result) override {
    slope_at_sum(time, Combination<Real>{nullptr, 0}.add(1, state), feed, result);
  }

  void slope_at_sum(double time, const Combination<Real>& sum, const Feed<Real>& feed,
                    Real* result) override {
    const Addends<Real> addends =
        addends_of(sum.terms[0], sum.count - 1, sum.terms + 1, sum.factors + 1);
    BoxCall<Real> call = call_for(time, sum.terms[0], false, nullptr, 0, result, addends);
    call.feed = feed;
    if (rim_) rim_->find_slope(call.time, sum.terms[0], feed);
    run_passes(call.addends.count > 0 ? ModelKernel::box_sum : ModelKernel::box_slope, call);
    if (rim_) rim_->place_slope(result);
  }
  int most_terms() const override { return rim_ ? 1 : 4; }

  // Without ghosts, the model's kernel forms the sums as it reads.
  void extrapolated_slope(double time, const Extrapolation<Real>& sums) override {
    if (halo_ > 0) return ModelEquations<Real>::extrapolated_slope(time, sums);
    BoxCall<Real> call = call_for(time, sums.state, false, nullptr, 0, sums.rate);
    call.sum = sums.value;
    call.addends = addends_of(sums.state, sums.count, sums.increments, sums.to_value);
    std::copy_n(sums.to_rate, sums.count, call.to_result);
    run_passes(ModelKernel::box_sum, call);
  }
  void read_time_at(const double* time) override { live_time_ = time; }

  void tangent(double time, const Real* state, const Real* direction, Real time_rate,
               Real* result) override {
    run_passes(ModelKernel::box_tangent, call_for(time, state, true, direction, time_rate, result));
    if (rim_) rim_->tangent({time, live_time_}, state, direction, time_rate, result);
  }

  void band(double time, const Real* state, Real* result) override {
    queue_.launch_each(kernel<BoxCall<Real>>(ModelKernel::band), count_ * volume_.size(),
                       call_for(time, state, false, nullptr, 0, result));
    if (rules_.size() > 0)
      queue_.launch_each(fold_kernel<Real>, count_ * 2 * halo_,
                         {volume_, rules_, count_, half_band(shape_), result});
    if (rim_) rim_->band({time, live_time_}, state, half_band(shape_), result);
  }

 private:
  void pad(const PadCall<Real>& call) const {
    queue_.launch_each(pad_kernel<Real>, call.arrays * volume_.padded_size(halo_), call);
  }

  // A problem file's is compiled when it is first asked for.
  template <class Call>
  auto kernel(ModelKernel which) const {
    const void*& handle = kernels_[static_cast<int>(which)];
    if (handle == nullptr) queue_.outside([&] { handle = code_.find_kernel(which); });
    return as_kernel<Calls<Call>>(handle);
  }

  void load_tables() const {
    const double* given = GridAccess::tables(this->problem_.grid);
    const std::vector<Real> values(given, given + shape_.tables * volume_.size());
    const DeviceBuffer<Real> plain(values.size());
    plain.upload(values.data(), queue_.stream());
    pad({volume_, rules_, static_cast<std::size_t>(shape_.tables), plain.data(), tables_.data(),
         nullptr, nullptr, 0});
    queue_.wait();
  }

  void set_rules(double time) const {
    if (rules_.size() == 0) return;
    const WallCall<Real> call = {models_.data(), count_, volume_, rules_, {time, live_time_}};
    queue_.launch_each(kernel<WallCall<Real>>(ModelKernel::walls), count_ * wall_places(call),
                       call);
  }

  BoxCall<Real> call_for(double time, const Real* state, bool is_tangent, const Real* direction,
                         Real time_rate, Real* result, Addends<Real> addends = {}) const {
    if (shape_.timed_walls) set_rules(time);
    if (halo_ > 0) {
      Real* directions = is_tangent ? padded_.data() + padded_.size() / 2 : nullptr;
      pad({volume_, rules_, count_ * shape_.fields, state, padded_.data(), direction, directions,
           time_rate, std::exchange(addends, {})});
      state = padded_.data();
      direction = directions;
    }
    return {models_.data(),
            count_,
            volume_,
            halo_,
            state,
            tables_.data(),
            direction,
            inners_.data(),
            -1,
            result,
            {time, live_time_},
            time_rate,
            {},
            addends};
  }

  void run_passes(ModelKernel which, BoxCall<Real> call) const {
    for (int inner = 0; inner <= shape_.inners; ++inner) {
      call.inner = inner < shape_.inners ? inner : -1;
      queue_.launch_each(kernel<BoxCall<Real>>(which), count_ * points_of(call), call);
    }
  }

  const ModelShape& shape_;
  std::size_t count_;
  Queue& queue_;
  int halo_;
  GhostRules<Real> rules_;
  const double* live_time_ = nullptr;
  mutable const void* kernels_[model_kernel_count] = {};
  DeviceBuffer<char> models_;
  DeviceBuffer<Real> rule_values_;
  DeviceBuffer<Real> padded_;  // the values, and then the directions
  DeviceBuffer<Real> inners_;
  DeviceBuffer<Real> tables_;
  std::optional<DeviceRim<Real>> rim_;
};

}  // namespace

template <class Real>
std::unique_ptr<Equations<Real>> make_device_model(const Problem<Real>& problem,
                                                   Executor<Real>& executor, std::size_t first,
                                                   std::size_t count, Queue& queue) {
  return std::make_unique<DeviceModel<Real>>(problem, executor, first, count, queue);
}

template std::unique_ptr<Equations<float>> make_device_model(const Problem<float>&,
                                                             Executor<float>&, std::size_t,
                                                             std::size_t, Queue&);
template std::unique_ptr<Equations<double>> make_device_model(const Problem<double>&,
                                                              Executor<double>&, std::size_t,
                                                              std::size_t, Queue&);

}  // namespace tase::detail::cuda
