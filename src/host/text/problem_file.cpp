#include "tase/problem_file.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <iomanip>

#include "host/base/memory.hpp"
#include "host/io/files.hpp"
#include "host/io/text.hpp"
#include "host/model/evaluate.hpp"
#include "host/text/file_access.hpp"
#include "host/text/grid_values.hpp"
#include "host/text/settings.hpp"
#include "tase/io.hpp"

namespace tase {
namespace detail::text {
namespace {

std::vector<double> read_values(const ProblemFile& file, const ValuesText& text,
                                std::vector<std::string>* notes) {
  const Description& description = FileAccess::description(file);
  const Source& source = description.source;
  if (file.has_auto_points())
    source.refuse(text.formula.place, "the values of ", in_quotes(text.name),
                  " belong to one grid, so the points cannot be \"auto\"; give their number");
  const Grid grid = file.grid();
  StateLayout layout = {{text.name},
                        static_cast<std::size_t>(grid.dimensions()),
                        [file](const std::vector<std::size_t>& points) {
                          ProblemFile resized = file;
                          resized.set_points(points);
                          return resized.grid();
                        }};
  for (int axis = 0; axis < grid.dimensions(); ++axis)
    layout.points.push_back(grid.axis(axis).points());
  // A table may well be a column that is named for a field, as a profile to relax to is.
  const bool is_field =
      std::count(description.stated_fields.begin(), description.stated_fields.end(), text.name) > 0;
  layout.part = text.part;
  for (const ValuesText& other : is_field ? description.initial : description.tables) {
    if (other.name != text.name) layout.other_fields.push_back(other.name);
  }
  StateFile state;
  try {
    state = read_state((std::filesystem::path(source.name()).parent_path() / text.file).string(),
                       layout);
  } catch (const Error& error) {
    if (error.code() == ErrorCode::out_of_memory) throw;
    source.refuse(text.formula.place, in_quotes(text.name), ": ", printable(error.what(), 1000));
  }
  for (std::size_t i = 0; i < state.values.size(); ++i) {
    if (!std::isfinite(state.values[i]))
      source.refuse(text.formula.place, in_quotes(text.file), " holds ", state.values[i],
                    " at point ", i);
  }
  if (notes != nullptr) notes->insert(notes->end(), state.notes.begin(), state.notes.end());
  return std::move(state.values);
}

// A constraint that leaves a constant open has a solution only if its other terms have the mean 0.
void check_constraints_at_start(const ProblemFile& file, std::vector<std::string>& notes) {
  constexpr double refused_share = 0.05;
  constexpr double doubted_share = 1e-3;
  if (FileAccess::description(file).constraints.empty()) return;
  Description description = FileAccess::description(file);
  Graph& graph = description.graph;
  std::vector<int> roots;
  for (std::size_t i = 0; i < description.constraints.size(); ++i) {
    const int residual = description.constraints[i];
    const int rest =
        equation::rewrite<int>(
            graph, {residual},
            [&](const Node& node, int /*index*/, const auto& arguments) {
              const bool is_own = node.op == Op::field &&
                                  node.index == static_cast<int>(description.fields.size() + i);
              return is_own ? graph.number(0) : equation::folded(graph, node, arguments);
            })
            .front();
    for (const int root : {residual, graph.apply("abs", rest)})
      roots.push_back(graph.add({Op::reduction, 0, 0, {root, -1, -1}}));
  }
  const Grid grid = FileAccess::tabulated_grid(file);
  const std::vector<double> means =
      GridValues(description, roots, {grid, {file.parameters()}, nullptr})(
          file.initial_state().data(), file.start_time());
  for (std::size_t i = 0; i < description.constraints.size(); ++i) {
    const double left = means[2 * i * grid.points()];
    const double size = means[(2 * i + 1) * grid.points()];
    if (!(size > 0 && std::abs(left) > doubted_share * size)) continue;
    const std::string cause = concat(
        in_quotes(description.constrained[i]),
        " is singular for a constant, and its other terms have the mean ", std::setprecision(3),
        left, " at the start, so no value makes it vanish; subtract that mean, as in w - mean(w)");
    if (std::abs(left) > refused_share * size)
      description.source.refuse(description.rate_places[description.fields.size() + i],
                                "the constraint of ", cause);
    notes.push_back("the constraint of " + cause);
  }
}

void require_each_axis(const Description& description, const char* name, std::size_t count) {
  if (count != description.axes.size())
    reject(name, ": the problem has ", description.axes.size(),
           " dimension(s), and needs a number for each, but has ", count);
}

}  // namespace

void FileAccess::set_spectral_axes(std::vector<ProblemFile>& files, const std::vector<bool>& axes) {
  const std::shared_ptr<const Parsed> shared = files.front().parsed_;
  for (ProblemFile& file : files) {
    if (file.parsed_ == shared) file.parsed_ = files.front().parsed_;
    file.set_spectral_axes(axes);
  }
}

Grid FileAccess::tabulated_grid(const ProblemFile& file, std::vector<std::string>* notes) {
  Grid grid = file.grid();
  const std::vector<ValuesText>& tables = description(file).tables;
  for (std::size_t i = 0; i < tables.size(); ++i) {
    const std::vector<double>* given = file.tables_[i].get();
    if (given != nullptr && given->size() != grid.points())
      reject("table: ", in_quotes(tables[i].name), " has ", given->size(),
             " values, but the grid has ", grid.points(), " points");
    grid = given != nullptr ? grid.with_table(*given)
                            : grid.with_table(read_values(file, tables[i], notes));
  }
  return grid;
}

}  // namespace detail::text

namespace text = detail::text;

ProblemFile::ProblemFile(std::shared_ptr<const text::Parsed> parsed)
    : parsed_(std::move(parsed)),
      parameters_(parsed_->description.parameters),
      tables_(parsed_->description.tables.size()),
      initial_(parsed_->description.fields.size()) {}

ProblemFile ProblemFile::load(const std::string& path) {
  return detail::library_call(
      path.c_str(), [&] { return parse(detail::read_file(path, text::most_bytes + 1), path); });
}

ProblemFile ProblemFile::parse(std::string_view content, const std::string& name) {
  return detail::library_call(name.c_str(), [&] {
    ProblemFile file(std::make_shared<const text::Parsed>(
        text::Parsed{text::describe(content, name), std::make_shared<text::Runnable>()}));
    // Their mistakes are the file's, and so show now.
    static_cast<void>(file.grid());
    static_cast<void>(file.start_time());
    static_cast<void>(file.end_time());
    static_cast<void>(file.options());
    return file;
  });
}

const std::vector<std::string>& ProblemFile::fields() const {
  return parsed_->description.fields;
}
const std::vector<std::string>& ProblemFile::stated_fields() const {
  return parsed_->description.stated_fields;
}
const std::vector<std::string>& ProblemFile::derived_names() const {
  return parsed_->description.derived_names;
}
const std::vector<std::string>& ProblemFile::parameter_names() const {
  return parsed_->description.parameter_names;
}
int ProblemFile::radius() const {
  return parsed_->description.radius();
}

void ProblemFile::set(std::string_view parameter, double value) {
  const std::vector<std::string>& names = parameter_names();
  const auto found = std::find(names.begin(), names.end(), parameter);
  if (found == names.end())
    detail::reject("parameter: the problem has no ", text::in_quotes(parameter),
                   text::guess(parameter, names));
  if (!std::isfinite(value)) detail::reject("value: must be finite, but is ", value);
  parameters_[found - names.begin()] = value;
}

void ProblemFile::set_points(const std::vector<std::size_t>& points) {
  text::require_each_axis(parsed_->description, "points", points.size());
  if (std::count(points.begin(), points.end(), 0) > 0)
    detail::reject("points: a grid needs at least 1");
  points_ = points;
}

void ProblemFile::set_auto_points(const std::vector<std::size_t>& points) {
  if (!points.empty()) text::require_each_axis(parsed_->description, "points", points.size());
  points_ = points;
  points_.resize(parsed_->description.axes.size());
}

std::vector<bool> ProblemFile::auto_axes() const {
  std::vector<bool> axes;
  for (const text::AxisText& axis : parsed_->description.axes)
    axes.push_back(points_.empty() ? axis.is_auto : points_[axes.size()] == 0);
  return axes;
}

bool ProblemFile::has_auto_points() const {
  const std::vector<bool> axes = auto_axes();
  return std::count(axes.begin(), axes.end(), true) > 0;
}

std::vector<bool> ProblemFile::spectral_axes() const {
  const text::Graph& graph = parsed_->description.graph;
  std::vector<bool> axes(graph.is_spectral.begin(), graph.is_spectral.end());
  axes.resize(graph.dimensions);
  return axes;
}

void ProblemFile::set_spectral_axes(const std::vector<bool>& axes) {
  text::require_each_axis(parsed_->description, "axes", axes.size());
  if (axes == spectral_axes()) return;
  auto changed = std::make_shared<text::Parsed>(
      text::Parsed{parsed_->description, std::make_shared<text::Runnable>()});
  for (std::size_t axis = 0; axis < axes.size(); ++axis) {
    if (axes[axis] && changed->description.axes[axis].has_walls)
      detail::reject("axes: a spectral axis must be periodic, but ", "xyz"[axis], " has walls");
    changed->description.graph.is_spectral[axis] = axes[axis];
  }
  parsed_ = std::move(changed);
}

void ProblemFile::set_table(std::string_view table, std::vector<double> values) {
  std::vector<std::string> names;
  for (const text::ValuesText& own : parsed_->description.tables) names.push_back(own.name);
  const auto found = std::find(names.begin(), names.end(), table);
  if (found == names.end())
    detail::reject("table: the problem has no ", text::in_quotes(table), text::guess(table, names));
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i]))
      detail::reject("values: ", text::in_quotes(table), " holds ", values[i], " at point ", i);
  }
  tables_[found - names.begin()] = std::make_shared<const std::vector<double>>(std::move(values));
}

void ProblemFile::set_initial(std::string_view field, std::string_view expression) {
  const std::vector<std::string>& names = stated_fields();
  const auto found = std::find(names.begin(), names.end(), field);
  if (found == names.end())
    detail::reject("field: the problem has no ", text::in_quotes(field), text::guess(field, names));
  detail::library_call("initial", [&] {
    const auto index = static_cast<std::size_t>(found - names.begin());
    auto changed = std::make_shared<text::Parsed>(*parsed_);
    text::set_initial(changed->description, index, expression);
    parsed_ = std::move(changed);
    const auto [re, im] = parsed_->description.parts[index];
    initial_[re] = initial_[std::max(re, im)] = nullptr;
  });
}

void ProblemFile::set_start_time(double time) {
  if (!std::isfinite(time)) detail::reject("t_start: must be finite, but is ", time);
  start_time_ = time;
}

void ProblemFile::set_stop(std::string_view condition) {
  if (condition.empty() && parsed_->description.stop < 0) return;
  detail::library_call("stop", [&] {
    auto changed = std::make_shared<text::Parsed>(*parsed_);
    text::set_stop(changed->description, condition);
    parsed_ = std::move(changed);
  });
}

ProblemFile ProblemFile::with_sensitivities(const std::vector<std::string>& parameters) const {
  const text::Description& own = parsed_->description;
  const std::vector<std::string>& names = parameter_names();
  if (!own.sensitivities.empty()) detail::reject("sensitivities: this problem has some already");
  std::vector<int> places;
  for (const std::string& name : parameters) {
    places.push_back(static_cast<int>(std::find(names.begin(), names.end(), name) - names.begin()));
    if (places.back() == static_cast<int>(names.size()))
      detail::reject("sensitivities: the problem has no parameter ", text::in_quotes(name),
                     text::guess(name, names));
    if (std::count(places.begin(), places.end(), places.back()) > 1)
      detail::reject("sensitivities: ", text::in_quotes(name), " is named twice");
  }
  return detail::library_call("sensitivities", [&] {
    ProblemFile file = *this;
    file.parsed_ = std::make_shared<const text::Parsed>(
        text::Parsed{text::describe(content(), own.source.name(), places),
                     std::make_shared<text::Runnable>(), parsed_});
    file.initial_.resize(file.fields().size());
    file.set_spectral_axes(spectral_axes());
    for (const auto& [field, expression] : own.replaced_initial)
      file.set_initial(field, expression);
    if (own.replaced_stop) file.set_stop(*own.replaced_stop);
    return file;
  });
}

std::vector<std::string> ProblemFile::read_files(bool with_initial_values) {
  return detail::library_call("tables", [&] {
    const text::Description& description = parsed_->description;
    std::vector<std::string> notes =
        text::doubts_about(description, text::Settings(*this).values());
    const auto read = [&](const std::vector<text::ValuesText>& texts, auto& kept) {
      for (std::size_t i = 0; i < texts.size(); ++i) {
        if (!kept[i] && !texts[i].file.empty())
          kept[i] = std::make_shared<const std::vector<double>>(
              text::read_values(*this, texts[i], &notes));
      }
    };
    read(description.tables, tables_);
    if (with_initial_values) read(description.initial, initial_);
    for (std::string& doubt :
         text::doubts_on_grid(description, parameters_, text::FileAccess::tabulated_grid(*this)))
      notes.push_back(std::move(doubt));
    if (with_initial_values) text::check_constraints_at_start(*this, notes);
    return notes;
  });
}

std::string_view ProblemFile::content() const {
  return parsed_->description.source.text();
}

Grid ProblemFile::grid() const {
  const detail::HoldTraps no_traps;
  const text::Settings settings(*this);
  std::vector<Grid> axes;
  double points = 1;
  for (const text::AxisText& axis : parsed_->description.axes) {
    const std::size_t given = points_.empty() ? 0 : points_[axes.size()];
    const std::size_t few = std::max(128 >> parsed_->description.axes.size(), radius());
    const bool is_auto = points_.empty() ? axis.is_auto : given == 0;
    axes.push_back(settings.axis(axes.size(), is_auto ? few : given, radius()));
    points *= static_cast<double>(axes.back().points());
    if (points > 2e9)
      parsed_->description.source.refuse(axis.points.place, "the grid would have ", points,
                                         " points, and the most is 2e9");
  }
  return axes.size() == 1   ? axes[0]
         : axes.size() == 2 ? Grid::product(axes[0], axes[1])
                            : Grid::product(axes[0], axes[1], axes[2]);
}

std::vector<double> ProblemFile::initial_state() const {
  return detail::library_call("initial state", [&] {
    const text::Description& description = parsed_->description;
    const text::Settings settings(*this);
    const Grid own = text::FileAccess::tabulated_grid(*this);
    detail::require_memory(static_cast<double>(own.points() * fields().size() * sizeof(double)),
                           "grid: the initial state");
    std::vector<double> state(own.points() * fields().size());
    double* values = state.data();
    for (const text::ValuesText& field : description.initial) {
      if (field.file.empty()) {
        detail::evaluate_on_grid(description.graph, field.formula.node, settings.values(), own,
                                 values, start_time());
      } else {
        const auto& kept = initial_[&field - description.initial.data()];
        const bool is_kept = kept && kept->size() == own.points();
        std::copy_n((is_kept ? *kept : text::read_values(*this, field, nullptr)).begin(),
                    own.points(), values);
      }
      for (std::size_t i = 0; i < own.points(); ++i, ++values) {
        if (std::isfinite(*values)) continue;
        description.source.refuse(
            field.formula.place, "the initial value of ", text::in_quotes(field.name), " is ",
            std::isnan(*values) ? "undefined" : "infinite", " at x = ", own.x(i),
            own.dimensions() > 1 ? detail::concat(", y = ", own.y(i)) : "",
            own.dimensions() > 2 ? detail::concat(", z = ", own.z(i)) : "");
      }
    }
    return state;
  });
}

std::optional<double> ProblemFile::end_time() const {
  const detail::HoldTraps no_traps;
  const std::optional<text::Formula>& formula = parsed_->description.end_time;
  if (!formula) return std::nullopt;
  const text::Settings settings(*this);
  const std::optional<text::Formula>& start = parsed_->description.start_time;
  if (!start) return settings.positive(*formula, "t_end");
  if (settings.finite(*formula, "t_end") <= settings.finite(*start, "t_start"))
    parsed_->description.source.refuse(formula->place, "t_end must be later than t_start");
  return settings.finite(*formula, "t_end");
}

double ProblemFile::start_time() const {
  const detail::HoldTraps no_traps;
  const std::optional<text::Formula>& formula = parsed_->description.start_time;
  return start_time_ ? *start_time_
         : formula   ? text::Settings(*this).finite(*formula, "t_start")
                     : 0;
}

Options ProblemFile::options() const {
  const detail::HoldTraps no_traps;
  const text::Description& description = parsed_->description;
  const text::Settings settings(*this);
  Options result = {Method::from_name(description.method),
                    description.step ? settings.positive(*description.step, "step") : 0};
  for (const text::Formula& rtol : description.rtol) {
    result.rtol.values.push_back(settings.positive(rtol, "rtol"));
    if (result.rtol.values.back() >= 1)
      description.source.refuse(rtol.place, "rtol must be below 1");
  }
  for (const text::Formula& atol : description.atol) {
    result.atol.values.push_back(settings.finite(atol, "atol"));
    if (result.atol.values.back() < 0)
      description.source.refuse(atol.place, "atol must not be negative");
  }
  // Both parts of a complex field take its value.
  for (std::vector<double>* values : {&result.rtol.values, &result.atol.values}) {
    for (std::size_t field = values->size() > 1 ? values->size() : 0; field-- > 0;) {
      const double value = (*values)[field];
      if (description.parts[field].im >= 0)
        values->insert(values->begin() + static_cast<std::ptrdiff_t>(field), value);
    }
  }
  if (!result.is_adaptive() && (!description.step || !description.atol.empty())) result.rtol = 1e-6;
  return result;
}

std::vector<std::string> ProblemFile::notes() const {
  return ProblemFile(*this).read_files();
}

}  // namespace tase
