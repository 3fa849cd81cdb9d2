#include "host/space/space.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/equation/operators.hpp"
#include "host/text/file_access.hpp"

namespace tase::detail::space {
namespace {

constexpr int spectral_taps = 48;
constexpr int spectral_degree = 24;

// The points before an axis's and after it, in the order of memory.
std::pair<std::size_t, std::size_t> around(const Points& points, int axis) {
  const std::size_t outer = count_of({points.begin(), points.begin() + axis});
  return {outer, count_of(points) / outer / points[axis]};
}

std::vector<double> signed_binomials(int degree) {
  std::vector<double> weights = {1};
  for (int i = 0; i < degree; ++i) weights.push_back(-weights.back() * (degree - i) / (i + 1));
  return weights;
}

// The first neighbour of each new point, and the weights of its neighbours.
struct Interpolation {
  Interpolation(bool has_walls, std::size_t from, std::size_t to, int taps) : weights(to * taps) {
    const std::vector<double> binomials = signed_binomials(taps - 1);
    const double offset = has_walls ? 0.5 : 0;
    for (std::size_t i = 0; i < to; ++i) {
      double place =
          (static_cast<double>(i) + offset) * static_cast<double>(from) / static_cast<double>(to) -
          offset;
      if (has_walls && taps <= 2) place = std::clamp(place, 0.0, static_cast<double>(from - 1));
      long first = static_cast<long>(std::floor(place)) + 1 - taps / 2;
      if (has_walls) first = std::clamp(first, 0L, static_cast<long>(from) - taps);
      double* own = &weights[i * taps];
      place -= static_cast<double>(first);
      const double nudge = place == std::round(place) ? 1e-30 : 0;
      for (int j = 0; j < taps; ++j) own[j] = binomials[j] / (place - j + nudge);
      const double scale = 1 / std::accumulate(own, own + taps, 0.0);
      for (int j = 0; j < taps; ++j) own[j] *= scale;
      firsts.push_back((first + taps * from) % from);
    }
  }

  std::vector<std::size_t> firsts;
  std::vector<double> weights;
};

// The sum of the squares of sum_j weights[j] rows[j][i]. The weights are symmetric.
template <class Real>
double filtered_squares(const std::vector<double>& weights, const Real* const* rows,
                        std::size_t length) {
  constexpr std::size_t block = 64;
  const std::size_t half = weights.size() / 2;
  double squares[block] = {};
  for (std::size_t first = 0; first < length; first += block) {
    const std::size_t count = std::min(block, length - first);
    double sums[block];
    for (std::size_t i = 0; i < count; ++i) sums[i] = weights[half] * rows[half][first + i];
    for (std::size_t j = 0; j < half; ++j) {
      const Real* left = rows[j] + first;
      const Real* right = rows[2 * half - j] + first;
      const double weight = weights[j];
      for (std::size_t i = 0; i < count; ++i)
        sums[i] += weight * (static_cast<double>(left[i]) + right[i]);
    }
    for (std::size_t i = 0; i < count; ++i) squares[i] += sums[i] * sums[i];
  }
  return std::accumulate(squares, squares + std::min(block, length), 0.0);
}

// The mean square of `scale` times a difference of even degree. At a wall, the outermost point is
// in only one difference and has the least weight there, so that one counts more.
template <class Real>
double mean_square(const Points& points, int axis, bool has_walls, int degree, const Real* values,
                   double scale) {
  constexpr double at_wall = 8;
  const std::size_t outer = around(points, axis).first;
  const std::size_t inner = around(points, axis).second;
  const std::size_t count = points[axis];
  if (has_walls && count <= static_cast<std::size_t>(degree)) return 1;
  std::vector<double> weights = signed_binomials(degree);
  for (double& weight : weights) weight *= scale;
  const std::size_t windows = has_walls ? count - degree : count;
  std::vector<Real> line(inner == 1 && !has_walls ? count + degree : 0);
  const Real* rows[spectral_degree + 1];
  double sum = 0;
  for (const Real* slab = values; slab < values + outer * count * inner; slab += count * inner) {
    const auto from = [&](const Real* source, std::size_t extent, std::size_t window,
                          std::size_t length) {
      for (int j = 0; j <= degree; ++j, window = window + 1 == extent ? 0 : window + 1)
        rows[j] = source + window * inner;
      return filtered_squares(weights, rows, length);
    };
    if (has_walls) {
      sum += from(slab, count, 0, windows * inner) +
             at_wall * (from(slab, count, 0, inner) + from(slab, count, windows - 1, inner));
    } else if (inner == 1) {
      for (std::size_t i = 0; i < line.size(); i += count)
        std::copy_n(slab, std::min(count, line.size() - i), &line[i]);
      sum += from(line.data(), line.size(), 0, count);
    } else {
      for (std::size_t window = 0; window < windows; ++window)
        sum += from(slab, count, window, inner);
    }
  }
  return sum / static_cast<double>(count_of(points));
}

}  // namespace

Points points_of(const ProblemFile& file) {
  const Grid grid = file.grid();
  Points points(grid.dimensions());
  for (int axis = 0; axis < grid.dimensions(); ++axis) points[axis] = grid.axis(axis).points();
  return points;
}

std::size_t count_of(const Points& points) {
  return std::accumulate(points.begin(), points.end(), std::size_t{1}, std::multiplies());
}

std::string spelled(const Points& points) {
  std::string text;
  for (const std::size_t count : points) text += (text.empty() ? "" : "x") + std::to_string(count);
  return text;
}

std::size_t round_points(double wanted) {
  for (auto count = static_cast<std::size_t>(std::ceil(std::clamp(wanted - 1e-9, 1.0, 1e12)));;
       ++count) {
    const std::size_t unit = std::max<std::size_t>(
        count > 16 ? 4 : 2, std::size_t{1} << std::max(0, std::ilogb(count) - 3));
    count = (count + unit - 1) / unit * unit;
    std::size_t rest = count;
    for (const std::size_t factor : {2, 3, 5}) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return count;
  }
}

Space::Space(const ProblemFile& file) : fields(file.fields().size()) {
  using equation::Op;
  const text::Description& description = text::FileAccess::description(file);
  const equation::Graph& graph = description.graph;
  dealiases = description.dealiases;
  for (std::size_t axis = 0; axis < description.axes.size(); ++axis)
    axes.push_back({description.axes[axis].has_walls, graph.is_spectral[axis], Axis::exact});
  for (std::size_t field = 0; field < description.stated_fields.size(); ++field)
    stated.emplace_back(description.parts[field].re, description.parts[field].im < 0 ? 1 : 2);
  bool has_shift = false;
  bool has_spacing = false;
  for (const int index : graph.needed_by(description.roots())) {
    const equation::Node& node = graph[index];
    has_shift = has_shift || node.op == Op::shift;
    has_spacing = has_spacing || node.op == Op::spacing || node.op == Op::derivative;
    if (!node.reads_neighbours()) continue;
    const equation::Operator* kind =
        node.op == Op::derivative ? &equation::operators()[node.index] : nullptr;
    needs_differences = needs_differences || has_shift ||
                        (kind != nullptr && kind->scheme >= equation::Scheme::harmonic);
    const int order = kind != nullptr ? kind->order(graph.order) : has_shift ? 2 : graph.order;
    for (int axis = 0; axis < dimensions(); ++axis) {
      int& own = axes[axis].order;
      if (kind == nullptr || kind->acts_along(axis))
        own = own == Axis::exact ? order : std::min(own, order);
    }
  }
  is_lattice = has_shift && !has_spacing;
  for (std::size_t face = 0; face < description.faces.size(); ++face) {
    for (const equation::FieldWall& wall : description.faces[face]) {
      if (wall.flux >= 0) axes[face / 2].order = 2;
    }
  }
}

std::vector<double> resample(const Space& space, std::vector<double> values, Points from,
                             const Points& to, int taps) {
  for (int axis = 0; axis < space.dimensions(); ++axis) {
    if (from[axis] == to[axis]) continue;
    const Axis& kind = space.axes[axis];
    const std::size_t count = from[axis];
    const int own = kind.is_spectral && taps > 2 ? spectral_taps
                    : kind.has_walls             ? std::min(taps, static_cast<int>(count))
                                                 : taps;
    const Interpolation rule(kind.has_walls, count, to[axis], own);
    const std::size_t inner = around(from, axis).second;
    std::vector<double> result(values.size() / count * to[axis]);
    double* row = result.data();
    for (const double* slab = values.data(); slab < values.data() + values.size();
         slab += count * inner) {
      for (std::size_t i = 0; i < to[axis]; ++i, row += inner) {
        const double* weights = &rule.weights[i * own];
        if (inner == 1 && rule.firsts[i] + own <= count) {
          *row = std::transform_reduce(weights, weights + own, slab + rule.firsts[i], 0.0);
          continue;
        }
        for (std::size_t j = 0, source = rule.firsts[i]; j < static_cast<std::size_t>(own);
             ++j, source = source + 1 == count ? 0 : source + 1) {
          for (std::size_t k = 0; k < inner; ++k) row[k] += weights[j] * slab[source * inner + k];
        }
      }
    }
    values = std::move(result);
    from[axis] = to[axis];
  }
  return values;
}

template <class Real>
Texture texture_of(const Space& space, const Points& points, const Real* values,
                   std::size_t parts) {
  const std::size_t count = count_of(points);
  double largest = 0;
  for (std::size_t i = 0; i < parts * count; ++i)
    largest = std::max<double>(largest, std::abs(values[i]));
  Texture texture;
  if (!(largest > 1e-290 && largest < 1e290)) return texture;
  const auto size_of = [&](int axis, int degree) {
    double sum = 0;
    for (std::size_t part = 0; part < parts; ++part)
      sum += degree == 0 ? filtered_squares({1 / largest}, std::array{values + part * count}.data(),
                                            count) /
                               static_cast<double>(count)
                         : mean_square(points, axis, space.axes[axis].has_walls, degree,
                                       values + part * count, 1 / largest);
    return largest * std::sqrt(sum);
  };
  texture.size = size_of(0, 0);
  for (int axis = 0; axis < space.dimensions(); ++axis) {
    const Axis& kind = space.axes[axis];
    if (kind.order == Axis::exact) continue;
    const int degree = kind.is_spectral ? spectral_degree : 6;
    texture.tail[axis] = std::ldexp(size_of(axis, degree), -degree);
    if (kind.is_spectral) continue;
    texture.curve[axis] = size_of(axis, 2);
    const double fourth = size_of(axis, 4);
    texture.leading[axis] = kind.order == 2 ? texture.curve[axis] : fourth;
    texture.beyond[axis] = kind.order == 2 ? fourth : std::ldexp(texture.tail[axis], degree);
  }
  return texture;
}

template <class Real>
bool jumps_at_seam(const Points& points, int axis, const Real* values) {
  constexpr std::size_t near = 3;
  const auto [outer, inner] = around(points, axis);
  const std::size_t count = points[axis];
  if (count < 2 * near + 2) return false;
  const auto step_after = [&, outer = outer, inner = inner](std::size_t row) {
    double largest = 0;
    for (const Real* slab = values; slab < values + outer * count * inner; slab += count * inner) {
      for (std::size_t i = 0; i < inner; ++i)
        largest = std::max<double>(
            largest, std::abs(slab[(row + 1) % count * inner + i] - slab[row * inner + i]));
    }
    return largest;
  };
  const double jump = step_after(count - 1);
  for (std::size_t row = 0; row < near; ++row) {
    if (jump <= 5 * std::max(step_after(row), step_after(count - 2 - row))) return false;
  }
  const auto [low, high] = std::minmax_element(values, values + count_of(points));
  return jump > 0.02 * (*high - *low) && jump > 1e-5 * std::max(*high, -*low);
}

template Texture texture_of(const Space&, const Points&, const float*, std::size_t);
template Texture texture_of(const Space&, const Points&, const double*, std::size_t);
template bool jumps_at_seam(const Points&, int, const float*);
template bool jumps_at_seam(const Points&, int, const double*);

}  // namespace tase::detail::space
