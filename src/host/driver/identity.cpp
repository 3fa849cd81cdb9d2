#include "host/driver/identity.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "host/cpu/kernels.hpp"
#include "host/io/files.hpp"
#include "host/io/text.hpp"
#include "host/model/stencil_access.hpp"
#include "host/model/tile_space.hpp"

namespace tase::detail {
namespace {

std::string exactly(const std::vector<double>& values) {
  if (values.size() > 8)
    return concat("checksum ", checksum(bytes_of(values.data(), values.size())));
  std::string text;
  for (const double value : values) {
    std::array<char, 32> digits;
    text.append(text.empty() ? "" : " ")
        .append(digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr);
  }
  return values.empty() ? "none" : text;
}

void append(std::vector<double>& values, const SparseMatrix& matrix) {
  const std::string_view bytes = bytes_of(matrix.entries.data(), matrix.entries.size());
  values.push_back(checksum(bytes));
}

// A model's own bytes would not do: they may hold padding, and they do not show its equation. A
// flat state shows the terms that differences would drown.
template <class Real>
std::vector<double> probe(const Problem<Real>& problem) {
  std::vector<double> slopes;
  const ModelShape& shape = problem.model()->shape;
  Volume<Real> volume = volume_of<Real>(problem.grid);
  Volume<double> wide = volume_of<double>(problem.grid);
  const int length = shape.axes == 1        ? 2 * shape.radius + 3
                     : volume.is_periodic() ? 3
                                            : std::max(3, shape.radius);
  std::fill_n(volume.points, shape.axes, length);
  std::fill_n(wide.points, shape.axes, length);
  // Checkpoints hold these numbers, from positions that do not wrap.
  for (int axis = 0; axis < 3; ++axis) volume.axes[axis].period = wide.axes[axis].period = 0;
  const auto points = static_cast<int>(volume.size());
  const std::vector<double> tables(shape.tables * volume.size(), 0.625);
  std::vector<Real> state(problem.fields * points);
  for (const Real roughness : {Real(0), Real(0.0625)}) {
    for (int i = 0; i < problem.fields * points; ++i) {
      const int field = i / points;
      state[i] = Real(0.75) + Real(field) / 8 + roughness * Real(i * i * 5 % 7);
    }
    for (std::size_t member = 0; member < problem.members; ++member) {
      const std::vector<Real> slope = evaluate_on_host(
          shape, problem.model()->loops.slope[cpu::best_kernels<Real>().rows_build],
          problem.model()->member(member), volume, wide,
          {state.data(), tables.data(), nullptr, 0.375},
          static_cast<int>(cpu::best_kernels<Real>().width));
      slopes.insert(slopes.end(), slope.begin(), slope.end());
    }
  }
  return slopes;
}

// A parameter's values in a sweep, in a form that a reader can recognise.
std::string values_of_members(const std::vector<double>& values) {
  if (std::equal(values.begin() + 1, values.end(), values.begin()))
    return exactly({values.front()});
  return values.size() <= 3 ? exactly(values)
                            : concat(values.front(), " to ", values.back(), ", #",
                                     checksum(bytes_of(values.data(), values.size())));
}

// Each parameter and each table has a trait of its own, so a refusal can name it.
std::vector<Trait> traits_of_file(const FileIdentity& file, const Grid& grid) {
  std::vector<Trait> traits;
  traits.reserve(file.parameters.size());
  for (const auto& [name, values] : file.parameters)
    traits.push_back({"parameter " + name, values_of_members(values)});
  for (std::size_t i = 0; i < file.tables.size(); ++i)
    traits.push_back(
        {"table " + file.tables[i],
         concat("checksum ",
                checksum(bytes_of(GridAccess::tables(grid) + i * grid.points(), grid.points())))});
  return traits;
}

// The first equation or wall of a standard form that the other lacks.
std::string first_difference(const std::string& form, const std::string& other) {
  const std::size_t place =
      std::mismatch(form.begin(), form.end(), other.begin(), other.end()).first - form.begin();
  const std::size_t before = place == 0 ? none : form.rfind("; ", place - 1);
  const std::size_t start = before == none ? 0 : before + 2;
  return printable(form.substr(start, form.find("; ", start) - start), 300);
}

std::string value_in(const Checkpoint& checkpoint, const std::string& trait) {
  for (const auto& [name, value] : checkpoint.traits) {
    if (name == trait) return value;
  }
  return "none";
}

}  // namespace

template <class Real>
void identify(const Problem<Real>& problem, const Options& options, Checkpoint& checkpoint) {
  const Grid& grid = problem.grid;
  const Method& method = options.method;
  std::vector<double> tableau = method.tableau().b;
  for (const auto& row : method.tableau().a) tableau.insert(tableau.end(), row.begin(), row.end());
  std::vector<double> matrices;
  for (const Matrix& matrix : problem.matrices) {
    matrices.insert(matrices.end(), {static_cast<double>(matrix.kind()), matrix.kappa()});
    if (matrix.entries() != nullptr) append(matrices, *matrix.entries());
    append_differences(matrix.stencils(), matrices);
    append_blocks(matrix.blocks(), matrices);
  }
  std::vector<double> linear;
  if (problem.linear()) {
    linear = problem.linear()->system.forcing;
    append(linear, problem.linear()->system.jacobian);
  }
  std::vector<double> axes = {static_cast<double>(grid.left()), static_cast<double>(grid.right())};
  for (int index = 0; index < grid.dimensions(); ++index) {
    const Grid axis = grid.axis(index);
    axes.insert(axes.end(), {static_cast<double>(axis.points()), axis.x(0), axis.spacing()});
  }
  // These are "none" where a problem has no such thing, as in a checkpoint that does not list them.
  std::vector<double> walls;
  for (int index = 1; index < grid.dimensions(); ++index) {
    if (!grid.axis(index).is_periodic()) walls.push_back(index);
  }
  std::vector<double> mass;
  if (problem.mass() != nullptr) append(mass, *problem.mass());
  std::vector<double> tables;
  if (GridAccess::table_count(grid) > 0)
    tables.push_back(checksum(
        bytes_of(GridAccess::tables(grid), GridAccess::table_count(grid) * grid.points())));
  const bool is_file = static_cast<bool>(problem.identity);
  const FileIdentity file = is_file ? problem.identity() : FileIdentity{"none"};
  checkpoint.traits = {{"equations", file.equations},
                       {"precision", sizeof(Real) == sizeof(float) ? "float" : "double"},
                       {"number of members", concat(problem.members)},
                       {"number of fields", concat(problem.fields)},
                       {"number of points", concat(grid.points())},
                       {"grid", exactly(axes)},
                       {"list of further axes with walls", exactly(walls)},
                       {"tables' checksum", exactly(tables)},
                       {"mass matrix", exactly(mass)},
                       {"method", method.name()},
                       {"tableau", exactly(tableau)},
                       {"omega", exactly(method.omega())},
                       {"rtol", exactly(options.rtol.values)},
                       {"atol", exactly(options.atol.values)},
                       {"linear system", exactly(linear)},
                       {"matrix A", exactly(matrices)}};
  // They come after the grid, which a table depends on, and before what a parameter may set.
  const std::vector<Trait> named = traits_of_file(file, grid);
  checkpoint.traits.insert(checkpoint.traits.begin() + 7, named.begin(), named.end());
  std::vector<double> shape;
  for (int index = 0; index < grid.dimensions() && is_file; ++index)
    shape.insert(shape.end(), {static_cast<double>(grid.axis(index).points()),
                               file.is_spectral[index] ? 1.0 : 0.0});
  if (is_file) checkpoint.traits.push_back({std::string(trait_of_axes), exactly(shape)});
  if (problem.model() && !is_file) checkpoint.probes = probe(problem);
}

template <class Real>
void require_same_problem(const Problem<Real>& problem, const Options& options,
                          const Checkpoint& saved, const std::string& path) {
  Checkpoint own;
  identify(problem, options, own);
  // Another compiler or libm may round a model differently.
  const auto is_close = [](double a, double b) {
    return a == b || (std::isnan(a) && std::isnan(b)) ||
           std::abs(a - b) <= (sizeof(Real) == sizeof(float) ? 1e-5 : 1e-11) * std::abs(a);
  };
  const bool is_file = static_cast<bool>(problem.identity);
  const std::string old_checksum = value_in(saved, "parameters' checksum");
  for (const Trait& trait : own.traits) {
    const bool is_named = trait.name.starts_with("parameter ") || trait.name.starts_with("table ");
    if ((is_named && old_checksum != "none") || trait.name == trait_of_axes) continue;
    // A follows from the model's parameters, which are then the better thing to name.
    if (trait.name == "matrix A") {
      const std::vector<double> constants =
          is_file ? problem.identity().constants : std::vector<double>();
      const double own_checksum = checksum(bytes_of(constants.data(), constants.size()));
      if (is_file ? old_checksum != "none" && old_checksum != exactly({own_checksum})
                  : !std::equal(own.probes.begin(), own.probes.end(), saved.probes.begin(),
                                saved.probes.end(), is_close))
        file_error(path, "is a checkpoint of another problem: the model or its parameters differ");
    }
    const std::string value = value_in(saved, trait.name);
    if (value != trait.value && trait.name == "equations") {
      file_error(path, "is a checkpoint of other equations: ",
                 value == "none" ? "they are not from a problem file"
                 : !is_file ? printable(value, 600)
                            : concat("it has ", first_difference(value, trait.value),
                                     ", and this run has ", first_difference(trait.value, value)));
    }
    if (value != trait.value) {
      file_error(path, "is a checkpoint of another problem: its ", trait.name, " is ",
                 quoted_word(value), ", and this run's is ", quoted_word(trait.value));
    }
  }
}

template void identify(const Problem<float>&, const Options&, Checkpoint&);
template void identify(const Problem<double>&, const Options&, Checkpoint&);
template void require_same_problem(const Problem<float>&, const Options&, const Checkpoint&,
                                   const std::string&);
template void require_same_problem(const Problem<double>&, const Options&, const Checkpoint&,
                                   const std::string&);

}  // namespace tase::detail
