// From the loosest to the tightest:  ||   &&   !   < <= > >= == !=   + -   * /   signs   ^ **

#include "host/text/expression.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <initializer_list>
#include <optional>

#include "host/equation/operators.hpp"
#include "host/equation/symbols.hpp"
#include "host/io/text.hpp"
#include "host/text/vocabulary.hpp"

namespace tase::detail::text {
namespace {

struct Sign {
  std::string_view written;
  std::string_view meant;
};

// Longer signs come first.
constexpr Sign signs[] = {{"**", "^"},      {"<=", "<="},    {">=", ">="},    {"==", "=="},
                          {"!=", "!="},     {"&&", "&&"},    {"||", "||"},    {"+", "+"},
                          {"-", "-"},       {"*", "*"},      {"/", "/"},      {"^", "^"},
                          {"<", "<"},       {">", ">"},      {"!", "!"},      {"(", "("},
                          {")", ")"},       {",", ","},      {"\u2212", "-"}, {"\u2013", "-"},
                          {"\u00d7", "*"},  {"\u00b7", "*"}, {"\u22c5", "*"}, {"\u2264", "<="},
                          {"\u2265", ">="}, {"&", "&&"},     {"|", "||"}};

std::string describe_use(int uses) {
  constexpr std::pair<int, const char*> names[] = {
      {equation::uses_field, "a field"},
      {equation::uses_extreme, "a maximum or a minimum over the grid"},
      {equation::uses_whole_grid, "the whole grid"},
      {equation::uses_neighbours, "a difference"},
      {equation::uses_table, "a table"},
      {equation::uses_noise, "noise"},
      {equation::uses_time, "time"},
      {equation::uses_position, "position"},
      {equation::uses_complex, "a complex value"}};
  for (const auto& [bit, name] : names) {
    if ((uses & bit) != 0) return name;
  }
  return "a parameter";
}

class Parser {
 public:
  Parser(std::string_view text, const Source& source, Place start, Scope& scope,
         const Purpose& purpose)
      : text_(text),
        source_(source),
        start_(start),
        scope_(scope),
        graph_(scope.graph),
        purpose_(purpose) {}

  int parse() {
    move_on();
    if (kind_ == Kind::end) refuse(at_, "the expression is empty");
    const int node = either();
    if (kind_ != Kind::end) refuse_unexpected();
    return node;
  }

 private:
  enum class Kind { end, number, name, sign };

  template <class... Parts>
  [[noreturn]] void refuse(std::size_t offset, const Parts&... parts) const {
    source_.refuse(source_.place_in_string(start_, call_offset_.value_or(offset)), parts...);
  }

  [[noreturn]] void refuse_unexpected() const {
    if (is(")")) refuse(at_, "this ')' closes no bracket");
    if (is(","))
      refuse(at_, "a comma belongs between a function's arguments; a decimal point is '.'");
    refuse(at_, "an operator is missing before ", in_quotes(text_.substr(at_, end_ - at_)),
           hint_for_missing_operator(word_,
                                     at_ > 0 && text_[at_ - 1] >= '.' && text_[at_ - 1] <= '9'));
  }

  void move_on() {
    at_ = std::min(text_.size(), text_.find_first_not_of(" \t\n\r", end_));
    const std::string_view rest = text_.substr(at_);
    const auto take = [&](Kind kind, std::size_t length) {
      kind_ = kind;
      word_ = rest.substr(0, length);
      end_ = at_ + length;
    };
    if (rest.empty()) return take(Kind::end, 0);
    if (const std::size_t length = number_length(rest); length > 0)
      return take(Kind::number, length);
    if (const std::size_t length = name_length(rest); length > 0) {
      const bool has_module = rest.substr(length, 1) == "." && is_module(rest.substr(0, length)) &&
                              name_length(rest.substr(length + 1)) > 0;
      return take(Kind::name,
                  has_module ? length + 1 + name_length(rest.substr(length + 1)) : length);
    }
    for (const Sign& sign : signs) {
      if (rest.substr(0, sign.written.size()) != sign.written) continue;
      take(Kind::sign, sign.written.size());
      word_ = sign.meant;
      return;
    }
    const Character odd = first_character(rest);
    char code[16];
    std::snprintf(code, sizeof code, "U+%04X", static_cast<unsigned>(odd.code));
    refuse(at_, "the character ", in_quotes(rest.substr(0, odd.bytes)), " (", code,
           ") has no meaning here", hint_for_character(odd.code, rest));
  }

  static std::size_t number_length(std::string_view text) {
    const auto digits_end = [&](std::size_t from) {
      return std::min(text.size(), text.find_first_not_of("0123456789", from));
    };
    std::size_t end = digits_end(0);
    if (text.substr(end, 1) == ".") end = digits_end(end + 1);
    if (end == 0 || text.substr(0, end) == ".") return 0;
    if (text.substr(end, 1) != "e" && text.substr(end, 1) != "E") return end;
    const std::size_t first =
        end + (text.substr(end + 1, 1) == "-" || text.substr(end + 1, 1) == "+" ? 2 : 1);
    return digits_end(first) > first ? digits_end(first) : end;
  }

  bool is(std::string_view word) const { return kind_ != Kind::number && word_ == word; }
  // Moves past one of these words and returns it, or else returns nothing.
  std::string_view take(std::initializer_list<std::string_view> words) {
    for (const std::string_view word : words) {
      if (!is(word)) continue;
      move_on();
      return word;
    }
    return {};
  }

  // Checks the limits and the purpose, for what begins at `offset`.
  int admit(int index, std::size_t offset, std::string_view name = {}) const {
    if (graph_.size() > most_nodes)
      refuse(offset, "the file has more than ", most_nodes, " operations, which is the limit");
    const Node& node = graph_[index];
    if (node.reach > most_reach)
      refuse(offset, "these differences reach ", node.reach,
             " points to either side, and the limit is ", most_reach);
    if (node.op == Op::number && !std::isfinite(node.value))
      refuse(offset, "this is ", std::isnan(node.value) ? "undefined" : "infinite");
    if (const int uses = node.uses & purpose_.forbidden & ~equation::uses_waves; uses != 0)
      refuse(offset, purpose_.what, " cannot depend on ", describe_use(uses),
             name.empty() ? "" : ", as " + in_quotes(name) + " does");
    return index;
  }

  template <class Operand>
  int chain(std::initializer_list<std::string_view> operators, std::string_view meant,
            const Operand& operand) {
    int node = operand();
    for (std::size_t offset = at_;; offset = at_) {
      const std::string_view sign = take(operators);
      if (sign.empty()) return node;
      const int right = operand();
      node = admit(graph_.apply(meant.empty() ? sign : meant, node, right), offset);
    }
  }

  // Every way into a further level passes through here.
  template <class Inner>
  int nested(const Inner& inner) {
    if (++depth_ > most_nesting)
      refuse(at_, "the expression is nested more than ", most_nesting, " deep, which is the limit");
    const int node = inner();
    --depth_;
    return node;
  }

  int either() {
    return chain({"||", "or"}, "||", [&] { return both(); });
  }
  int both() {
    return chain({"&&", "and"}, "&&", [&] { return negation(); });
  }
  int negation() {
    return take({"!", "not"}).empty() ? comparison()
                                      : graph_.apply("!", nested([&] { return negation(); }));
  }

  // a < b < c says two things, as it does on paper.
  int comparison() {
    int left = sum();
    int all = -1;
    for (std::size_t offset = at_;; offset = at_) {
      const std::string_view sign = take({"<", "<=", ">", ">=", "==", "!="});
      if (sign.empty()) return all < 0 ? left : all;
      const int right = sum();
      const bool is_order = sign != "==" && sign != "!=";
      int holds = graph_.apply(is_order ? sign : "<=", left, right);
      if (!is_order) holds = graph_.apply("&&", holds, graph_.apply(">=", left, right));
      if (sign == "!=") holds = graph_.apply("!", holds);
      all = admit(all < 0 ? holds : graph_.apply("&&", all, holds), offset);
      left = right;
    }
  }

  int sum() {
    return chain({"+", "-"}, {}, [&] { return product(); });
  }
  int product() {
    return chain({"*", "/"}, {}, [&] { return signed_value(); });
  }
  int signed_value() {
    const std::string_view sign = take({"+", "-"});
    if (sign.empty()) return power();
    const int value = nested([&] { return signed_value(); });
    return sign == "-" ? graph_.apply("-()", value) : value;
  }
  int power() {
    const int base = primary();
    const std::size_t offset = at_;
    if (take({"^"}).empty()) return base;
    return admit(graph_.power(base, nested([&] { return signed_value(); })), offset);
  }

  int primary() {
    const std::size_t offset = at_;
    const std::string_view word = word_;
    const Kind kind = kind_;
    if (kind == Kind::end) refuse(offset, "the expression ends where a value should follow");
    if (kind == Kind::sign && word != "(")
      refuse(offset, "a value should stand here, and not ",
             in_quotes(text_.substr(at_, end_ - at_)),
             word == "||" ? "; for |z| write abs(z)" : "");
    move_on();
    if (kind == Kind::number)
      return admit(graph_.number(parse_number(word).value_or(HUGE_VAL)), offset);
    if (kind == Kind::name)
      return admit(is("(") ? call(word, offset) : named(word, offset), offset, word);
    const int node = nested([&] { return either(); });
    close(offset);
    return node;
  }

  void close(std::size_t opening) {
    if (kind_ == Kind::end) refuse(opening, "this '(' is never closed");
    if (take({")"}).empty()) refuse_unexpected();
  }

  // The file's own names come first, so a new built-in one never changes what a file means.
  int named(std::string_view name, std::size_t offset) const {
    if (const auto found = scope_.nodes.find(name); found != scope_.nodes.end())
      return found->second;
    if (std::count(scope_.later.begin(), scope_.later.end(), name) > 0)
      refuse(offset, in_quotes(name),
             " is not defined yet; a definition may use only those before it");
    const std::string_view plain = name.substr(name.find('.') + 1);
    if (plain == "pi" || plain == "\u03c0") return graph_.number(M_PI);
    if (plain != name && (plain == "e" || plain == "E")) return graph_.number(M_E);
    if (plain == "True" || plain == "true") return graph_.number(1);
    if (plain == "False" || plain == "false") return graph_.number(0);
    if (plain == "i" || plain == "I") return graph_.add({Op::imaginary});
    if (name == "k" || name == "kx" || name == "ky" || name == "kz") {
      if (symbol_depth_ > 0) return wave_number(name, offset);
    }
    if (name == "y" || name == "z") refuse(offset, "the grid has no axis ", name);
    if (is_function(own_name(plain)))
      refuse(offset, in_quotes(name), " is a function, and needs its argument in brackets");
    std::vector<std::string> known = {"pi"};
    for (const auto& [other, node] : scope_.nodes) {
      if (look_alike(other, name)) return node;
      known.push_back(other);
    }
    refuse(offset, "unknown name ", in_quotes(name), hint_for_name(name, known));
  }

  int wave_number(std::string_view name, std::size_t offset) const {
    if (name == "k") {
      return (graph_.dimensions == 1 ? equation::call("abs", equation::wave_number(graph_, 0))
                                     : equation::call("sqrt", squared_wave()))
          .node;
    }
    if (name[1] - 'x' >= graph_.dimensions) refuse(offset, "the grid has no axis ", name[1]);
    return equation::wave_number(graph_, name[1] - 'x').node;
  }
  equation::Term squared_wave() const {
    equation::Term sum = {&graph_, graph_.number(0)};
    for (int axis = 0; axis < graph_.dimensions; ++axis)
      sum = sum + equation::wave_number(graph_, axis) * equation::wave_number(graph_, axis);
    return sum;
  }

  static bool is_function(std::string_view name) {
    constexpr std::string_view special[] = {
        "shift",   "spacing",           "noise", "diff",     "Piecewise", "And",  "Or",
        "fourier", "inverse_laplacian", "mean",  "integral", "real",      "imag", "conj"};
    return equation::find_function(name) >= 0 || equation::find_operator(name) >= 0 ||
           !find_shorthands(name).empty() ||
           std::count(std::begin(special), std::end(special), name) > 0;
  }

  // SymPy groups the arguments of Piecewise and Derivative in brackets, which say nothing here.
  void read_argument(bool may_be_group, std::vector<int>& arguments) {
    int depth = 0;
    std::size_t at = at_;
    for (; may_be_group && is("(") && at < text_.size() && !(depth == 1 && text_[at] == ',');
         ++at) {
      depth += text_[at] == '(' ? 1 : text_[at] == ')' ? -1 : 0;
      if (depth == 0) break;
    }
    if (depth == 0) return arguments.push_back(nested([&] { return either(); }));
    read_arguments(false, arguments);
  }

  void read_arguments(bool may_have_groups, std::vector<int>& arguments) {
    const std::size_t opening = at_;
    move_on();
    for (bool is_first = true; is_first ? !is(")") : !take({","}).empty(); is_first = false)
      read_argument(may_have_groups, arguments);
    close(opening);
  }

  // Only its first argument knows the wave numbers.
  void read_multiplier(std::vector<int>& arguments) {
    const std::size_t opening = at_;
    move_on();
    ++symbol_depth_;
    read_argument(false, arguments);
    --symbol_depth_;
    while (!take({","}).empty()) read_argument(false, arguments);
    close(opening);
  }

  // The functions of one argument that read the whole grid, or take a complex value apart.
  int applied_to_whole(std::string_view name, int u) const {
    if (name == "real" || name == "imag" || name == "conj")
      return graph_.add({Op::part, name == "real" ? 0 : name == "imag" ? 1 : 2, 0, {u, -1, -1}});
    if (name == "inverse_laplacian") {
      const equation::Term square = squared_wave();
      const equation::Term symbol = where(square, -1 / square, square.number(0));
      return graph_.add({Op::multiplier, 0, 1, {u, symbol.node, graph_.number(0)}});
    }
    using equation::Reduction;
    const Reduction kind = name == "maximum"   ? Reduction::maximum
                           : name == "minimum" ? Reduction::minimum
                           : name == "mean"    ? Reduction::mean
                                               : Reduction::integral;
    return graph_.add({Op::reduction, static_cast<int>(kind), 0, {u, -1, -1}});
  }

  int call(std::string_view written, std::size_t offset) {
    const std::string_view name = own_name(written.substr(written.find('.') + 1));
    const auto own = scope_.nodes.find(written);
    const bool is_field = own != scope_.nodes.end() && graph_[own->second].op == Op::field;
    const bool is_own = own != scope_.nodes.end() && !outranks_own_names(written);
    if (is_own && !is_field)
      refuse(offset, in_quotes(written),
             " is not a function, and takes no arguments; a product needs its *");
    if (!is_own && !is_function(name))
      refuse(offset, "unknown function ", in_quotes(written), hint_for_function(name));
    std::vector<int> arguments;
    if (name == "fourier" && !is_own) {
      read_multiplier(arguments);
    } else {
      read_arguments(name == "Piecewise" || name == "diff", arguments);
    }
    if (!is_own) return applied(name, written, arguments, offset);
    if (!are_own_coordinates(arguments))
      refuse(offset, in_quotes(written),
             " is not a function; a field takes no arguments but its own coordinates, a product "
             "needs its *, and a neighbour is shift(u, 1)");
    return own->second;
  }

  // As in u(x, y, t): each axis in turn, and the time if wanted.
  bool are_own_coordinates(const std::vector<int>& arguments) const {
    int axes = 0;
    for (const int argument : arguments) {
      const Node& node = graph_[argument];
      if (node.op != Op::time && (node.op != Op::position || node.index != axes++)) return false;
    }
    return axes == graph_.dimensions;
  }

  int whole_number(int index, int least, int most, const char* what, std::size_t offset) const {
    const Node& node = graph_[index];
    if (node.op != Op::number || node.value != std::round(node.value) || node.value < least ||
        node.value > most)
      refuse(offset, what, " must be a whole number from ", least, " to ", most,
             ", and no parameter");
    return static_cast<int>(node.value);
  }

  int expanded(const Shorthand& shorthand, const std::vector<int>& given,
               std::size_t offset) const {
    Names names;
    for (std::size_t i = 0; i < given.size(); ++i) names[{"abc"[i]}] = given[i];
    Scope inner = {graph_, names};
    Parser parser(shorthand.meaning, source_, start_, inner, purpose_);
    parser.call_offset_ = call_offset_.value_or(offset);
    return parser.parse();
  }

  int with_operator(std::string_view name, const std::vector<int>& given,
                    std::size_t offset) const {
    Node node = {Op::derivative, equation::find_operator(name)};
    if (const int axis = equation::operators()[node.index].axis; axis >= graph_.dimensions)
      refuse(offset, in_quotes(name), " needs the axis ", "xyz"[axis], ", which the grid lacks");
    std::copy(given.begin(), given.end(), node.arguments.begin());
    return admit(graph_.add(node), offset);
  }

  // diff(u, x, 2, y): each axis may have a count after it.
  int differentiated(const std::vector<int>& given, std::size_t offset) const {
    std::array<int, 3> degrees = {};
    for (std::size_t i = 1; i < given.size(); ++i) {
      const Node& variable = graph_[given[i]];
      if (variable.op != Op::position)
        refuse(offset,
               "a derivative is by x, y or z, as in diff(u, x, 2), which is dxx(u); for one by t, "
               "write the field's equation");
      const bool has_count = i + 1 < given.size() && graph_[given[i + 1]].op == Op::number;
      degrees[variable.index] +=
          has_count ? whole_number(given[++i], 0, 16, "a degree", offset) : 1;
    }
    int node = given.front();
    for (int axis = 2; axis >= 0; --axis) {
      for (int left = degrees[axis]; left > 0; left -= 4)
        node = with_operator("d" + std::string(std::min(left, 4), "xyz"[axis]), {node}, offset);
    }
    return node;
  }

  // The values and their conditions in turn.
  int piecewise(const std::vector<int>& given, std::size_t offset) const {
    if (given.size() % 2 != 0 || graph_[given.back()].op != Op::number ||
        graph_[given.back()].value == 0)
      refuse(offset,
             "Piecewise takes pairs (value, condition), and the last condition must be True");
    int node = given[given.size() - 2];
    for (std::size_t i = given.size() - 2; i > 0; i -= 2)
      node = admit(graph_.apply("where", given[i - 1], given[i - 2], node), offset);
    return node;
  }

  int applied(std::string_view name, std::string_view written, const std::vector<int>& given,
              std::size_t offset) const {
    constexpr std::size_t many = most_bytes;
    const auto takes = [&](std::size_t least, std::size_t most) {
      if (given.size() >= least && given.size() <= most) return;
      refuse(offset, in_quotes(written), " takes ", least,
             most == least  ? ""
             : most == many ? " or more"
                            : concat(" or ", most),
             most == 1 && least == 1 ? " argument" : " arguments", ", but has ", given.size(),
             name == "diff" ? "; write dx(u), or diff(u, x)" : "");
    };
    const auto axis_at = [&](std::size_t place) {
      return given.size() > place
                 ? whole_number(given[place], 0, graph_.dimensions - 1, "an axis", offset)
                 : 0;
    };
    if (name == "fourier") {
      takes(2, 2);
      constexpr int allowed =
          equation::uses_parameter | equation::uses_waves | equation::uses_complex;
      if (const int uses = graph_[given[0]].uses & ~allowed; uses != 0)
        refuse(offset, "the symbol of fourier comes first, and cannot depend on ",
               describe_use(uses));
      return graph_.add({Op::multiplier, 0, 0, {given[1], given[0], -1}});
    }
    if (name == "inverse_laplacian" || name == "mean" || name == "integral" || name == "real" ||
        name == "imag" || name == "conj" ||
        (given.size() == 1 && (name == "maximum" || name == "minimum"))) {
      takes(1, 1);
      return applied_to_whole(name, given[0]);
    }
    const std::vector<Shorthand> shorthands = find_shorthands(name);
    for (const Shorthand& shorthand : shorthands) {
      if (shorthand.arguments == given.size()) return expanded(shorthand, given, offset);
    }
    if (name == "min" || name == "max" || name == "And" || name == "Or") {
      takes(2, many);
      int node = given.front();
      for (std::size_t i = 1; i < given.size(); ++i)
        node = admit(graph_.apply(name == "And"  ? "&&"
                                  : name == "Or" ? "||"
                                                 : name,
                                  node, given[i]),
                     offset);
      return node;
    }
    if (const int function = equation::find_function(name); function >= 0) {
      Node node = {Op::function, function};
      takes(equation::functions()[function].arguments, equation::functions()[function].arguments);
      std::copy(given.begin(), given.end(), node.arguments.begin());
      return name == "pow" ? graph_.power(given[0], given[1]) : graph_.add(node);
    }
    if (const int index = equation::find_operator(name); index >= 0) {
      takes(equation::operators()[index].arguments(), equation::operators()[index].arguments());
      return with_operator(name, given, offset);
    }
    if (!shorthands.empty()) takes(shorthands.front().arguments, shorthands.back().arguments);
    if (name == "diff" || name == "Piecewise") {
      takes(2, many);
      return name == "diff" ? differentiated(given, offset) : piecewise(given, offset);
    }
    if (name == "shift") {
      takes(2, 3);
      const int axis = axis_at(2);
      const double distance = whole_number(given[1], -most_reach, most_reach, "a shift", offset);
      return graph_.add({Op::shift, axis, distance, {given[0], -1, -1}});
    }
    if (name == "spacing") {
      takes(0, 1);
      return graph_.add({Op::spacing, axis_at(0)});
    }
    takes(1, 1);
    if (!graph_[given[0]].is_uniform())
      refuse(offset, "the seed of noise must be a number or a parameter");
    return graph_.add({Op::noise, 0, 0, {given[0], -1, -1}});
  }

  std::string_view text_;
  const Source& source_;
  Place start_;
  Scope& scope_;
  Graph& graph_;
  const Purpose& purpose_;
  int depth_ = 0;
  int symbol_depth_ = 0;
  std::optional<std::size_t> call_offset_;  // in the user's text, while this reads a shorthand
  // The word in hand, which lies from `at_` to `end_`.
  Kind kind_ = Kind::end;
  std::string_view word_;
  std::size_t at_ = 0;
  std::size_t end_ = 0;
};

}  // namespace

int parse_expression(std::string_view text, const Source& source, Place start, Scope& scope,
                     const Purpose& purpose) {
  return Parser(text, source, start, scope, purpose).parse();
}

}  // namespace tase::detail::text
