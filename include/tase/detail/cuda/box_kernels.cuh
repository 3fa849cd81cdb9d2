#pragma once

// A model's kernels for the array stepper, in any dimension and with any ends.

#include "tase/detail/cuda/kernel_support.cuh"

namespace tase::detail::cuda {

// One thread's point. It holds the place in an array of each of its neighbours' coordinates.
template <class Model, class RealType, bool Tangent, bool Adds = false>
struct BoxSite {
  using Real = RealType;
  using Traits = ModelTraits<Model>;
  using Value = std::conditional_t<Tangent, Dual<Real>, Real>;
  static constexpr int axes = Traits::axes;
  static constexpr int radius = Traits::radius;

  const BoxCall<Real>& call;
  std::size_t member;
  std::size_t size;  // of an array
  int index[axes];
  int places[axes][Traits::width];

  // `point` counts the grid's points, and `margin` more at each end.
  TASE_INLINE BoxSite(const BoxCall<Real>& box, std::size_t own_member, int point, int margin)
      : call(box), member(own_member), size(box.volume.padded_size(box.halo)) {
    int stride = 1;
    TASE_UNROLL
    for (int axis = axes - 1; axis >= 0; --axis) {
      const int count = box.volume.points[axis] + 2 * margin;
      const int extent = box.volume.points[axis] + 2 * box.halo;
      index[axis] = point % count - margin;
      point /= count;
      TASE_UNROLL
      for (int offset = -radius; offset <= radius; ++offset) {
        int other = index[axis] + box.halo + offset;
        while (other < 0) other += extent;
        while (other >= extent) other -= extent;
        places[axis][offset + radius] = other * stride;
      }
      stride *= extent;
    }
  }

  TASE_INLINE std::size_t at(std::size_t array, int offset) const {
    int place = 0;
    TASE_UNROLL
    for (int axis = 0; axis < axes; ++axis)
      place += places[axis][offset_along(offset, axis) + radius];
    return array * size + place;
  }
  TASE_INLINE Real* inner_array(int number) const {
    return call.inners + (member * Traits::inners + number) * 2 * size;
  }

  template <int Index>
  TASE_INLINE Value field(int offset) const {
    const std::size_t place = at(member * Traits::fields + Index, offset);
    if constexpr (Tangent) {
      return {call.values[place], call.directions != nullptr ? call.directions[place] : 0};
    } else {
      return Adds ? call.addends.add_to(call.values[place], place) : call.values[place];
    }
  }
  template <int Index>
  TASE_INLINE Real table(int offset) const {
    return call.tables[at(Index, offset)];
  }
  template <int Index>
  TASE_INLINE Value inner(int offset) const {
    if constexpr (Tangent) {
      return {inner_array(Index)[at(0, offset)], inner_array(Index)[at(1, offset)]};
    } else {
      return inner_array(Index)[at(0, offset)];
    }
  }
  template <int Axis>
  TASE_INLINE Real position(int offset) const {
    return call.volume.axes[Axis].position(index[Axis] + offset_along(offset, Axis));
  }
  TASE_INLINE Value t() const {
    if constexpr (Tangent) {
      return {static_cast<Real>(call.time.get()), call.time_rate};
    } else {
      return static_cast<Real>(call.time.get());
    }
  }
  template <int Degree, int Axis>
  TASE_INLINE Real scale() const {
    return call.volume.axes[Axis].scales[Degree - 1];
  }

  // Evaluates the call's inner expression, if it is needed at this point.
  template <int Index, int Base, int Margin, class Node>
  TASE_INLINE void run(const Node& node) const {
    bool is_needed = Index == call.inner;
    TASE_UNROLL
    for (int axis = 0; axis < axes; ++axis)
      is_needed =
          is_needed && index[axis] >= -Margin && index[axis] < call.volume.points[axis] + Margin;
    if (!is_needed) return;
    const Value value = as_number<Real>(node.template at<Base>(*this, 0));
    inner_array(Index)[at(0, 0)] = value_of(value);
    if constexpr (Tangent) inner_array(Index)[at(1, 0)] = value.slope;
  }
};

template <class Model, class Real, bool Tangent, bool Adds>
__device__ __forceinline__ void run_box(const BoxCall<Real>& call) {
  using Site = BoxSite<Model, Real, Tangent, Adds>;
  constexpr int fields = ModelTraits<Model>::fields;
  const std::size_t points = points_of(call);
  if (global_thread() >= call.members * points) return;
  const std::size_t member = global_thread() / points;
  const auto point = static_cast<int>(global_thread() % points);
  const Site site(call, member, point, call.inner >= 0 ? call.halo : 0);
  const auto tree = as_rates(static_cast<const Model*>(call.models)[member](Point{}));
  if (call.inner >= 0) return for_inners<0, 0>(tree, site);

  typename Site::Value values[fields];
  tree.store(site, values);
  TASE_UNROLL
  for (int field = 0; field < fields; ++field) {
    const std::size_t address = (member * fields + field) * points + point;
    if constexpr (Tangent) {
      call.result[address] = values[field].slope;
    } else {
      Real sum[1] = {values[field]};
      add_kept(call.feed.factors, call.feed.count,
               {const_cast<Real*>(call.feed.kept) + address, call.feed.stride, 1}, sum);
      if (Adds && call.sum != nullptr) {
        sum[0] += call.addends.weighted(call.to_result, address);
        call.sum[address] = call.addends.add_to(call.values[address], address);
      }
      call.result[address] = sum[0];
    }
  }
}

// The Jacobian on a line, with ghosts as unknowns.
template <class Model, class Real>
__device__ __forceinline__ void run_jacobian(const BoxCall<Real>& call) {
  using Traits = ModelTraits<Model>;
  const std::size_t points = call.volume.size();
  if (global_thread() >= call.members * points) return;
  const std::size_t member = global_thread() / points;
  const auto point = static_cast<int>(global_thread() % points);
  const BoxSite<Model, Real, false> box(call, member, point, 0);
  constexpr int arrays = Traits::fields + Traits::tables;
  Real window[arrays * Traits::width];
  for (int i = 0; i < arrays * Traits::width; ++i) {
    const int array = i / Traits::width;
    const int offset = i % Traits::width - Traits::radius;
    window[i] = array < Traits::fields
                    ? call.values[box.at(member * Traits::fields + array, offset)]
                    : call.tables[box.at(array - Traits::fields, offset)];
  }
  const Real* centre = window + Traits::radius;
  const Site<Real, StridedValues<Real>> site = {
      {centre, Traits::width, 1,
       Traits::tables > 0 ? centre + Traits::fields * Traits::width : nullptr},
      call.volume.axes[0],
      static_cast<double>(point),
      call.time.get()};
  const std::size_t unknowns = Traits::fields * points;
  evaluate_jacobian(static_cast<const Model*>(call.models)[member], site,
                    call.result + member * (2 * Traits::half_band + 1) * unknowns +
                        std::size_t{Traits::fields} * point,
                    static_cast<std::ptrdiff_t>(unknowns));
}

template <class Model, class Real>
__device__ __forceinline__ void run_wall(const WallCall<Real>& call) {
  if (global_thread() >= call.members * wall_places(call)) return;
  const std::size_t member = global_thread() / wall_places(call);
  std::size_t place = global_thread() % wall_places(call);
  int face = 0;
  for (; place >= call.rules.places[face / 2]; ++face) place -= call.rules.places[face / 2];
  GhostRules<Real> rules = call.rules;
  rules.values += member * rules.size();
  Dual<Real> terms[3 * ModelTraits<Model>::fields];
  evaluate_wall(static_cast<const Model*>(call.models)[member], face,
                wall_site(call.volume, rules.layers, face, place, call.time.get()), terms);
  set_ghost_rules(rules, call.volume, face, place, terms);
}

}  // namespace tase::detail::cuda
