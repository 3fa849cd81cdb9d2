#include "host/text/description.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "host/equation/conditions.hpp"
#include "host/io/text.hpp"
#include "host/text/document.hpp"
#include "host/text/expression.hpp"
#include "tase/method.hpp"

namespace tase::detail::text {
namespace {

using equation::Condition;
using equation::FieldWall;
using equation::Term;
using equation::uses_noise;
constexpr int only_parameters = ~equation::uses_parameter;
constexpr int only_at_a_point = equation::uses_field | equation::uses_neighbours;
constexpr int not_in_equations = uses_noise | equation::uses_extreme;
constexpr Purpose initial_purpose = {"an initial value", only_at_a_point};
constexpr Purpose wall_purpose = {"a wall", not_in_equations};
constexpr Purpose stop_purpose = {"a condition to stop", uses_noise};
constexpr std::size_t most_conditions = 8;

// No expression ends so.
bool names_data_file(const Entry& entry) {
  const std::string ending = std::filesystem::path(entry.text).extension().string();
  return ending == ".csv" || ending == ".tsv" || ending == ".txt" || ending == ".dat" ||
         ending == ".npy" || ending == ".npz" || ending == ".mat";
}

std::string joined(const std::vector<std::string>& words) {
  std::string text;
  for (const std::string& word : words) text += (text.empty() ? "" : ", ") + printable(word, 60);
  return text;
}

class Reader {
 public:
  explicit Reader(Description& result)
      : result_(result),
        source_(result.source),
        root_(parse_document(source_)),
        scope_{result.graph, result.names} {}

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

  const std::vector<Entry>& entries_of(std::string_view table) const {
    static const std::vector<Entry> empty;
    const Entry* found = root_.find(table);
    return found != nullptr ? found->entries : empty;
  }

  void check_keys(const Entry& table, const std::string& owner,
                  const std::vector<std::string>& known, const char* example = "") const {
    if (table.kind != Entry::Kind::table)
      source_.refuse(table.place, owner, " must be a table", example);
    for (const Entry& entry : table.entries) {
      if (std::count(known.begin(), known.end(), entry.key) > 0) continue;
      const std::string close = guess(entry.key, known);
      source_.refuse(entry.key_place, "unknown key ", in_quotes(entry.key), " in ", owner,
                     close.empty() ? "; it takes " + joined(known) : close);
    }
  }

  const Entry& required(const Entry& table, const std::string& key,
                        const std::string& owner) const {
    const Entry* found = table.find(key);
    if (found == nullptr)
      source_.refuse(table.place, owner, " lacks ",
                     &table == &root_ ? "[" + key + "]" : in_quotes(key));
    return *found;
  }

  Formula formula(const Entry& entry, const Purpose& purpose) {
    if (entry.kind == Entry::Kind::string)
      return {parse_expression(entry.text, source_, entry.place, scope_, purpose), entry.place};
    if (entry.kind != Entry::Kind::number)
      source_.refuse(entry.place, purpose.what, " must be a number, or an expression in quotes");
    if (!std::isfinite(entry.number)) source_.refuse(entry.place, purpose.what, " must be finite");
    return {result_.graph.number(entry.number), entry.place};
  }

  std::array<Formula, 2> pair_of(const Entry& entry, const char* form, const Purpose& purpose) {
    if (entry.kind != Entry::Kind::array || entry.entries.size() != 2)
      source_.refuse(entry.place, in_quotes(entry.key), " must be a pair, as in ", form);
    return {formula(entry.entries[0], purpose), formula(entry.entries[1], purpose)};
  }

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
    const bool has_periodic = std::any_of(result_.axes.begin(), result_.axes.end(),
                                          [](const AxisText& axis) { return !axis.has_walls; });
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

  void check_size(Place place) const {
    const Graph& graph = result_.graph;
    int operations = 0;
    int differences = 0;
    for (const int index : graph.needed_by(result_.roots(), Graph::Depth::above_constants)) {
      operations += graph[index].is_uniform() ? 0 : 1;
      differences += graph[index].reads_neighbours() ? 1 : 0;
    }
    if (operations > most_operations)
      source_.refuse(place, "the equations have more than ", most_operations,
                     " operations, which is the limit");
    if (differences > most_differences)
      source_.refuse(place, "the equations have more than ", most_differences,
                     " differences, which is the limit");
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

  void add_walls(std::size_t axis) {
    result_.axes[axis].has_walls = true;
    for (const std::size_t face : {2 * axis, 2 * axis + 1})
      result_.faces[face].resize(result_.all_fields());
  }

  void read_walls() {
    result_.has_bare_walls = root_.find("walls") != nullptr && entries_of("walls").empty();
    for (const Entry& entry : entries_of("walls")) {
      const std::size_t axis =
          entry.key.size() == 1 ? std::string_view("xyz").find(entry.key[0]) : 3;
      if (axis >= result_.axes.size())
        source_.refuse(entry.key_place, in_quotes(entry.key),
                       " is no axis of the grid; walls go in a table such as [walls.x]");
      add_walls(axis);
      std::vector<std::string> fields = result_.fields;
      fields.insert(fields.end(), result_.constrained.begin(), result_.constrained.end());
      check_keys(entry, "[walls." + entry.key + "]", fields);
      for (const Entry& field : entry.entries) {
        check_keys(field, "the walls of " + in_quotes(field.key), {"left", "right"},
                   ", as in { left = { value = 0 }, right = { slope = 0 } }");
        const auto index = std::find(fields.begin(), fields.end(), field.key) - fields.begin();
        for (const Entry& side : field.entries)
          read_wall(side, static_cast<int>(2 * axis) + (side.key == "left" ? 0 : 1),
                    static_cast<int>(index));
        check_size(field.place);
      }
    }
    if (result_.sensitivities.empty()) check_shifts();
  }

  void check_shifts() const {
    if (equation::shifts_across_walls(result_) &&
        !equation::keeps_mirror(with_constraints_as_fields(result_)))
      source_.refuse(result_.rate_places.front(),
                     "a shift across a wall reads a mirror image. That needs an even, straight "
                     "grid, and a single value, slope or "
                     "Robin condition at each wall that reads no field; write the term with dx, "
                     "div_grad or dx_upwind");
  }

  // A derivative of the field that stands alone on one side is a condition of its degree.
  Condition as_condition(int node, int axis, int field) {
    Graph& graph = result_.graph;
    const auto degree_of = [&](int index) {
      int degree = 0;
      for (; graph[index].op == Op::derivative; index = graph[index].arguments[0]) {
        const equation::Operator& kind = equation::operators()[graph[index].index];
        if (kind.scheme != equation::Scheme::central || (kind.axis != axis && graph.dimensions > 1))
          return -1;
        degree += kind.degree;
      }
      return graph[index].op == Op::field && graph[index].index == field ? degree : -1;
    };
    const Node own = graph[node];
    if (degree_of(node) >= 0) return {degree_of(node), graph.number(0)};
    for (int side = 0; side < 2 && (own.is("+") || own.is("-")); ++side) {
      const Term other = {&graph, own.arguments[1 - side]};
      if (degree_of(own.arguments[side]) >= 0 &&
          (graph[other.node].uses & equation::uses_field) == 0)
        return {degree_of(own.arguments[side]), (own.is("+") ? -other : other).node};
    }
    return {Condition::vanishes, node};
  }

  // Returns a, b and g.
  std::array<int, 3> read_robin(const Entry& side, int axis, int field, FieldWall& wall) {
    const auto [first, second] =
        pair_of(required(side, "robin", "a wall with equals"), "[1, 0.5]", wall_purpose);
    const Term a = {&result_.graph, first.node};
    const Term b = {&result_.graph, second.node};
    if (a.equals(0) && b.equals(0))
      source_.refuse(first.place, "with a = b = 0, a u + b u' = g says nothing");
    const Term g = {&result_.graph,
                    formula(required(side, "equals", "a Robin wall"), wall_purpose).node};
    const Term u = a.with({Op::field, field});
    wall.conditions.push_back(
        {Condition::vanishes, (a * u + b * equation::derivative(u, axis) - g).node});
    if (a.equals(0) || b.equals(0))
      wall.conditions.back() = {a.equals(0) ? 1 : 0,
                                g.equals(0) || (a + b).equals(1) ? g.node : (g / (a + b)).node};
    return {a.node, b.node, g.node};
  }

  void read_wall(const Entry& side, int face, int field) {
    check_keys(side, "a wall", {"value", "slope", "flux", "robin", "equals", "zero"},
               ", as in { value = 0 } or { flux = 0 }");
    Graph& graph = result_.graph;
    const int zero = graph.number(0);
    const int one = graph.number(1);
    std::vector<int>& terms = result_.walls[face];
    while (terms.size() < 3 * result_.all_fields()) terms.insert(terms.end(), {zero, one, zero});
    if (side.entries.empty()) return;

    FieldWall& wall = result_.faces[face][field];
    std::array<int, 3> own = {zero, one, zero};
    for (const Entry& entry : side.entries) {
      if (entry.key == "flux") wall.flux = formula(entry, wall_purpose).node;
      if (entry.key == "value" || entry.key == "slope") {
        const bool is_value = entry.key == "value";
        own = {is_value ? one : zero, is_value ? zero : one, formula(entry, wall_purpose).node};
        wall.conditions.push_back({is_value ? 0 : 1, own[2]});
      }
      if (entry.key != "zero") continue;
      if (entry.kind != Entry::Kind::array)
        wall.conditions.push_back(as_condition(formula(entry, wall_purpose).node, face / 2, field));
      for (const Entry& element : entry.entries)
        wall.conditions.push_back(
            as_condition(formula(element, wall_purpose).node, face / 2, field));
    }
    if (side.find("robin") != nullptr || side.find("equals") != nullptr)
      own = read_robin(side, face / 2, field, wall);
    if (wall.conditions.size() > most_conditions)
      source_.refuse(side.place, "a field may have ", most_conditions, " conditions at a wall");

    const int uses = graph[own[0]].uses | graph[own[1]].uses | graph[own[2]].uses;
    const bool is_single = wall.conditions.size() == 1 && wall.flux < 0 &&
                           side.find("zero") == nullptr &&
                           (uses & (only_at_a_point | equation::uses_table)) == 0;
    wall.kind = is_single ? FieldWall::single : FieldWall::general;
    // The modes of the grid still need to know whether the field is held.
    const bool is_held = std::any_of(wall.conditions.begin(), wall.conditions.end(),
                                     [](const Condition& each) { return each.degree == 0; });
    if (!is_single) own = {is_held ? one : zero, is_held ? zero : one, zero};
    std::copy(own.begin(), own.end(), terms.begin() + std::ptrdiff_t{3} * field);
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

  Description& result_;
  const Source& source_;
  Entry root_;
  Scope scope_;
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
