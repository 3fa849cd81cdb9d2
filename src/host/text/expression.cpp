// From the loosest to the tightest:  ||   &&   !   < <= > >= == !=   + -   * /   signs   ^ **

#include "host/text/expression.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <initializer_list>

#include "host/io/text.hpp"

namespace tase::detail::text {
namespace {

struct Spelling {
  std::string_view written;
  std::string_view meant;
};

// Longer signs come first.
constexpr Spelling signs[] = {
    {"**", "^"},     {"<=", "<="},    {">=", ">="},    {"==", "=="},     {"!=", "!="},
    {"&&", "&&"},    {"||", "||"},    {"+", "+"},      {"-", "-"},       {"*", "*"},
    {"/", "/"},      {"^", "^"},      {"<", "<"},      {">", ">"},       {"!", "!"},
    {"(", "("},      {")", ")"},      {",", ","},      {"\u2212", "-"},  {"\u2013", "-"},
    {"\u00d7", "*"}, {"\u00b7", "*"}, {"\u22c5", "*"}, {"\u2264", "<="}, {"\u2265", ">="}};

constexpr Spelling synonyms[] = {{"fmin", "min"}, {"fmax", "max"}, {"fabs", "abs"}};

// What people write for a name of ours.
constexpr Spelling foreign_names[] = {{"ln", "log"},
                                      {"arctan", "atan"},
                                      {"laplace", "laplacian"},
                                      {"lap", "laplacian"},
                                      {"\u0394", "laplacian"},
                                      {"d_dx", "dx"},
                                      {"d_dy", "dy"},
                                      {"dxy", "dx(dy(u))"},
                                      {"sech", "1/cosh(z)"},
                                      {"e", "exp(1)"},
                                      {"if", "where"},
                                      {"sign", "where(z < 0, -1, 1)"},
                                      {"heaviside", "where(z < 0, 0, 1)"},
                                      {"rand", "noise(1)"},
                                      {"random", "noise(1)"},
                                      {"div", "div_grad(a, u)"},
                                      {"grad", "dx"},
                                      {"log10", "log(z)/log(10)"}};

const char* hint_for(char32_t code) {
  switch (code) {
    case '&':
      return "; write &&";
    case '|':
      return "; write || or abs(z)";
    case '=':
      return "; an expression holds no assignment, and equality is ==";
    case '[':
    case '{':
      return "; write round brackets";
    case '?':
      return "; write where(condition, a, b)";
    case '\'':
      return "; write dx(u) for a derivative";
    case 0xb2:
    case 0xb3:
    case 0x2074:
      return "; write a power as u^2";
    case 0x2202:
      return "; write dx(u) or dxx(u)";
    case 0x2206:
    case 0x2207:
      return "; write laplacian(u) or div_grad(a, u)";
    case 0x221a:
      return "; write sqrt(z)";
    default:
      return "";
  }
}

std::string describe_use(int uses) {
  return (uses & uses_field) != 0        ? "a field"
         : (uses & uses_neighbours) != 0 ? "a difference"
         : (uses & uses_table) != 0      ? "a table"
         : (uses & uses_noise) != 0      ? "noise"
         : (uses & uses_time) != 0       ? "time"
         : (uses & uses_position) != 0   ? "position"
                                         : "a parameter";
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
    source_.refuse(source_.place_in_string(start_, offset), parts...);
  }

  [[noreturn]] void refuse_unexpected() const {
    if (is(")")) refuse(at_, "this ')' closes no bracket");
    if (is(","))
      refuse(at_, "a comma belongs between a function's arguments; a decimal point is '.'");
    refuse(at_, "an operator is missing before ", in_quotes(text_.substr(at_, end_ - at_)),
           "; a product needs its *");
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
    if (const std::size_t length = name_length(rest); length > 0) return take(Kind::name, length);
    for (const Spelling& sign : signs) {
      if (rest.substr(0, sign.written.size()) != sign.written) continue;
      take(Kind::sign, sign.written.size());
      word_ = sign.meant;
      return;
    }
    const Character odd = first_character(rest);
    char code[16];
    std::snprintf(code, sizeof code, "U+%04X", static_cast<unsigned>(odd.code));
    refuse(at_, "the character ", in_quotes(rest.substr(0, odd.bytes)), " (", code,
           ") has no meaning here", hint_for(odd.code));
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
    if (const int uses = node.uses & purpose_.forbidden; uses != 0)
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
             in_quotes(text_.substr(at_, end_ - at_)));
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

  static std::vector<std::string> function_names() {
    std::vector<std::string> names = {"where", "laplacian", "div_grad",
                                      "shift", "spacing",   "noise"};
    for (const char axis : {'x', 'y', 'z'}) {
      for (std::size_t degree = 1; degree <= 4; ++degree)
        names.push_back("d" + std::string(degree, axis));
    }
    for (const Function& function : functions()) {
      if (name_length(function.name) > 0) names.emplace_back(function.name);
    }
    for (const Spelling& synonym : synonyms) names.emplace_back(synonym.written);
    return names;
  }

  static std::string guess_name(std::string_view name, const std::vector<std::string>& known) {
    for (const Spelling& foreign : foreign_names) {
      if (foreign.written == name) return "; did you mean " + in_quotes(foreign.meant) + "?";
    }
    return guess(name, known);
  }

  int named(std::string_view name, std::size_t offset) const {
    if (const auto found = scope_.nodes.find(name); found != scope_.nodes.end())
      return found->second;
    if (name == "pi" || name == "\u03c0") return graph_.number(M_PI);
    if (std::count(scope_.later.begin(), scope_.later.end(), name) > 0)
      refuse(offset, in_quotes(name),
             " is not defined yet; a definition may use only those before it");
    if (name == "y" || name == "z") refuse(offset, "the grid has no axis ", name);
    if (const auto all = function_names(); std::count(all.begin(), all.end(), name) > 0)
      refuse(offset, in_quotes(name), " is a function, and needs its argument in brackets");
    std::vector<std::string> known = {"pi"};
    for (const auto& entry : scope_.nodes) known.push_back(entry.first);
    refuse(offset, "unknown name ", in_quotes(name), guess_name(name, known));
  }

  int call(std::string_view name, std::size_t offset) {
    static const std::vector<std::string> known = function_names();
    if (std::count(known.begin(), known.end(), name) == 0) {
      if (scope_.nodes.count(name) > 0)
        refuse(offset, in_quotes(name), " is not a function; a product needs its *");
      refuse(offset, "unknown function ", in_quotes(name), guess_name(name, known));
    }
    const std::size_t opening = at_;
    std::vector<int> arguments;
    for (move_on(); arguments.empty() ? !is(")") : !take({","}).empty();)
      arguments.push_back(nested([&] { return either(); }));
    close(opening);
    for (const Spelling& synonym : synonyms) name = synonym.written == name ? synonym.meant : name;
    return applied(name, arguments, offset);
  }

  int whole_number(int index, int least, int most, const char* what, std::size_t offset) const {
    const Node& node = graph_[index];
    if (node.op != Op::number || node.value != std::round(node.value) || node.value < least ||
        node.value > most)
      refuse(offset, what, " must be a whole number from ", least, " to ", most,
             ", and no parameter");
    return static_cast<int>(node.value);
  }

  int applied(std::string_view name, const std::vector<int>& given, std::size_t offset) const {
    const auto takes = [&](std::size_t least, std::size_t most) {
      if (given.size() >= least && given.size() <= most) return;
      refuse(offset, in_quotes(name), " takes ", least,
             most == least       ? ""
             : most == least + 1 ? concat(" or ", most)
                                 : " or more",
             most == 1 && least == 1 ? " argument" : " arguments", ", but has ", given.size());
    };
    const auto axis_at = [&](std::size_t place) {
      return given.size() > place
                 ? whole_number(given[place], 0, scope_.dimensions - 1, "an axis", offset)
                 : 0;
    };
    const auto with = [&](Op op, int index, double value, std::size_t count) {
      Node node = {op, index, value};
      std::copy_n(given.begin(), count, node.arguments.begin());
      return graph_.add(node);
    };
    if (name == "min" || name == "max") {
      takes(2, text_.size() + 3);
      int node = given.front();
      for (std::size_t i = 1; i < given.size(); ++i)
        node = admit(graph_.apply(name, node, given[i]), offset);
      return node;
    }
    if (const int function = find_function(name); function >= 0) {
      takes(functions()[function].arguments, functions()[function].arguments);
      return name == "pow" ? graph_.power(given[0], given[1])
                           : with(Op::function, function, 0, given.size());
    }
    if (name == "shift") {
      takes(2, 3);
      return with(Op::shift, axis_at(2),
                  whole_number(given[1], -most_reach, most_reach, "a shift", offset), 1);
    }
    if (name == "spacing") {
      takes(0, 1);
      return with(Op::spacing, axis_at(0), 0, 0);
    }
    const std::size_t count = name == "where" ? 3 : name == "div_grad" ? 2 : 1;
    takes(count, count);
    if (name == "noise" && !graph_[given[0]].is_uniform())
      refuse(offset, "the seed of noise must be a number or a parameter");
    if (count > 1 || name == "noise" || name == "laplacian")
      return with(count == 3        ? Op::where
                  : count == 2      ? Op::div_grad
                  : name == "noise" ? Op::noise
                                    : Op::laplacian,
                  0, 0, count);
    if (name[1] - 'x' >= scope_.dimensions)
      refuse(offset, in_quotes(name), " needs the axis ", name[1], ", which the grid lacks");
    return with(Op::difference, name[1] - 'x', static_cast<double>(name.size() - 1), 1);
  }

  std::string_view text_;
  const Source& source_;
  Place start_;
  Scope& scope_;
  Graph& graph_;
  const Purpose& purpose_;
  int depth_ = 0;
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
