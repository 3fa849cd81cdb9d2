#pragma once

#include <cstddef>
#include <type_traits>

#include "tase/grid.hpp"
#include "tase/model.hpp"

namespace tase::detail {

template <class Value>
TASE_INLINE auto as_rates(const Value& value) {
  return rates(value);
}
template <class... Nodes>
TASE_INLINE Rates<Nodes...> as_rates(const Rates<Nodes...>& value) {
  return value;
}

template <class Model>
struct ModelTraits {
  using Tree = decltype(as_rates(std::declval<const Model&>()(Point{})));
  static constexpr int fields = Tree::count;
  static constexpr int radius = Tree::reach;

  static_assert(std::is_trivially_copyable_v<Model>,
                "tase: a model is copied to the device byte by byte, so it holds plain values");
  static_assert(Tree::fields <= fields,
                "tase: the model reads a field that it gives no rate for; see tase::rates");
};

template <class Real>
struct Geometry {
  double begin;
  double spacing;
  Real scales[4];  // h^-1 .. h^-4
};

template <class Real>
Geometry<Real> geometry_of(const Grid& grid) {
  Geometry<Real> geometry = {grid.x(0), grid.spacing(), {}};
  double power = 1;
  for (Real& scale : geometry.scales) {
    power *= grid.spacing();
    scale = static_cast<Real>(1 / power);
  }
  return geometry;
}

// A place to evaluate a model. `Values` supplies get<Field>(offset) in a back end's layout.
template <class RealType, class Values>
struct Site {
  using Real = RealType;
  Values values;
  const Geometry<Real>& geometry;
  double index;
  double time;

  template <int Index>
  TASE_INLINE auto field(int offset) const {
    return values.template get<Index>(offset);
  }
  TASE_INLINE Real x(int offset) const {
    return static_cast<Real>(geometry.begin + (index + offset) * geometry.spacing);
  }
  TASE_INLINE Real t() const { return static_cast<Real>(time); }
  template <int Degree>
  TASE_INLINE Real scale() const {
    return geometry.scales[Degree - 1];
  }
};

// Values at fixed strides from the site.
template <class Value>
struct StridedValues {
  const Value* centre;
  std::ptrdiff_t field_stride;
  std::ptrdiff_t point_stride;

  template <int Field>
  TASE_INLINE Value get(int offset) const {
    return centre[Field * field_stride + offset * point_stride];
  }
};

// Writes the time derivative of every field at the site.
template <class Model, class AnySite, class Value>
TASE_INLINE void evaluate(const Model& model, const AnySite& site, Value* slopes) {
  as_rates(model(Point{})).store(site, slopes);
}

}  // namespace tase::detail
