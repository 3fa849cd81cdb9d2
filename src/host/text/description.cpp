#include "host/text/description.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

#include "host/io/text.hpp"
#include "host/text/document.hpp"
#include "host/text/expression.hpp"
#include "tase/method.hpp"

namespace tase::detail::text {
namespace {

using equation::uses_noise;
using equation::uses_table;
constexpr int only_parameters = ~equation::uses_parameter;
constexpr int only_at_a_point = equation::uses_field | equation::uses_neighbours;
constexpr Purpose initial_purpose = {"an initial value", only_at_a_point};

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
    check_keys(
        root_, "the file",
        {"equations", "definitions", "parameters", "tables", "grid", "walls", "initial", "run"});
    const Entry& equations = required(root_, "equations", "the file");
    const Entry& grid = required(root_, "grid", "the file");
    read_axes(grid);
    name_everything(equations);
    read_definitions();
    for (const Entry& entry : equations.entries) {
      result_.rates.push_back(formula(entry, {"an equation", uses_noise}).node);
      result_.rate_places.push_back(entry.place);
      check_size(entry.place);
    }
    for (int axis = 0; axis < result_.graph.dimensions; ++axis)
      read_axis(*grid.find(axis_name(axis)));
    read_walls();
    read_initial(required(root_, "initial", "the file"));
    if (const Entry* run = root_.find("run")) read_run(*run);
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
    check_keys(grid, "[grid]", {"x", "y", "z", "order"});
    for (int axis = 2; axis >= 0; --axis) {
      if (axis == 0 || result_.graph.dimensions > 0) required(grid, axis_name(axis), "[grid]");
      if (grid.find(axis_name(axis)) == nullptr) continue;
      result_.graph.dimensions = std::max(result_.graph.dimensions, axis + 1);
      scope_.nodes[axis_name(axis)] = result_.graph.add({Op::position, axis});
    }
    scope_.nodes["t"] = result_.graph.add({Op::time});
    const Entry* order = grid.find("order");
    if (order == nullptr) return;
    const double value = result_.graph[formula(*order, {"the order", ~0}).node].value;
    if (value != 2 && value != 4)
      source_.refuse(order->place, "the order of the differences is 2 or 4, and not ", value);
    result_.graph.order = static_cast<int>(value);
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

  void read_definitions() {
    const std::vector<Entry>& entries = entries_of("definitions");
    for (std::size_t i = 0; i < entries.size(); ++i) {
      check_name(entries[i], i, most_names, "definitions");
      scope_.later.push_back(entries[i].key);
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
    check_keys(entry, owner, {"range", "points"}, ", as in { range = [0, 1], points = 100 }");
    const auto [begin, end] =
        pair_of(required(entry, "range", owner), "[0, \"2*pi\"]", {"a range", only_parameters});
    result_.axes.push_back(
        {begin, end,
         formula(required(entry, "points", owner), {"a number of points", only_parameters})});
  }

  void read_walls() {
    result_.has_bare_walls = root_.find("walls") != nullptr && entries_of("walls").empty();
    for (const Entry& entry : entries_of("walls")) {
      const std::size_t axis =
          entry.key.size() == 1 ? std::string_view("xyz").find(entry.key[0]) : 3;
      if (axis >= result_.axes.size())
        source_.refuse(entry.key_place, in_quotes(entry.key),
                       " is no axis of the grid; walls go in a table such as [walls.x]");
      result_.axes[axis].has_walls = true;
      check_keys(entry, "[walls." + entry.key + "]", result_.fields);
      for (const Entry& field : entry.entries) {
        check_keys(field, "the walls of " + in_quotes(field.key), {"left", "right"},
                   ", as in { left = { value = 0 }, right = { slope = 0 } }");
        const auto index = std::find(result_.fields.begin(), result_.fields.end(), field.key) -
                           result_.fields.begin();
        for (const Entry& side : field.entries)
          read_wall(side, result_.walls[2 * axis + (side.key == "left" ? 0 : 1)], index);
        check_size(field.place);
      }
    }
  }

  void read_wall(const Entry& side, std::vector<int>& terms, std::ptrdiff_t field) {
    check_keys(side, "a wall", {"value", "slope", "robin", "equals"},
               ", as in { value = 0 } or { slope = 0 }");
    const Entry* robin = side.find("robin");
    if (side.entries.size() > (robin != nullptr && side.find("equals") != nullptr ? 2U : 1U))
      source_.refuse(side.entries.back().key_place,
                     "a wall takes only one of value, slope, and robin with equals");
    const int zero = result_.graph.number(0);
    const int one = result_.graph.number(1);
    while (terms.size() < 3 * result_.fields.size()) terms.insert(terms.end(), {zero, one, zero});
    if (side.entries.empty()) return;

    const Purpose purpose = {"a wall", only_at_a_point | uses_table | uses_noise};
    const Entry& first = side.entries.front();
    std::array<int, 3> own = {first.key == "value" ? one : zero, first.key == "slope" ? one : zero,
                              zero};
    if (first.key == "value" || first.key == "slope") {
      own[2] = formula(first, purpose).node;
    } else {
      const auto [a, b] =
          pair_of(required(side, "robin", "a wall with equals"), "[1, 0.5]", purpose);
      if (a.node == zero && b.node == zero)
        source_.refuse(a.place, "with a = b = 0, a u + b u' = g says nothing");
      own = {a.node, b.node, formula(required(side, "equals", "a Robin wall"), purpose).node};
    }
    std::copy(own.begin(), own.end(), terms.begin() + 3 * field);
  }

  void read_initial(const Entry& table) {
    check_keys(table, "[initial]", result_.fields);
    for (const std::string& field : result_.fields) {
      const Entry& entry = required(table, field, "[initial]");
      result_.initial.push_back(entry.kind == Entry::Kind::table || names_data_file(entry)
                                    ? file_of(entry, entry)
                                    : ValuesText{field, formula(entry, initial_purpose)});
    }
  }

  void read_run(const Entry& run) {
    check_keys(run, "[run]", {"t_end", "method", "rtol", "atol", "step"});
    const Purpose purpose = {"a setting of the run", only_parameters};
    if (const Entry* entry = run.find("t_end")) result_.end_time = formula(*entry, purpose);
    if (const Entry* entry = run.find("step")) result_.step = formula(*entry, purpose);
    for (const auto& [key, list] :
         {std::pair("rtol", &result_.rtol), std::pair("atol", &result_.atol)}) {
      const Entry* entry = run.find(key);
      if (entry == nullptr) continue;
      if (entry->kind != Entry::Kind::array) list->push_back(formula(*entry, purpose));
      for (const Entry& element : entry->entries) list->push_back(formula(element, purpose));
      if (list->size() != 1 && list->size() != result_.fields.size())
        source_.refuse(entry->place, key, " needs one value, or one for each of the ",
                       result_.fields.size(), " field(s)");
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
};

}  // namespace

Description describe(std::string_view bytes, const std::string& name) {
  Description result = {{}, Source(bytes, name)};
  Reader(result).read();
  return result;
}

void set_initial(Description& description, std::size_t field, std::string_view expression) {
  const Source source("'" + std::string(expression), "");
  Scope scope = {description.graph, description.names};
  ValuesText& values = description.initial[field];
  try {
    values.formula.node =
        parse_expression(source.text().substr(1), source, {}, scope, initial_purpose);
  } catch (const Error& error) {
    if (error.code() != ErrorCode::file_failure) throw;
    const std::string_view message = error.what();
    reject("initial: ", in_quotes(values.name), message.substr(message.find(": ")));
  }
  values.file.clear();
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
