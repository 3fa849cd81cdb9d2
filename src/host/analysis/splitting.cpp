#include "host/analysis/splitting.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/analysis/advice.hpp"
#include "host/analysis/balance.hpp"
#include "host/analysis/wave_check.hpp"
#include "host/base/memory.hpp"
#include "host/methods/record.hpp"
#include "host/model/assemble.hpp"
#include "host/model/stencil_jacobian.hpp"

namespace tase {
namespace detail {
namespace {

std::size_t count_of(const std::vector<int>& groups) {
  return std::ranges::max(groups) + 1;
}

std::vector<std::unique_ptr<MatrixPair>> split_blocks(const Csr& jacobian, const Csr& matrix) {
  const std::vector<int> groups = connected_groups({&jacobian, &matrix});
  std::vector<std::vector<int>> members(count_of(groups));
  std::vector<std::unique_ptr<MatrixPair>> blocks;
  if (members.size() == 1) return blocks;
  for (std::size_t i = 0; i < groups.size(); ++i) members[groups[i]].push_back(static_cast<int>(i));
  blocks.reserve(members.size());
  for (const std::vector<int>& picked : members)
    blocks.push_back(make_dense_pair(restricted(jacobian, picked), restricted(matrix, picked)));
  return blocks;
}

// With one scale for each field, or nothing if that would change little. Scales for single unknowns
// could hide any amount of passing growth.
std::optional<Csr> balanced_jacobian(const Csr& jacobian, const std::vector<int>& fields) {
  Dense coupling = {count_of(fields)};
  for_entries(jacobian, [&](int row, int column, double value) {
    coupling(fields[row], fields[column]) += std::abs(value);
  });
  const Dense factors = balancing_factors(coupling);
  bool changes = false;
  for (std::size_t i = 0; i < factors.values.size(); ++i)
    changes = changes || (coupling.values[i] > 0 && std::abs(factors.values[i] - 1) > 1e-9);
  if (!changes) return std::nullopt;
  Csr result = jacobian;
  double* value = result.values.data();
  for_entries(jacobian, [&](int row, int column, double /*given*/) {
    *value++ *= factors(fields[row], fields[column]);
  });
  return result;
}

struct Parts {
  Csr jacobian;
  Csr matrix;
  std::optional<double> kappa;  // if A is this multiple of J
  std::vector<int> fields;      // of each unknown, if A does not couple them or follows J
  std::optional<PeriodicMatrix> periodic;
};

// Without a model, the fields are the few large groups that A does not couple.
std::vector<int> guess_fields(const Csr& matrix) {
  std::vector<int> groups = connected_groups({&matrix});
  const std::size_t count = count_of(groups);
  return count <= 8 && 8 * count <= groups.size() ? groups : std::vector<int>();
}

std::shared_ptr<SplittingData> make_data(const Parts& parts, Route route,
                                         const std::string& state) {
  const std::size_t size = parts.jacobian.size();
  if (size != parts.matrix.size())
    reject("matrix: has ", parts.matrix.size(), " rows, but the Jacobian has ", size);
  const bool dense = route == Route::dense || (route == Route::automatic && size <= most_dense);
  const auto make_pair = [&](const Csr& j, const Csr& a) {
    return dense ? make_dense_pair(j, a) : make_sparse_pair(j, a, parts.periodic);
  };
  auto data = std::make_shared<SplittingData>();
  data->state = state;
  data->plain = make_pair(parts.jacobian, parts.matrix);
  if (dense) data->blocks = split_blocks(parts.jacobian, parts.matrix);
  if (parts.fields.empty()) return data;
  if (const std::optional<Csr> j = balanced_jacobian(parts.jacobian, parts.fields))
    data->balanced = make_pair(*j, parts.kappa ? scaled(*parts.kappa, *j) : parts.matrix);
  return data;
}

const MatrixPair& invertible_pair(const Splitting& splitting) {
  const MatrixPair& pair = *SplittingData::of(splitting).plain;
  if (!pair.is_invertible()) reject("matrix: ", hypothesis_note(pair));
  return pair;
}

}  // namespace

const SplittingData& SplittingData::of(const Splitting& splitting) {
  if (!splitting.data_) reject("splitting: it has been moved from");
  return *splitting.data_;
}

Slowdown SplittingData::slowdown(double step, bool may_scale) const {
  if (model && abilities_of(model->matrix).is_stencil())
    return stencil_slowdown(*model->frozen, model->matrix, step, may_scale);
  if (!may_scale && matrix.columns == jacobian.columns && matrix.values == jacobian.values)
    return {};
  return {jacobian, matrix, slope, step};
}

// Krylov bases, and the copies and factors of the matrices.
double analysis_bytes(double unknowns, double entries_per_row) {
  return unknowns * (600 + 220 * entries_per_row);
}

Csr compress_for_analysis(const SparseMatrix& matrix, const char* name) {
  const auto rows = static_cast<double>(matrix.rows);
  require_memory(
      analysis_bytes(rows, static_cast<double>(matrix.entries.size()) / std::max(1.0, rows)),
      concat(name, ": the ", matrix.rows, " unknowns of this analysis"));
  return compress(matrix, name);
}

std::shared_ptr<SplittingData> split_matrices(const SparseMatrix& jacobian,
                                              const SparseMatrix& matrix, Vector slope, Route route,
                                              const std::string& state) {
  Parts parts = {};
  parts.jacobian = compress_for_analysis(jacobian, "jacobian");
  parts.matrix = compress_for_analysis(matrix, "matrix");
  parts.fields = guess_fields(parts.matrix);
  std::shared_ptr<SplittingData> data = make_data(parts, route, state);
  data->jacobian = std::move(parts.jacobian);
  data->matrix = std::move(parts.matrix);
  data->slope = std::move(slope);
  return data;
}

std::shared_ptr<SplittingData> split_model(const Linearization& at, const Matrix& matrix,
                                           Route route) {
  const auto row_entries =
      static_cast<double>(at.axes > 1 ? at.taps.size() : 2 * at.radius + at.fields);
  require_memory(analysis_bytes(static_cast<double>(at.state_size), row_entries),
                 concat("grid: the ", at.state_size, " unknowns of this analysis"));
  Parts parts = {};
  parts.jacobian = compress(assemble_jacobian(at, Singularities::refuse), "jacobian");
  Vector slope = slope_of(at);
  if (abilities_of(matrix).follows_jacobian()) parts.kappa = matrix.kappa();
  parts.matrix = parts.kappa
                     ? scaled(*parts.kappa, parts.jacobian)
                     : compress_for_analysis(assemble_matrix(matrix, at.grid, at.fields), "matrix");
  const bool is_five_point = abilities_of(matrix).has_stencils;
  if (!is_five_point && !parts.kappa) parts.fields = guess_fields(parts.matrix);
  for (int field = 0; field < at.fields && at.fields > 1 && (is_five_point || parts.kappa); ++field)
    parts.fields.insert(parts.fields.end(), at.grid.points(), field);
  if (is_five_point && at.grid.is_periodic() && at.axes == 1) parts.periodic = {at.grid, matrix};
  std::shared_ptr<SplittingData> data =
      make_data(parts, route, concat("the state at t = ", at.time));

  data->model = std::make_unique<FrozenModel>(FrozenModel{at, nullptr, matrix});
  FrozenModel& model = *data->model;
  model.frozen = std::make_unique<FrozenJacobian>(model.at, Singularities::refuse);
  data->has_exact_waves = route != Route::dense && has_exact_waves(*model.frozen, matrix);
  if (abilities_of(matrix).is_stencil()) {
    model.frozen->keep_slope(std::move(slope));
  } else {
    data->jacobian = std::move(parts.jacobian);
    data->matrix = std::move(parts.matrix);
    data->slope = std::move(slope);
  }
  model.at.model = nullptr;
  model.at.state = nullptr;
  return data;
}

void require_solves(const Method& method) {
  if (!record_of(method).has_stages_with_solves())
    reject("method: this analysis is for TASE-RK and Rosenbrock methods, and not for ",
           method.name());
}

void check_exponent(double q) {
  if (!(std::abs(q) <= 10)) reject("q: must lie between -10 and 10, but is ", q);
}

}  // namespace detail

using detail::Complex;

Splitting::Splitting(const SparseMatrix& jacobian, const SparseMatrix& matrix, Route route,
                     const std::string& state)
    : data_(detail::library_call(
          "analysis", [&] { return detail::split_matrices(jacobian, matrix, {}, route, state); })) {
}

Splitting::Splitting(const detail::Linearization& model, const Matrix& matrix, Route route)
    : data_(detail::library_call("analysis",
                                 [&] { return detail::split_model(model, matrix, route); })) {}

SparseMatrix entries_of(const Matrix& matrix, const Grid& grid) {
  if (!matrix.blocks().empty())
    return detail::assemble_matrix(
        matrix, grid, static_cast<int>(std::lround(std::sqrt(matrix.blocks().size()))));
  if (!detail::abilities_of(matrix).has_stencils || matrix.stencils().empty())
    detail::reject("matrix: has no stencils");
  return detail::assemble_matrix(matrix, grid, static_cast<int>(matrix.stencils().size()));
}

bool Splitting::is_definite() const {
  return detail::SplittingData::of(*this).plain->is_invertible();
}

std::vector<Complex> Splitting::generalized_eigenvalues() const {
  const detail::HoldTraps no_traps;
  std::vector<Complex> values;
  const detail::Region region(Method::trk3);
  static_cast<void>(detail::invertible_pair(*this));
  for (const detail::Mode& mode :
       detail::SplittingData::of(*this).best().generalized_modes(region)) {
    if (mode.converged) values.push_back(-1.0 - mode.value);
  }
  return values;
}

std::vector<Complex> Splitting::field_of_values(double q) const {
  detail::check_exponent(q);
  const detail::HoldTraps no_traps;
  constexpr int half = 24;
  std::vector<double> angles;
  for (int i = 0; i <= half; ++i) angles.push_back(detail::pi * i / half);
  std::vector<Complex> points = detail::invertible_pair(*this).weighted_boundary(q, angles);
  for (Complex& point : points) point += 1;
  for (int i = half - 1; i > 0; --i) points.push_back(std::conj(points[i]));
  return points;
}

double Splitting::spectral_radius(const Method& method, double step) const {
  detail::check_step_size(step);
  detail::require_solves(method);
  const detail::HoldTraps no_traps;
  const auto modes =
      detail::SplittingData::of(*this).best().step_modes(method, step, 1, detail::Effort::full);
  if (modes.empty())
    detail::fail(ErrorCode::singular_matrix, "step: I - w k A is singular at ", step);
  return detail::radius_of(modes, detail::Region(method));
}

}  // namespace tase
