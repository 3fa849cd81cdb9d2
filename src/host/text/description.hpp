#pragma once

// All that a problem file says. docs/problem-files.md describes the format.

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "host/equation/complex.hpp"
#include "host/text/expression.hpp"
#include "tase/grid.hpp"

namespace tase::detail::text {

// An expression, and where it stands.
struct Formula {
  int node;
  Place place;
};

struct AxisText {
  Formula begin;
  Formula end;
  Formula points;
  bool has_walls = false;
  Place stretch = {};
  bool has_order = false;  // whether the file gives one
  bool is_auto = false;    // `points` then holds only a place
};

// The values of a field or a table: an expression, or else a file.
struct ValuesText {
  std::string name;
  Formula formula;
  std::string file = {};
  int part = -1;  // of a complex field: 0 for the real one, and 1 for the imaginary
};

struct Description : equation::Equation {
  Source source;
  Names names = {};
  // The names stand for the fields as they were stated, where a complex one is one.
  std::vector<std::string> stated_fields = {};
  equation::FieldParts parts = {};
  std::vector<std::string> derived_names = {};  // of the constraints and the definitions
  std::vector<Place> rate_places = {};          // and then those of the constraints
  std::vector<std::string> parameter_names = {};
  std::vector<double> parameters = {};
  std::vector<ValuesText> tables = {};
  std::vector<AxisText> axes = {};
  std::vector<ValuesText> initial = {};
  std::optional<Formula> end_time = {};
  std::optional<Formula> start_time = {};
  std::optional<Formula> stop_text = {};
  int stop = -1;                        // a number that is positive where the run ends
  std::vector<int> sensitivities = {};  // the parameters
  // What callers have put in place of the file's initial values, and of its stop.
  std::map<std::string, std::string> replaced_initial = {};
  std::optional<std::string> replaced_stop = {};
  std::optional<Formula> step = {};
  std::vector<Formula> rtol = {};
  std::vector<Formula> atol = {};
  std::string method = "auto";
  bool has_bare_walls = false;            // a table [walls] that names no axis
  bool has_walls_under_spectral = false;  // an axis that the grid's order cannot apply to

  // What the state at any time depends on: the rates, the walls and the initial values.
  std::vector<int> problem_roots() const;
  // For each parameter or table, whether these need it.
  std::vector<bool> are_read(Op leaf, const std::vector<int>& roots) const;
};

// `name` serves only in messages. It reads no other file. For each of the `sensitivities`, which
// are places among the parameters, it adds the derivatives of all fields as more fields.
Description describe(std::string_view bytes, const std::string& name,
                     std::vector<int> sensitivities = {});
void fill_sensitivities(Description& description);
void fill_initial_sensitivities(Description& description);

// Sets `stop` from a real condition. It returns what is wrong with that, or null.
const char* take_stop(Description& description, int condition);
// An empty one removes it.
void set_stop(Description& description, std::string_view expression);

// The last step of describe().
void finish_reading(Description& description);

// An expression that a caller gives, in the file's names. A mistake is an invalid argument, whose
// message begins with the label.
equation::ComplexNode parse_argument(Description& description, const std::string& label,
                                     std::string_view expression, const Purpose& purpose);

// Replaces a stated field's initial value by an expression.
void set_initial(Description& description, std::size_t field, std::string_view expression);

// What runs, but is unlikely to be meant. `values` are those of the uniform nodes.
std::vector<std::string> doubts_about(const Description& description,
                                      const std::vector<double>& values);

// The same for the walls and the coefficients, on a grid with its tables. It throws if a wall's
// condition cannot be solved there.
std::vector<std::string> doubts_on_grid(const Description& description,
                                        const std::vector<double>& parameters, const Grid& grid);

// The equations and walls in a standard form, whatever their spacing, brackets and definitions. An
// expression that is needed twice gets a number. Checkpoints hold this text, so it must not change.
std::string standard_form(const Description& description);

}  // namespace tase::detail::text
