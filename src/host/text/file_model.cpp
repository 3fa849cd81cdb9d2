// From problem files to the model of a run, or of an analysis.

#include <algorithm>
#include <cmath>

#include "host/analysis/nonlocal_analysis.hpp"
#include "host/base/memory.hpp"
#include "host/cpu/kernels.hpp"
#include "host/methods/record.hpp"
#include "host/model/evaluate.hpp"
#include "host/model/rim.hpp"
#include "host/text/device_code.hpp"
#include "host/text/file_access.hpp"
#include "host/text/file_problem.hpp"
#include "host/text/stop_condition.hpp"
#include "tase/analysis.hpp"
#include "tase/detail/usual_matrix.hpp"

namespace tase {
namespace detail::text {
namespace {

bool is_same_grid(const Grid& a, const Grid& b) {
  for (int index = 0; index < a.dimensions(); ++index) {
    const Grid first = a.axis(index);
    const Grid second = b.axis(index);
    if (first.points() != second.points() || first.x(0) != second.x(0) ||
        first.spacing() != second.spacing())
      return false;
    for (std::size_t i = 0; first.is_stretched() && i < first.points(); ++i) {
      if (first.x(i) != second.x(i)) return false;
    }
  }
  return true;
}

void require_points(const ProblemFile& file) {
  if (file.has_auto_points())
    reject(
        "points: are \"auto\", which only a whole run to a tolerance can settle, as by solve; give "
        "their number");
}

// Refuses a constant such as 1/D at D = 0, if it is sure to spoil a rate. Under a function or a
// condition it may not.
void require_finite_constants(const ProblemFile& file, const std::vector<double>& values) {
  if (std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) return;
  const Description& description = FileAccess::description(file);
  const Graph& graph = description.graph;
  std::vector<int> culprits(graph.size(), -1);
  for (const int index : graph.needed_by(description.rates, Graph::Depth::above_constants)) {
    const Node& node = graph[index];
    if (node.is_uniform()) {
      culprits[index] = std::isfinite(values[index]) ? -1 : index;
    } else if (node.reads_neighbours() || node.is("+") || node.is("-") || node.is("*") ||
               node.is("-()")) {
      for (const int argument : node.arguments)
        culprits[index] = std::max(culprits[index], argument < 0 ? -1 : culprits[argument]);
    }
  }
  for (std::size_t field = 0; field < description.rates.size(); ++field) {
    const int culprit = culprits[description.rates[field]];
    if (culprit < 0) continue;
    std::string causes;
    const std::vector<bool> is_read = description.are_read(Op::parameter, {culprit});
    for (std::size_t i = 0; i < is_read.size(); ++i) {
      if (is_read[i])
        causes += concat(causes.empty() ? ", since " : " and ", file.parameter_names()[i], " = ",
                         file.parameters()[i]);
    }
    const Place place = description.rate_places[field];
    reject(description.source.name(), ":", place.line, ":", place.column,
           ": a constant in the equation of ", in_quotes(description.fields[field]), " is ",
           std::isnan(values[culprit]) ? "undefined" : "infinite", causes);
  }
}

FileIdentity identity_of(const std::vector<ProblemFile>& files) {
  const Description& description = FileAccess::description(files.front());
  FileIdentity identity = {standard_form(description)};
  identity.is_spectral = description.graph.is_spectral;
  const std::vector<bool> is_read =
      description.are_read(Op::parameter, description.problem_roots());
  for (std::size_t i = 0; i < is_read.size(); ++i) {
    if (!is_read[i]) continue;
    std::vector<double>& values = identity.parameters[description.parameter_names[i]];
    for (const ProblemFile& file : files) values.push_back(file.parameters()[i]);
  }
  for (const ValuesText& table : description.tables) identity.tables.push_back(table.name);
  std::vector<int> nodes =
      description.graph.needed_by(description.roots(), Graph::Depth::above_constants);
  std::sort(nodes.begin(), nodes.end());
  for (const ProblemFile& file : files) {
    const std::vector<double> values = description.graph.uniform_values(file.parameters());
    const std::size_t before = identity.constants.size();
    for (const int node : nodes) {
      if (description.graph[node].is_uniform()) identity.constants.push_back(values[node]);
    }
    if (identity.constants.size() == before) identity.constants.push_back(0);
  }
  return identity;
}

// A few points, scattered evenly over the grid.
std::vector<equation::Site> sites_of(const Grid& grid) {
  std::vector<equation::Site> sites(8);
  for (std::size_t i = 0; i < sites.size(); ++i) {
    std::size_t point = 0;
    for (int index = 0; index < grid.dimensions(); ++index) {
      const Grid axis = grid.axis(index);
      const std::size_t place = (2 * (i * (2 * index + 1) % 8) + 1) * axis.points() / 16;
      sites[i].position[index] = axis.x(place);
      sites[i].spacing[index] = axis.spacing();
      point = point * axis.points() + place;
    }
    for (int table = 0; table < GridAccess::table_count(grid); ++table)
      sites[i].tables.push_back(GridAccess::tables(grid)[table * grid.points() + point]);
  }
  return sites;
}

// It gives the linearisation to `use`, which must not keep it.
template <class Use>
auto with_linearization(const ProblemFile& file, Span<const double> state, double time,
                        const Use& use) {
  return library_call("analysis", [&] {
    require_points(file);
    require_finite_constants(file,
                             FileAccess::description(file).graph.uniform_values(file.parameters()));
    const std::shared_ptr<const HostCode> code = FileAccess::host_code(file);
    const std::vector<double> model = code->model(file.parameters());
    return use(linearization(code->model_type<double>().shape, model.data(),
                             FileAccess::tabulated_grid(file), state.data(), state.size(), time));
  });
}

// It gives `use` the point, whose automatic A is that for this step.
template <class Use>
auto at_nonlocal_point(const ProblemFile& file, Span<const double> state, double time, double step,
                       const Use& use) {
  return library_call("analysis", [&] {
    Problem<double> problem =
        FileAccess::problem<double>({file}, nullptr, default_matrix, {}, nullptr);
    if (state.size() != problem.member_size())
      reject("state: has ", state.size(), " values, but the problem has ", problem.member_size());
    const NonlocalPoint<double> at = {problem, 0, state.data(), time};
    if (!problem.has_constant_jacobian())
      std::get<NonlocalModel<double>>(problem.equations).rests = freeze_rests(at, step);
    return use(at);
  });
}

bool is_nonlocal(const ProblemFile& file) {
  return FileAccess::description(file).is_nonlocal();
}

}  // namespace

std::shared_ptr<const HostCode> FileAccess::host_code(const ProblemFile& file) {
  Runnable& runnable = *file.parsed_->runnable;
  const std::lock_guard lock(runnable.mutex);
  if (!runnable.program)
    runnable.program = std::make_shared<equation::Program>(
        equation::make_program(description(file), reach_of_rim));
  const std::pair key(cpu::best_kernels<double>().rows_build, compile_setting());
  std::shared_ptr<const HostCode>& code = runnable.host_codes[key];
  if (!code) code = make_host_code(runnable.program);
  return code;
}

// A change by a parameter is in the units of its field, over those of the parameter. It has finer
// detail than the field, so at the same rtol it would set all the steps.
Options FileAccess::options_for(const ProblemFile& file, Options options) {
  constexpr double looser = 10;
  const Description& own = description(file);
  if (own.sensitivities.empty()) return options;
  if (std::isfinite(options.lower_bound) || std::isfinite(options.upper_bound))
    reject("bounds: would hold for the sensitivities too, so leave out one or the other");
  const std::size_t blocks = own.sensitivities.size() + 1;
  const std::size_t count = own.fields.size() / blocks;
  for (std::vector<double>* values : {&options.rtol.values, &options.atol.values}) {
    if (values->size() == 1) values->resize(count, values->front());
    if (values->size() != count) continue;
    for (std::size_t i = 0; i < own.fields.size() - count; ++i) {
      const double value = (*values)[i % count];
      const double size = std::abs(file.parameters()[own.sensitivities[i / count]]);
      values->push_back(values == &options.rtol.values
                            ? std::max(value, std::min(looser * value, 1e-3))
                            : value / (size > 0 ? size : 1));
    }
  }
  return options;
}

template <class Real>
Problem<Real> FileAccess::problem(const std::vector<ProblemFile>& files, const Matrix* matrices,
                                  std::size_t matrix_count, const Options& options,
                                  const DeviceBackend* device) {
  if (files.empty()) reject("problems: an ensemble needs at least one member");
  const Description& first = description(files.front());
  const Grid grid = tabulated_grid(files.front());
  // With a given A, one member may fail by itself while the others go on.
  const bool may_fail_alone = files.size() > 1 && matrix_count != default_matrix &&
                              matrix_count > 0 && !abilities_of(*matrices).is_chosen;
  std::vector<std::vector<double>> parameters;
  const std::vector<int> roots = first.roots();
  const bool is_timed = std::ranges::any_of(
      roots, [&](int root) { return (first.graph[root].uses & equation::uses_time) != 0; });
  // One member's values for each set of landmarks.
  std::map<std::vector<double>, std::vector<double>> timings;
  for (const ProblemFile& file : files) {
    require_points(file);
    if (&description(file) != &first &&
        (file.content() != first.source.text() ||
         description(file).graph.is_spectral != first.graph.is_spectral))
      reject("problems: the members of an ensemble may differ only in their parameters");
    const auto is_same = [](const auto& a, const auto& b) {
      return a == b || (a && b && *a == *b);
    };
    if (!std::equal(file.tables_.begin(), file.tables_.end(), files.front().tables_.begin(),
                    is_same))
      reject("problems: the members of an ensemble share their tables");
    if (!is_same_grid(file.grid(), grid))
      reject(
          "problems: the members of an ensemble share a grid, so a parameter that sets the grid "
          "cannot differ among them");
    if (file.start_time() != files.front().start_time())
      reject("problems: the members of an ensemble share t_start");
    const std::vector<double> values = first.graph.uniform_values(file.parameters());
    if (!may_fail_alone) require_finite_constants(file, values);
    parameters.push_back(file.parameters());
    if (is_timed && options.is_adaptive())
      timings.try_emplace(equation::constants_in_time(first.graph, roots, values), values);
  }
  const Members members = {grid, parameters, device};
  const bool steps_in_modes =
      record_of(options.method).family == Family::adams && first.is_periodic();
  Problem<Real> result = first.is_nonlocal() || steps_in_modes
                             ? nonlocal_problem<Real>(first, {}, members)
                             : local_problem<Real>(host_code(files.front()), members);
  result.matrices = {usual_matrix(options.method, JacobianCost::high)};
  if (matrix_count != default_matrix) result.matrices.assign(matrices, matrices + matrix_count);
  result.partners = first.partners;
  result.start_time = files.front().start_time();
  result.blocks = static_cast<int>(first.sensitivities.size()) + 1;
  for (std::size_t i = 0; i < files.size() * first.sensitivities.size(); ++i)
    result.varied.push_back(parameters[i / first.sensitivities.size()]
                                      [first.sensitivities[i % first.sensitivities.size()]]);
  if (const auto& plain = files.front().parsed_->plain;
      plain && result.model() && grid.dimensions() == 1) {
    std::vector<ProblemFile> plain_files = files;
    for (ProblemFile& file : plain_files) file.parsed_ = plain;
    result.plain = std::make_shared<const Problem<Real>>(
        problem<Real>(plain_files, matrices, matrix_count, options, nullptr));
  }
  if (first.stop >= 0) {
    result.stop = [files](std::size_t member) { return stop_margin(files[member]); };
    result.alone = [files, given = result.matrices, options, device](std::size_t member) {
      return problem<Real>({files[member]}, &given[member % given.size()], 1, options, device);
    };
  }
  result.identity = [files] { return identity_of(files); };
  result.landmarks = [file = files.front(), grid, timings = std::move(timings)](
                         double from, double to, bool are_graded) {
    const Description& own = description(file);
    equation::Landmarks found;
    for (const auto& [constants, values] : timings)
      find_landmarks(own.graph, own.roots(), values, sites_of(grid), {from, to, are_graded}, found);
    return found;
  };
  return result;
}

template Problem<float> FileAccess::problem(const std::vector<ProblemFile>&, const Matrix*,
                                            std::size_t, const Options&, const DeviceBackend*);
template Problem<double> FileAccess::problem(const std::vector<ProblemFile>&, const Matrix*,
                                             std::size_t, const Options&, const DeviceBackend*);

}  // namespace detail::text

void ProblemFile::compile(bool in_float, Backend backend,
                          const detail::DeviceBackend* device) const {
  detail::library_call("compiler", [&] {
    // A nonlocal equation is prepared for its grid, by the integrator.
    if (detail::text::FileAccess::description(*this).is_nonlocal()) return;
    const auto code = detail::text::FileAccess::host_code(*this);
    const auto compile_in = [&](auto real) {
      code->model_type<decltype(real)>();
      if (backend == Backend::cuda && device != nullptr && device->unavailable().empty())
        detail::text::load_kernel(
            code->program(),
            {detail::cuda::ModelKernel::box_slope, in_float, device->architecture()}, *device);
    };
    in_float ? compile_in(float()) : compile_in(double());
  });
}

Splitting::Splitting(const ProblemFile& problem, const Matrix& matrix, Span<const double> state,
                     double time, Route route)
    : Splitting(detail::text::is_nonlocal(problem)
                    ? detail::text::at_nonlocal_point(
                          problem, state, time, 0,
                          [&](const auto& at) {
                            return Splitting(nonlocal_jacobian(at),
                                             nonlocal_matrix(at, matrix, Method::trk3), route,
                                             detail::concat("the state at t = ", time));
                          })
                    : detail::text::with_linearization(problem, state, time,
                                                       [&](const detail::Linearization& at) {
                                                         return Splitting(at, matrix, route);
                                                       })) {}

SparseMatrix jacobian(const ProblemFile& problem, Span<const double> state, double time) {
  if (detail::text::is_nonlocal(problem))
    return detail::text::at_nonlocal_point(problem, state, time, 0,
                                           [](const auto& at) { return nonlocal_jacobian(at); });
  return detail::text::with_linearization(
      problem, state, time,
      [](const detail::Linearization& at) { return detail::assemble_jacobian(at); });
}

Matrix choose_matrix(const ProblemFile& problem, Span<const double> state, const Method& method,
                     double step, double time) {
  if (detail::text::is_nonlocal(problem))
    return detail::text::at_nonlocal_point(problem, state, time, step, [&](const auto& at) {
      return nonlocal_matrix(at, Matrix::automatic(), method);
    });
  return detail::text::with_linearization(
      problem, state, time,
      [&](const detail::Linearization& at) { return detail::choose_matrix(at, method, step); });
}

}  // namespace tase
