#pragma once

// Points beyond the ends of an axis. Around a periodic axis they wrap. Beyond a wall they are
// ghosts:
//   ghost = own * (its mirror image inside) + shift,
// which is of second order in the spacing. Axes are padded in the order x, y, z, so a ghost in a
// corner is the image of another ghost.

#include <cstddef>

#include "tase/detail/model_traits.hpp"

namespace tase::detail {

// The unknown that stands for an index along one axis.
struct Image {
  int index;
  int side;   // of the wall in between: 0 or 1, or -1 if there is none
  int layer;  // 0 for the ghost next to the wall
};

// A ghost that lies further beyond a wall than there are points takes the last of those.
TASE_INLINE Image image_of(int index, int points, Boundary left, Boundary right) {
  if (index >= 0 && index < points) return {index, -1, 0};
  if (left == Boundary::periodic) return {(index % points + points) % points, -1, 0};
  const int side = index < 0 ? 0 : 1;
  const int layer = side == 0 ? -1 - index : index - points;
  // The first ghost of Boundary::dirichlet lies on the wall itself, and its `own` is 0.
  int depth = (side == 0 ? left : right) == Boundary::dirichlet && layer > 0 ? layer - 1 : layer;
  if (depth >= points) depth = points - 1;
  return {side == 0 ? depth : points - 1 - depth, side, layer};
}

// The rules for all ghosts of one member: [axis][side][field][layer][term][place on the wall]. The
// places include the ghosts of the other axes.
template <class Real>
struct GhostRules {
  // The rates are derivatives in time.
  enum Term { own, shift, own_rate, shift_rate, terms };

  Real* values;
  std::size_t axis_starts[4];
  std::size_t places[3];  // on one wall of each axis; 0 for a periodic one
  int fields;
  int layers;

  template <class Any>
  static GhostRules lay_out(const Volume<Any>& volume, int fields, int layers) {
    GhostRules rules = {nullptr, {}, {}, fields, layers};
    for (int axis = 0; axis < 3; ++axis) {
      if (!volume.axes[axis].is_periodic())
        rules.places[axis] = volume.padded_size(layers) / volume.extent(axis, layers);
      rules.axis_starts[axis + 1] =
          rules.axis_starts[axis] + rules.places[axis] * 2 * fields * layers * terms;
    }
    return rules;
  }
  TASE_INLINE std::size_t size() const { return axis_starts[3]; }
  // The row of `own`. The other terms follow, `places[axis]` apart.
  TASE_INLINE Real* row(int axis, int side, int field, int layer) const {
    return values + axis_starts[axis] +
           ((side * fields + field) * layers + layer) * terms * places[axis];
  }

  // The place on a wall of `axis` that lies across from a point, which may be a ghost.
  template <class Any>
  TASE_INLINE std::size_t place_of(const Volume<Any>& volume, int axis, const int* index) const {
    std::size_t place = 0;
    for (int other = 0; other < volume.dimensions; ++other) {
      if (other != axis) place = place * volume.extent(other, layers) + (index[other] + layers);
    }
    return place;
  }
};

// A point on a wall. Time is the variable of differentiation.
template <class RealType>
struct WallSite {
  using Real = RealType;
  const Volume<Real>& volume;
  double index[3];
  double time;

  template <int Axis>
  TASE_INLINE Real position(int offset) const {
    return volume.axes[Axis].position(index[Axis] + offset_along(offset, Axis));
  }
  TASE_INLINE Dual<Real> t() const { return {static_cast<Real>(time), 1}; }
  template <int Degree, int Axis>
  TASE_INLINE Real scale() const {
    return volume.axes[Axis].scales[Degree - 1];
  }
};

template <class Real>
TASE_INLINE WallSite<Real> wall_site(const Volume<Real>& volume, int layers, int face,
                                     std::size_t place, double time) {
  WallSite<Real> site = {volume, {}, time};
  TASE_UNROLL
  for (int axis = 2; axis >= 0; --axis) {
    if (axis >= volume.dimensions) continue;
    if (axis == face / 2) {
      const Geometry<Real>& line = volume.axes[axis];
      const double gap = (face % 2 == 0 ? line.left : line.right) == Boundary::dirichlet ? 1 : 0.5;
      site.index[axis] = face % 2 == 0 ? -gap : volume.points[axis] - 1 + gap;
    } else {
      site.index[axis] = static_cast<int>(place % volume.extent(axis, layers)) - layers;
      place /= volume.extent(axis, layers);
    }
  }
  return site;
}

// Writes a, b and g of a u + b u' = g for each field. What the model leaves out is a slope.
template <class Model, class Real, int Index = 0>
TASE_INLINE void evaluate_wall(const Model& model, int face, const WallSite<Real>& site,
                               Dual<Real>* terms) {
  constexpr int fields = ModelTraits<Model>::fields;
  if constexpr (Index == 0) {
    for (int i = 0; i < 3 * fields; ++i) terms[i] = Real(i % 3 == 1 ? 1 : 0);
  }
  constexpr WallForm form = ModelTraits<Model>::template wall_form<Index>();
  if constexpr (form == WallForm::conditions) {
    if (face == Index) face_of(model, Face<Index>{}, 0).store(site, terms);
  } else if constexpr (form == WallForm::values) {
    if (face == Index) {
      Dual<Real> values[fields];
      face_of(model, Face<Index>{}, 0).store(site, values);
      for (int field = 0; field < fields; ++field) terms[3 * field + 2] = values[field];
    }
  }
  if constexpr (Index < 5) evaluate_wall<Model, Real, Index + 1>(model, face, site, terms);
}

// From those terms. With a ghost w and its image u, a distance d further along the axis,
//   a (u + w) / 2 + b (u - w) / d = g.
template <class Real>
TASE_INLINE void set_ghost_rules(const GhostRules<Real>& rules, const Volume<Real>& volume,
                                 int face, std::size_t place, const Dual<Real>* terms) {
  const int axis = face / 2;
  const Geometry<Real>& line = volume.axes[axis];
  const bool is_on_wall = (face % 2 == 0 ? line.left : line.right) == Boundary::dirichlet;
  const std::size_t stride = rules.places[axis];
  for (int field = 0; field < rules.fields; ++field, terms += 3) {
    for (int layer = 0; layer < rules.layers; ++layer) {
      const auto distance =
          static_cast<Real>((face % 2 == 0 ? 1 : -1) * (2 * layer + 1) * line.spacing);
      Dual<Real> own = Real(layer == 0 ? 0 : -1);
      Dual<Real> shift = Real(layer == 0 ? 1 : 2) * terms[2];
      if (!is_on_wall) {
        const Dual<Real> half = terms[0] * (distance / 2);
        own = (terms[1] + half) / (terms[1] - half);
        shift = distance * terms[2] / (half - terms[1]);
      }
      Real* row = rules.row(axis, face % 2, field, layer) + place;
      row[GhostRules<Real>::own * stride] = own.value;
      row[GhostRules<Real>::shift * stride] = shift.value;
      row[GhostRules<Real>::own_rate * stride] = own.slope;
      row[GhostRules<Real>::shift_rate * stride] = shift.slope;
    }
  }
}

// Moves the entries of a line's Jacobian from each ghost to the unknown that it mirrors.
template <class Rule, class Real>
TASE_INLINE void fold_ghosts(const GhostRules<Rule>& rules, const Volume<Real>& volume,
                             int half_band, int point, Real* band) {
  const int fields = rules.fields;
  const std::ptrdiff_t unknowns = static_cast<std::ptrdiff_t>(volume.points[0]) * fields;
  band += static_cast<std::ptrdiff_t>(point) * fields;
  for (int offset = -rules.layers; offset <= rules.layers; ++offset) {
    const Image image =
        image_of(point + offset, volume.points[0], volume.axes[0].left, volume.axes[0].right);
    for (int pair = 0; image.side >= 0 && pair < fields * fields; ++pair) {
      const int rate = pair / fields;
      const int field = pair % fields;
      Real& ghost = band[band_place(half_band, fields, unknowns, rate, field, offset)];
      band[band_place(half_band, fields, unknowns, rate, field, image.index - point)] +=
          static_cast<Real>(*rules.row(0, image.side, field, image.layer)) * ghost;
      ghost = 0;
    }
  }
}

}  // namespace tase::detail
