#include "host/model/host_walls.hpp"

#include "host/model/grid_access.hpp"

namespace tase::detail {

HostWalls::HostWalls(const ModelShape& shape, const void* model, const Volume<double>& volume,
                     int layers)
    : shape_(shape),
      model_(model),
      volume_(volume),
      rules_(GhostRules<double>::lay_out(volume, shape.fields, layers)),
      values_(rules_.size()),
      terms_(values_.empty() ? 0 : 3 * shape.fields) {
  rules_.values = values_.data();
}

void HostWalls::move_to(double time) {
  if (values_.empty() || (is_set_ && (time == time_ || shape_.timed_walls == 0))) return;
  for (int face = 0; face < 6; ++face) {
    if (is_set_ && (shape_.timed_walls >> face & 1U) == 0) continue;
    for (std::size_t place = 0; place < rules_.places[face / 2]; ++place) {
      // A wall that the model leaves out is the same everywhere.
      if (place == 0 || shape_.walls[face] != WallForm::unstated)
        shape_.wall_terms(model_, face, wall_site(volume_, rules_.layers, face, place, time),
                          terms_.data());
      set_ghost_rules(rules_, volume_, face, place, terms_.data());
    }
  }
  is_set_ = true;
  time_ = time;
}

bool HostWalls::are_plain() const {
  for (int i = 0; i < 6 * shape_.fields && rules_.layers > 0; ++i) {
    const int axis = i % 6 / 2;
    if (volume_.axes[axis].left != Boundary::wall) continue;
    const double* own = rules_.row(axis, i % 2, i / 6, 0);
    for (std::size_t place = 0; place < rules_.places[axis]; ++place) {
      if (std::abs(own[place]) != 1 || own[place] != own[0]) return false;
    }
  }
  return true;
}

HostWalls::Source HostWalls::source_of(int field, const int* index) const {
  int inside[3] = {index[0], index[1], index[2]};
  double factor = 1;
  for (int axis = volume_.dimensions - 1; axis >= 0; --axis) {
    const Geometry<double>& line = volume_.axes[axis];
    const Image image = image_of(inside[axis], volume_.points[axis], line.left, line.right);
    if (image.side >= 0)
      factor *=
          rules_.row(axis, image.side, field, image.layer)[rules_.place_of(volume_, axis, inside)];
    inside[axis] = image.index;
  }
  return {join_point(inside, volume_.points), factor};
}

}  // namespace tase::detail
