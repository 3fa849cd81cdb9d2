#pragma once

// What follows from a model's type, and its evaluation at a single point of a line.

#include <cstddef>
#include <type_traits>

#include "tase/detail/volume.hpp"
#include "tase/model.hpp"

namespace tase::detail {

// A tree has `count` and store(site, values), as Rates does. A generated model brings its own.
template <class Value, class = void>
inline constexpr bool is_tree = false;
template <class Value>
inline constexpr bool is_tree<Value, std::void_t<decltype(Value::count)>> = true;

template <class Value>
TASE_INLINE auto as_rates(const Value& value) {
  if constexpr (is_tree<Value>) {
    return value;
  } else {
    return rates(value);
  }
}

// A bit for each of the first fields whose rate is a plain number.
template <class Tree>
inline constexpr unsigned plain_rates = 0;
template <class First, class... Rest>
inline constexpr unsigned plain_rates<Rates<First, Rest...>> =
    (std::is_same_v<First, Constant> ? 1U : 0U) | plain_rates<Rates<Rest...>> << 1U;

// The walls in the order 2 * axis + side, the left side being 0.
template <int Index>
struct Face {};

// What a model gives at a wall; nothing if it lacks that member.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define TASE_DEFINE_FACE(index, member)                                                 \
  template <class Model>                                                                \
  TASE_INLINE auto face_of(const Model& model, Face<index> /*face*/, int /*preferred*/) \
      -> decltype(as_rates(model.member(Point{}))) {                                    \
    return as_rates(model.member(Point{}));                                             \
  }
// NOLINTEND(bugprone-macro-parentheses)
TASE_DEFINE_FACE(0, left)
TASE_DEFINE_FACE(1, right)
TASE_DEFINE_FACE(2, left_y)
TASE_DEFINE_FACE(3, right_y)
TASE_DEFINE_FACE(4, left_z)
TASE_DEFINE_FACE(5, right_z)
#undef TASE_DEFINE_FACE

template <class Model, int Index>
TASE_INLINE Rates<> face_of(const Model& /*model*/, Face<Index> /*face*/, long /*fallback*/) {
  return {};
}

// How a model states a wall.
enum class WallForm { unstated, values, conditions };

// A tree of conditions holds a, b and g for each field in turn.
template <class A, class B, class G, class... Rest>
struct Rates<Condition<A, B, G>, Rest...> : Reads<Condition<A, B, G>, Rest...> {
  static constexpr int count = 3 + Rates<Rest...>::count;
  static_assert(count == 3 * (1 + sizeof...(Rest)), "tase: give every field a Wall, or none");
  Condition<A, B, G> first;
  Rates<Rest...> rest;

  template <int Base = 0, class Site, class Value>
  TASE_INLINE void store(const Site& site, Value* values) const {
    first.terms.store(site, values);
    rest.store(site, values + 3);
  }
};

template <class Model, int Index>
using FaceTree = decltype(face_of(std::declval<const Model&>(), Face<Index>{}, 0));

template <class Model>
struct ModelTraits {
  using Tree = decltype(as_rates(std::declval<const Model&>()(Point{})));
  using Walls = Reads<FaceTree<Model, 0>, FaceTree<Model, 1>, FaceTree<Model, 2>,
                      FaceTree<Model, 3>, FaceTree<Model, 4>, FaceTree<Model, 5>>;
  static constexpr int fields = Tree::count;
  static constexpr int tables = Tree::tables;
  static constexpr int inners = Tree::inners;
  static constexpr int radius = Tree::reach;
  static constexpr int axes = Tree::axes;
  static constexpr int width = 2 * radius + 1;
  static constexpr bool timed = Tree::timed || Walls::timed;
  // Of the Jacobian on a line, with the fields of a point side by side.
  static constexpr int half_band = largest<1, fields*(radius + 1) - 1>;

  template <int Index>
  static TASE_HOST_DEVICE constexpr WallForm wall_form() {
    constexpr int count = FaceTree<Model, Index>::count;
    static_assert(count == 0 || count == fields || count == 3 * fields,
                  "tase: a wall needs one value or one Wall for each field");
    return count == 0        ? WallForm::unstated
           : count == fields ? WallForm::values
                             : WallForm::conditions;
  }

  static_assert(Walls::fields == 0 && Walls::tables == 0, "tase: a wall reads no field or table");
  static_assert(Walls::inners == 0, "tase: a wall holds no costly difference");
  static_assert(std::is_trivially_copyable_v<Model>,
                "tase: a model is copied to the device byte by byte, so it holds plain values");
  static_assert(Tree::fields <= fields,
                "tase: the model reads a field that it gives no rate for; see tase::rates");
  static_assert(radius < 128, "tase: the stencil is too wide");
};

// A point of a line. `Values` supplies get<Field>(offset) in a back end's layout, the tables coming
// after the `Fields` fields. With `ByTime`, t is the variable of differentiation.
template <class RealType, class Values, bool ByTime = false>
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
  template <int Index>
  TASE_INLINE Real table(int offset) const {
    return values.template table<Index>(offset);
  }
  template <int Axis>
  TASE_INLINE Real position(int offset) const {
    return geometry.position(index + offset);
  }
  TASE_INLINE auto t() const {
    if constexpr (ByTime) {
      return Dual<Real>(static_cast<Real>(time), 1);
    } else {
      return static_cast<Real>(time);
    }
  }
  template <int Degree, int Axis>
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
  const Value* tables = nullptr;  // at the site, with the same strides

  template <int Field>
  TASE_INLINE Value get(int offset) const {
    return centre[Field * field_stride + offset * point_stride];
  }
  template <int Index>
  TASE_INLINE Value table(int offset) const {
    return tables[Index * field_stride + offset * point_stride];
  }
};

// A site that keeps the inner expressions of its neighbours in local arrays.
template <class Plain, class Value, int Inners, int Radius>
struct SiteWithInners : Plain {
  Value inners[Inners][2 * Radius + 1];

  template <int Index>
  TASE_INLINE Value inner(int offset) const {
    return inners[Index][Radius + offset];
  }
  template <int Index, int Base, int Margin, class Node>
  TASE_INLINE void run(const Node& node) {
    TASE_UNROLL
    for (int offset = -Margin; offset <= Margin; ++offset)
      inners[Index][Radius + offset] =
          as_number<typename Plain::Real>(node.template at<Base>(*this, offset));
  }
};

// Writes the time derivative of every field at a point of a line.
template <class Model, class AnySite, class Value>
TASE_INLINE void evaluate(const Model& model, const AnySite& site, Value* slopes) {
  using Traits = ModelTraits<Model>;
  const auto tree = as_rates(model(Point{}));
  if constexpr (Traits::inners == 0) {
    tree.store(site, slopes);
  } else {
    SiteWithInners<AnySite, Value, Traits::inners, Traits::radius> wider = {site, {}};
    for_inners<0, 0>(tree, wider);
    tree.store(wider, slopes);
  }
}

// Writes df/dt of every field at the site.
template <class Model, class Real, class Values>
TASE_INLINE void evaluate_time_slope(const Model& model, const Site<Real, Values>& site,
                                     Real* slopes) {
  Dual<Real> duals[ModelTraits<Model>::fields];
  evaluate(model, Site<Real, Values, true>{site.values, site.geometry, site.index, site.time},
           duals);
  for (int field = 0; field < ModelTraits<Model>::fields; ++field)
    slopes[field] = duals[field].slope;
}

// Values, one of which is the variable of differentiation.
template <class Real, class Values>
struct SeededValues {
  Values values;
  int seed_field;
  int seed_offset;

  template <int Field>
  TASE_INLINE Dual<Real> get(int offset) const {
    return {values.template get<Field>(offset), 1, Field == seed_field && offset == seed_offset};
  }
  template <int Index>
  TASE_INLINE Real table(int offset) const {
    return values.template table<Index>(offset);
  }
};

// Where a Jacobian on a line keeps an entry. It is stored by diagonals, as
// [diagonal][point][field].
TASE_INLINE std::ptrdiff_t band_place(int half_band, int fields, std::ptrdiff_t unknowns, int rate,
                                      int field, int offset) {
  return (half_band + offset * fields + field - rate) * unknowns + rate;
}

// Writes the Jacobian's rows at the site. `band` points at the site's place in the first diagonal.
template <class Model, class Real, class Values>
TASE_INLINE void evaluate_jacobian(const Model& model, const Site<Real, Values>& site, Real* band,
                                   std::ptrdiff_t unknowns) {
  using Traits = ModelTraits<Model>;
  TASE_UNROLL_SHORT
  for (int seed = 0; seed < Traits::fields * Traits::width; ++seed) {
    const int field = seed / Traits::width;
    const int offset = seed % Traits::width - Traits::radius;
    Dual<Real> slopes[Traits::fields];
    evaluate(model,
             Site<Real, SeededValues<Real, Values>>{
                 {site.values, field, offset}, site.geometry, site.index, site.time},
             slopes);
    for (int rate = 0; rate < Traits::fields; ++rate)
      band[band_place(Traits::half_band, Traits::fields, unknowns, rate, field, offset)] =
          slopes[rate].slope;
  }
}

}  // namespace tase::detail
