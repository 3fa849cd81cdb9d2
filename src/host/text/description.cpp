#include "host/text/description.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "host/io/text.hpp"
#include "host/text/wall_reader.hpp"
#include "tase/method.hpp"

namespace tase::detail::text {
namespace {

using equation::uses_noise;
constexpr int only_parameters = ~equation::uses_parameter;
constexpr Purpose initial_purpose = {"an initial value", only_at_a_point};
constexpr Purpose stop_purpose = {"a condition to stop", uses_noise};

// No expression ends so.
bool names_data_file(const Entry& entry) {
  const std::string ending = std::filesystem::path(entry.text).extension().string();
  return ending == ".csv" || ending == ".tsv" || ending == ".txt" || ending == ".dat" ||
         ending == ".npy" || ending == ".npz" || ending == ".mat";
}

class Reader : WallReader {
  using Term = equation::Term;

 public:
  using WallReader::WallReader;

  void read() {
    for (const Entry& entry : root_.entries) {
      if (entry.kind != Entry::Kind::table)
        source_.refuse(entry.key_place, in_quotes(entry.key),
                       " stands outside any table, such as [equations] or [parameters]");
    }
    check_keys(root_, "the file",
               {"equations", "constraints", "definitions", "parameters", "tables", "grid", "walls",
                "initial", "run"});
    const Entry& equations = required(root_, "equations", "the file");
    const Entry& grid = required(root_, "grid", "the file");
    read_axes(grid);
    name_everything(equations);
    read_definitions();
    for (const Entry& entry : equations.entries) {
      result_.rates.push_back(formula(entry, {"an equation", not_in_equations}).node);
      result_.rate_places.push_back(entry.place);
      check_size(entry.place);
    }
    for (const Entry& entry : entries_of("constraints")) {
      result_.constraints.push_back(formula(entry, {"a constraint", not_in_equations}).node);
      result_.rate_places.push_back(entry.place);
      check_size(entry.place);
    }
    for (int axis = 0; axis < result_.graph.dimensions; ++axis)
      read_axis(*grid.find(axis_name(axis)));
    read_coordinates(grid);
    read_walls();
    settle_orders(grid);
    read_initial(required(root_, "initial", "the file"));
    if (const Entry* run = root_.find("run")) read_run(*run);
    stand_in_for_sensitivities();
    finish_reading(result_);
    if (!result_.sensitivities.empty()) fill_sensitivities(result_);
    if (!result_.sensitivities.empty()) check_shifts();
  }

 private:
  static std::string axis_name(int axis) { return {"xyz"[axis]}; }

  void read_axes(const Entry& grid) {
    check_keys(grid, "[grid]", {"x", "y", "z", "order", "coordinates", "dealias"});
    for (int axis = 2; axis >= 0; --axis) {
      if (axis == 0 || result_.graph.dimensions > 0) required(grid, axis_name(axis), "[grid]");
      if (grid.find(axis_name(axis)) == nullptr) continue;
      result_.graph.dimensions = std::max(result_.graph.dimensions, axis + 1);
      scope_.nodes[axis_name(axis)] = result_.graph.add({Op::position, axis});
    }
    scope_.nodes["t"] = result_.graph.add({Op::time});
    std::vector<const Entry*> orders = {grid.find("order")};
    for (int axis = 0; axis < result_.graph.dimensions; ++axis)
      orders.push_back(grid.find(axis_name(axis))->find("order"));
    bool has_number = false;
    for (const Entry* order : orders) {
      if (order == nullptr || is_spectral(order)) continue;
      if (!guess(order->text, {"spectral"}).empty())
        source_.refuse(order->place, "unknown order ", in_quotes(order->text),
                       guess(order->text, {"spectral"}));
      const double value = result_.graph[formula(*order, {"the order", ~0}).node].value;
      if (value != 2 && value != 4)
        source_.refuse(order->place, "the order of the differences is 2 or 4, and not ", value,
                       "; on a periodic axis it may also be \"spectral\"");
      if (std::exchange(has_number, true) && value != result_.graph.order)
        source_.refuse(order->place, "all axes with differences have one order, which is ",
                       result_.graph.order);
      result_.graph.order = static_cast<int>(value);
    }
  }

  static bool is_spectral(const Entry* order) {
    return order != nullptr && order->text == "spectral";
  }

  // The grid's own order passes over an axis with walls, if it has a periodic one to apply to.
  void settle_orders(const Entry& grid) {
    const Entry* shared = grid.find("order");
    const bool has_periodic =
        std::ranges::any_of(result_.axes, [](const AxisText& axis) { return !axis.has_walls; });
    for (int axis = 0; axis < result_.graph.dimensions; ++axis) {
      const Entry* own = grid.find(axis_name(axis))->find("order");
      const Entry* order = own != nullptr ? own : shared;
      const bool has_walls = result_.axes[axis].has_walls;
      result_.axes[axis].has_order = order != nullptr;
      if (!is_spectral(order)) continue;
      if (has_walls && (own != nullptr || !has_periodic))
        source_.refuse(order->place, "a spectral axis must be periodic, but ", axis_name(axis),
                       " has walls; give it the order 2 or 4");
      result_.graph.is_spectral[axis] = !has_walls;
      result_.has_walls_under_spectral = result_.has_walls_under_spectral || has_walls;
    }
    const Entry* dealias = grid.find("dealias");
    if (dealias == nullptr) return;
    if (dealias->kind != Entry::Kind::boolean)
      source_.refuse(dealias->place, "dealias must be true or false, without quotes");
    result_.dealiases = dealias->number != 0;
    if (result_.dealiases && result_.graph.is_spectral == std::array<bool, 3>{})
      source_.refuse(dealias->place, "dealias needs an axis with order = \"spectral\"");
  }

  void check_name(const Entry& entry, std::size_t count, int most, const char* kind) const {
    if (count >= static_cast<std::size_t>(most))
      source_.refuse(entry.key_place, "a file may have ", most, " ", kind);
    const std::string& name = entry.key;
    if (name.empty() || name_length(name) != name.size() || name.size() > 200)
      source_.refuse(
          entry.key_place, in_quotes(name),
          " is no name: one has up to 200 letters, digits and _, and begins with a letter",
          std::string_view(kind) == "fields" ? "; write u = for the time derivative of u" : "");
    const auto found = scope_.nodes.find(name);
    const Op taken = found == scope_.nodes.end() ? Op::number : result_.graph[found->second].op;
    const bool is_own =
        name == "pi" || name == "\u03c0" || name == "and" || name == "or" || name == "not";
    if (is_own || ((taken == Op::position || taken == Op::time) && name.size() == 1))
      source_.refuse(entry.key_place, in_quotes(name),
                     " has a meaning of its own; choose another name");
    if (found != scope_.nodes.end())
      source_.refuse(entry.key_place, in_quotes(name), " already names a ",
                     taken == Op::field   ? "field"
                     : taken == Op::table ? "table"
                                          : "parameter");
  }

  ValuesText file_of(const Entry& owner, const Entry& entry) {
    if (entry.kind == Entry::Kind::table) {
      check_keys(entry, in_quotes(owner.key), {"file"});
      return file_of(owner, required(entry, "file", in_quotes(owner.key)));
    }
    if (entry.kind != Entry::Kind::string || entry.text.empty() ||
        entry.text.find('\0') != std::string::npos)
      source_.refuse(entry.place, in_quotes(owner.key), " needs the name of a file, in quotes");
    return {owner.key, {-1, entry.place}, entry.text};
  }

  void name_everything(const Entry& equations) {
    if (equations.entries.empty())
      source_.refuse(equations.place,
                     "[equations] is empty; it needs a line such as u = \"dxx(u)\"");
    const auto add = [&](const Entry& entry, Op op, std::size_t index, int most, const char* kind) {
      check_name(entry, index, most, kind);
      scope_.nodes[entry.key] = result_.graph.add({op, static_cast<int>(index)});
    };
    for (const Entry& entry : equations.entries) {
      add(entry, Op::field, result_.fields.size(), most_fields, "fields");
      result_.fields.push_back(entry.key);
    }
    own_fields_ = result_.fields;
    result_.fields.resize(own_fields_.size() * blocks());
    for (const Entry& entry : entries_of("constraints")) {
      add(entry, Op::field, result_.all_fields(), most_fields, "fields");
      result_.constrained.push_back(entry.key);
      result_.derived_names.push_back(entry.key);
    }
    result_.constrained.resize(result_.constrained.size() * blocks());
    if (result_.all_fields() > most_fields)
      reject("sensitivities: with them there would be ", result_.all_fields(),
             " fields, and the most is ", most_fields);
    for (const Entry& entry : entries_of("tables")) {
      add(entry, Op::table, result_.tables.size(), most_tables, "tables");
      result_.tables.push_back(file_of(entry, entry));
    }
    for (const Entry& entry : entries_of("parameters")) {
      add(entry, Op::parameter, result_.parameter_names.size(), most_names, "parameters");
      result_.parameter_names.push_back(entry.key);
    }
    for (const Entry& entry : entries_of("parameters"))
      result_.parameters.push_back(
          result_.graph[formula(entry, {"a parameter, unlike a definition,", ~0}).node].value);
  }

  std::size_t blocks() const { return result_.sensitivities.size() + 1; }

  // Until the derivatives are taken, each change follows its field. That makes it complex if the
  // field is.
  void stand_in_for_sensitivities() {
    const std::size_t states = result_.fields.size();
    const std::vector<Place> places = std::exchange(result_.rate_places, {});
    for (std::size_t field = 0; field < result_.all_fields(); ++field) {
      const bool is_state = field < states;
      std::vector<std::string>& names = is_state ? result_.fields : result_.constrained;
      const std::size_t first = is_state ? 0 : states;
      const std::size_t count = names.size() / blocks();
      const std::size_t own = (field - first) % count;
      const Place place = result_.rate_places.emplace_back(places[first / blocks() + own]);
      if (field - first < count) continue;
      std::string name =
          "d" + names[own] + "_d" +
          result_.parameter_names[result_.sensitivities[(field - first) / count - 1]];
      const Term change = {&result_.graph, result_.graph.add({Op::field, static_cast<int>(field)})};
      while (!scope_.nodes.emplace(name, change.node).second) name += "_";
      names[field - first] = name;
      const Term original = change.with({Op::field, static_cast<int>(first + own)});
      (is_state ? result_.rates : result_.constraints).push_back((change - original).node);
      is_state ? result_.initial.push_back({name, {result_.graph.number(0), place}})
               : result_.derived_names.push_back(name);
    }
  }

  void read_definitions() {
    const std::vector<Entry>& entries = entries_of("definitions");
    for (std::size_t i = 0; i < entries.size(); ++i) {
      check_name(entries[i], i, most_names, "definitions");
      scope_.later.push_back(entries[i].key);
      result_.derived_names.push_back(entries[i].key);
    }
    for (const Entry& entry : entries)
      scope_.nodes.emplace(entry.key, formula(entry, {"a definition", 0}).node);
    scope_.later.clear();
  }

  void read_axis(const Entry& entry) {
    const std::string owner = "the axis " + entry.key;
    check_keys(entry, owner, {"range", "points", "stretch", "order"},
               ", as in { range = [0, 1], points = 100 }");
    const auto [begin, end] =
        pair_of(required(entry, "range", owner), "[0, \"2*pi\"]", {"a range", only_parameters});
    const Entry* points = entry.find("points");
    const bool is_auto =
        points == nullptr || (points->text == "auto" && scope_.nodes.count("auto") == 0);
    result_.axes.push_back({begin, end,
                            is_auto ? Formula{result_.graph.number(0), entry.place}
                                    : formula(*points, {"a number of points", only_parameters})});
    result_.axes.back().is_auto = is_auto;
    if (result_.axes.size() == 1) result_.begin = begin.node;
    if (const Entry* stretch = entry.find("stretch")) read_stretch(*stretch);
  }

  // It reads s, which hides any other of that name, and constants.
  void read_stretch(const Entry& entry) {
    AxisText& axis = result_.axes.back();
    const auto index = static_cast<int>(result_.axes.size() - 1);
    const Term begin = {&result_.graph, axis.begin.node};
    const Term length = Term{&result_.graph, axis.end.node} - begin;
    Names names;
    for (const auto& [name, node] : result_.names) {
      if (result_.graph[node].is_uniform()) names.emplace(name, node);
    }
    names["s"] = ((begin.with({Op::position, index}) - begin) / length).node;
    Scope scope = {result_.graph, names};
    if (entry.kind != Entry::Kind::string)
      source_.refuse(entry.place,
                     "a stretch is an expression in s, in quotes, as in \"sinh(3*s)/sinh(3)\"");
    const Purpose purpose = {"a stretch", only_parameters & ~equation::uses_position};
    axis.stretch = entry.place;
    result_.stretches[index] =
        (begin + length * Term{&result_.graph,
                               parse_expression(entry.text, source_, entry.place, scope, purpose)})
            .node;
  }

  void read_coordinates(const Entry& grid) {
    const Entry* entry = grid.find("coordinates");
    if (entry == nullptr) return;
    const std::vector<std::string> known = {"cartesian", "cylindrical", "spherical"};
    result_.radial_power =
        static_cast<int>(std::find(known.begin(), known.end(), entry->text) - known.begin());
    if (result_.radial_power > 2) {
      const std::string close = guess(entry->text, known);
      source_.refuse(entry->place, "unknown coordinates ", in_quotes(entry->text),
                     close.empty() ? "; use one of " + joined(known) : close);
    }
    if (result_.graph.dimensions > 3 - result_.radial_power)
      source_.refuse(
          entry->place, "nothing may depend on an angle, so ", entry->text, " coordinates have ",
          result_.radial_power == 1 ? "only the radius x and the axis y" : "only the radius x");
    if (result_.radial_power > 0) add_walls(0);
  }

  void read_initial(const Entry& table) {
    check_keys(table, "[initial]", own_fields_);
    for (const std::string& field : own_fields_) {
      const Entry& entry = required(table, field, "[initial]");
      result_.initial.push_back(entry.kind == Entry::Kind::table || names_data_file(entry)
                                    ? file_of(entry, entry)
                                    : ValuesText{field, formula(entry, initial_purpose)});
    }
  }

  void read_run(const Entry& run) {
    check_keys(run, "[run]", {"t_end", "method", "rtol", "atol", "step", "t_start", "stop"});
    const Purpose purpose = {"a setting of the run", only_parameters};
    if (const Entry* entry = run.find("t_end")) result_.end_time = formula(*entry, purpose);
    if (const Entry* entry = run.find("t_start")) result_.start_time = formula(*entry, purpose);
    if (const Entry* entry = run.find("stop")) result_.stop_text = formula(*entry, stop_purpose);
    if (const Entry* entry = run.find("step")) result_.step = formula(*entry, purpose);
    for (const auto& [key, list] :
         {std::pair("rtol", &result_.rtol), std::pair("atol", &result_.atol)}) {
      const Entry* entry = run.find(key);
      if (entry == nullptr) continue;
      if (entry->kind != Entry::Kind::array) list->push_back(formula(*entry, purpose));
      for (const Entry& element : entry->entries) list->push_back(formula(element, purpose));
      if (list->size() != 1 && list->size() != own_fields_.size())
        source_.refuse(entry->place, key, " needs one value, or one for each of the ",
                       own_fields_.size(), " field(s)");
    }
    const Entry* method = run.find("method");
    if (method == nullptr) return;
    const std::vector<std::string> known = Method::names();
    result_.method = method->text;
    if (std::count(known.begin(), known.end(), method->text) > 0 || method->text == "automatic")
      return;
    const std::string close = guess(method->text, known);
    source_.refuse(method->place, "unknown method ", in_quotes(method->text),
                   close.empty() ? "; use one of " + joined(known) : close);
  }

  std::vector<std::string> own_fields_;  // without the sensitivities
};

}  // namespace

Description describe(std::string_view bytes, const std::string& name,
                     std::vector<int> sensitivities) {
  Description result = {{}, Source(bytes, name)};
  result.sensitivities = std::move(sensitivities);
  Reader(result).read();
  return result;
}

void set_initial(Description& description, std::size_t field, std::string_view expression) {
  const std::string name = in_quotes(description.stated_fields[field]);
  const equation::ComplexNode value =
      parse_argument(description, "initial: " + name + ": ", expression, initial_purpose);
  const auto [re, im] = description.parts[field];
  if (im < 0 && !as_complex(description.graph, value).is_real())
    reject("initial: ", name, " is a real field, and this value is complex");
  for (const auto& [part, node] : {std::pair(re, value.re), {im, value.im}}) {
    if (part < 0) continue;
    description.initial[part].formula.node = node;
    description.initial[part].file.clear();
  }
  description.replaced_initial[description.stated_fields[field]] = expression;
  if (field * (description.sensitivities.size() + 1) < description.stated_fields.size())
    fill_initial_sensitivities(description);
}

void set_stop(Description& description, std::string_view expression) {
  description.replaced_stop = expression;
  description.stop = -1;
  if (expression.empty()) return;
  const int condition = parse_argument(description, "stop: ", expression, stop_purpose).re;
  if (const char* mistake = take_stop(description, condition)) reject("stop: ", mistake);
}

std::vector<int> Description::problem_roots() const {
  std::vector<int> all = roots();
  for (const ValuesText& values : initial) {
    if (values.file.empty()) all.push_back(values.formula.node);
  }
  return all;
}

std::vector<bool> Description::are_read(Op leaf, const std::vector<int>& roots) const {
  std::vector<bool> read(leaf == Op::table ? tables.size() : parameters.size());
  for (const int index : graph.needed_by(roots)) {
    if (graph[index].op == leaf) read[graph[index].index] = true;
  }
  return read;
}

}  // namespace tase::detail::text
