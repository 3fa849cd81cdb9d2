// A constraint's matrix is read off its operator, so it has the walls exactly as the rates do. In
// the Hartley modes, all modes are probed at once, and so are points that lie far enough apart.

#include <algorithm>
#include <numeric>

#include "host/base/fail.hpp"
#include "host/base/memory.hpp"
#include "host/linear/eigenproblems.hpp"
#include "host/stepping/staged_equations.hpp"

namespace tase::detail {
namespace {

// Beyond a difference's own reach, that of the polynomials at a wall.
constexpr int reach_of_walls = 6;
// Beside the largest entry, a smaller one is the rounding of the transforms.
constexpr double negligible_entry = 1e-13;
constexpr double most_error_of_solve = 1e-3;

class ConstraintProbe {
 public:
  ConstraintProbe(const Problem<double>& problem, StagedEquations<double>& equations,
                  int constraint)
      : equations_(equations),
        constraint_(constraint),
        size_(problem.grid.points()),
        points_(spacing_of(problem.grid).points) {
    const Problem<double>& local = *problem.nonlocal()->local;
    const equation::Equation& stated = problem.nonlocal()->code->equation;
    const int reach = stated.graph[stated.constraints[constraint]].reach +
                      (local.model()->shape.program->rim_faces != 0 ? reach_of_walls : 0);
    for (int axis = 0; axis < problem.grid.dimensions(); ++axis) {
      if (!problem.grid.axis(axis).is_periodic())
        periods_[axis] = std::min(points_[axis], 2 * reach + 1);
    }
  }

  Vector applied(Vector modes) const {
    equations_.apply_constraint(constraint_, modes.data());
    return modes;
  }

  // The Hartley modes of a constant, but for a factor.
  Vector constant() const {
    Vector modes(size_);
    for_points([&](std::size_t point, const int* index) {
      modes[point] = 1;
      for (int axis = 0; axis < 3; ++axis)
        modes[point] *= periods_[axis] > 0 || index[axis] == 0 ? 1 : 0;
    });
    return modes;
  }

  SparseMatrix matrix() const {
    SparseMatrix all = {size_, size_, {}};
    const int counts[] = {std::max(1, periods_[0]), std::max(1, periods_[1]),
                          std::max(1, periods_[2])};
    for (int number = 0; number < counts[0] * counts[1] * counts[2]; ++number) {
      int colour[3];
      split_point(number, counts, colour);
      Vector pattern(size_);
      for_points([&](std::size_t point, const int* index) {
        pattern[point] = nearest(index, colour) == point ? 1 : 0;
      });
      const Vector image = applied(pattern);
      double largest = 0;
      for (const double value : image) largest = std::max(largest, std::abs(value));
      for_points([&](std::size_t point, const int* index) {
        if (!(std::abs(image[point]) <= negligible_entry * largest))
          all.entries.push_back({point, nearest(index, colour), image[point]});
      });
    }
    return all;
  }

 private:
  template <class Visit>
  void for_points(const Visit& visit) const {
    std::size_t point = 0;
    int index[3];
    for (index[0] = 0; index[0] < points_[0]; ++index[0]) {
      for (index[1] = 0; index[1] < points_[1]; ++index[1]) {
        for (index[2] = 0; index[2] < points_[2]; ++index[2]) visit(point++, index);
      }
    }
  }

  // The nearest point of this colour, in the same modes.
  std::size_t nearest(const int* index, const int* colour) const {
    int own[3];
    for (int axis = 0; axis < 3; ++axis) {
      const int period = periods_[axis];
      own[axis] = period == 0
                      ? index[axis]
                      : colour[axis] +
                            period * std::clamp((index[axis] - colour[axis] + period / 2) / period,
                                                0, (points_[axis] - 1 - colour[axis]) / period);
    }
    return join_point(own, points_.data());
  }

  StagedEquations<double>& equations_;
  int constraint_;
  std::size_t size_;
  std::array<int, 3> points_;
  std::array<int, 3> periods_ = {};  // of the colours; 0 along a periodic axis
};

ConstraintFactors factorize_constraint(const ConstraintProbe& probe, const std::string& name) {
  SparseMatrix matrix = probe.matrix();
  double first_row = 0;
  double largest = 0;
  for (const SparseMatrix::Entry& entry : matrix.entries) {
    if (!std::isfinite(entry.value))
      reject("constraints: the operator of '", name, "' is not finite");
    largest = std::max(largest, std::abs(entry.value));
    if (entry.row == 0 && entry.column == 0) first_row = entry.value;
  }
  // Where constants are free, the first value is tied to 0.
  const Vector image = probe.applied(probe.constant());
  const bool is_floating = std::ranges::all_of(
      image, [&](double value) { return std::abs(value) <= negligible_entry * largest; });
  if (is_floating) matrix.entries.push_back({0, 0, first_row});
  const auto solver = std::make_shared<const SparseSolver>(compress(matrix, "constraints"));

  Vector trial = start_vector(matrix.rows);
  trial[0] = is_floating ? 0 : trial[0];
  Vector found = probe.applied(trial);
  Vector product(matrix.rows);
  for (const SparseMatrix::Entry& entry : matrix.entries)
    product[entry.row] += entry.value * trial[entry.column];
  add_scaled(product, -1, found);
  if (length_of(product) > 1e-8 * length_of(found))
    reject("constraints: beside walls, '", name,
           "' may have only even derivatives along a periodic axis, and no mean of itself");
  if (!solver->is_singular()) solver->solve(found.data());
  add_scaled(found, -1, trial);
  if (solver->is_singular() || !(length_of(found) < most_error_of_solve * length_of(trial)))
    reject("constraints: '", name,
           "' is singular: with these walls, many values make it vanish, or none");
  return {solver, is_floating};
}

}  // namespace

std::vector<ConstraintFactors> factorize_constraints(const Problem<double>& problem,
                                                     Executor<double>& executor,
                                                     std::size_t member) {
  const std::vector<std::string>& names = problem.nonlocal()->code->equation.constrained;
  StagedEquations<double> equations(problem, executor, member);
  std::vector<ConstraintFactors> factors;
  factors.reserve(names.size());
  for (const std::string& name : names)
    factors.push_back(
        factorize_constraint({problem, equations, static_cast<int>(factors.size())}, name));
  return factors;
}

}  // namespace tase::detail
