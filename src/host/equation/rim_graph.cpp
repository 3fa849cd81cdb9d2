#include "host/equation/rim_graph.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "host/base/fail.hpp"
#include "host/equation/conditions.hpp"

namespace tase::detail::equation {
namespace {

// A row, once its ghosts are replaced.
struct ClosedRow {
  Weights points;
  std::array<std::vector<double>, 2> data;
};

// The rows of a stencil. Those with ghosts are kept.
class ClosedRows {
 public:
  ClosedRows(RimAxis axis, Closures closures, std::function<Weights(int)> row)
      : axis_(axis), closures_(std::move(closures)), row_(std::move(row)) {}

  const ClosedRow& operator[](int index) {
    const auto [place, is_new] = known_.try_emplace(index);
    if (is_new) place->second = close(index);
    return place->second;
  }

 private:
  ClosedRow close(int index) const {
    const int count = axis_.points;
    ClosedRow closed = {{},
                        {std::vector<double>(closures_[0].data.size()),
                         std::vector<double>(closures_[1].data.size())}};
    std::map<int, double> sums;
    for (const auto& [point, weight] : row_(index)) {
      if (axis_.is_periodic || (point >= 0 && point < count)) {
        sums[(point % count + count) % count] += weight;
        continue;
      }
      const int side = point < 0 ? 0 : 1;
      const std::vector<double> ghost =
          closures_[side].ghost(side == 0 ? -1 - point : point - count);
      const auto points = static_cast<int>(ghost.size() - closed.data[side].size());
      for (int i = 0; i < static_cast<int>(ghost.size()); ++i)
        (i < points ? sums[side == 0 ? i : count - 1 - i] : closed.data[side][i - points]) +=
            weight * ghost[i];
    }
    std::copy_if(sums.begin(), sums.end(), std::back_inserter(closed.points),
                 [](const auto& sum) { return sum.second != 0; });
    return closed;
  }

  RimAxis axis_;
  Closures closures_;
  std::function<Weights(int)> row_;
  std::map<int, ClosedRow> known_;
};

}  // namespace

Term RimGraph::gather(Term source, Line line) {
  if (source.equals(0)) return source;
  lines.push_back(std::move(line));
  return source.with({Op::gather, static_cast<int>(lines.size()) - 1, 0, {source.node, -1, -1}});
}

Term RimGraph::from_points(Term source, int face, const std::vector<double>& weights) {
  Weights row;
  for (int i = 0; i < static_cast<int>(weights.size()); ++i) {
    if (weights[i] != 0)
      row.emplace_back(face % 2 == 0 ? i : axes[face / 2].points - 1 - i, weights[i]);
  }
  return row.empty()
             ? number(0)
             : gather(source, {face / 2, in_volume, face, [row](int /*index*/) { return row; }});
}

Term RimGraph::beside(Term source, int face) {
  const int nearest = face % 2 == 0 ? 0 : axes[face / 2].points - 1;
  return gather(source, {face / 2, face, in_volume, [nearest](int index) {
                           return index == nearest ? Weights{{0, 1}} : Weights{};
                         }});
}

Term RimGraph::stencil(Term source, int axis, int place, const Closures& closures,
                       const std::function<Weights(int)>& row) {
  const auto rows = std::make_shared<ClosedRows>(axes[axis], closures, row);
  Term sum =
      gather(source, {axis, place, place, [rows](int index) { return (*rows)[index].points; }});
  for (int side = 0; side < 2; ++side) {
    for (std::size_t i = 0; i < closures[side].data.size(); ++i) {
      sum = sum +
            gather(closures[side].data[i], {axis, 2 * axis + side, place, [=](int index) {
                                              const double weight = (*rows)[index].data[side][i];
                                              return weight == 0 ? Weights{} : Weights{{0, weight}};
                                            }});
    }
  }
  return sum;
}

Term RimGraph::near(Term source, int face, const Closure& closure, int index) {
  if (!graph[source.node].varies_over_grid()) return source;
  std::vector<double> weights(std::clamp(index + 1, 1, axes[face / 2].points));
  weights.back() = 1;
  if (index >= 0) return from_points(source, face, weights);
  weights = closure.ghost(-1 - index);
  Term sum = number(0);
  for (auto datum = closure.data.rbegin(); datum != closure.data.rend();
       ++datum, weights.pop_back())
    sum = sum + weights.back() * *datum;
  return sum + from_points(source, face, weights);
}

WallFit RimGraph::fit(int face, int degree, const std::vector<int>& given) const {
  const int wanted = std::max(1, degree + 1 - static_cast<int>(given.size()));
  WallFit result(std::min(wanted, axes[face / 2].points), given);
  if (!result.exists())
    reject("walls: the conditions at ", name_of_face(face), " do not fix a field there",
           result.points() < wanted ? concat(" with fewer than ", wanted, " points") : "");
  return result;
}

Closure closure_of(const WallFit& fit, std::vector<Term> data) {
  return {[fit](int layer) { return fit.weights(-0.5 - layer); }, std::move(data)};
}

Closure mirror_closure(int points, std::vector<Term> wall_value) {
  const bool is_odd = !wall_value.empty();
  return {[=](int layer) {
            std::vector<double> weights(std::min(layer + 1, points));
            weights.back() = is_odd ? -1 : 1;
            if (is_odd) weights.push_back(2);
            return weights;
          },
          std::move(wall_value)};
}

Weights central_row(int degree, int order, double spacing) {
  const CentralWeights formula = central_weights(degree, order);
  Weights row = {{0, 0}};
  for (int offset = 1; offset <= 3 && formula.weights[offset - 1] != 0; ++offset) {
    const double weight =
        formula.weights[offset - 1] / (formula.divisor * std::pow(spacing, degree));
    row.insert(row.end(), {{offset, weight}, {-offset, degree % 2 == 1 ? -weight : weight}});
    if (degree % 2 == 0) row.front().second -= 2 * weight;
  }
  return row;
}

}  // namespace tase::detail::equation
