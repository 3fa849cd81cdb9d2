#include "host/text/vocabulary.hpp"

#include <algorithm>
#include <iterator>

#include "host/equation/operators.hpp"
#include "host/text/source.hpp"

namespace tase::detail::text {
namespace {

struct Spelling {
  std::string_view written;
  std::string_view meant;
};

// clang-format off
constexpr Spelling synonyms[] = {
    {"fmin", "min"}, {"fmax", "max"}, {"fabs", "abs"}, {"Abs", "abs"}, {"absolute", "abs"},
    {"Min", "min"}, {"Max", "max"}, {"ln", "log"}, {"power", "pow"}, {"Pow", "pow"},
    {"arcsin", "asin"}, {"arccos", "acos"}, {"arctan", "atan"}, {"arctan2", "atan2"},
    {"arcsinh", "asinh"}, {"arccosh", "acosh"}, {"arctanh", "atanh"}, {"sgn", "sign"},
    {"Heaviside", "heaviside"}, {"ceiling", "ceil"}, {"fix", "trunc"}, {"Mod", "mod"},
    {"rem", "fmod"}, {"ITE", "where"}, {"Derivative", "diff"}, {"laplace", "laplacian"},
    {"logical_and", "And"}, {"logical_or", "Or"}, {"logical_not", "Not"},
    {"re", "real"}, {"im", "imag"}, {"conjugate", "conj"},
    {"d_dx", "dx"}, {"d_dy", "dy"}, {"d_dz", "dz"},
    {"d2_dx2", "dxx"}, {"d2_dy2", "dyy"}, {"d2_dz2", "dzz"}};

constexpr Shorthand shorthands[] = {
    {"sec", 1, "1/cos(a)"}, {"csc", 1, "1/sin(a)"}, {"cot", 1, "1/tan(a)"},
    {"coth", 1, "1/tanh(a)"}, {"csch", 1, "1/sinh(a)"},
    // Far out, cosh overflows, and its slope with it.
    {"sech", 1, "2*exp(-abs(a))/(1 + exp(-abs(a))^2)"},
    {"log", 2, "log(a)/log(b)"}, {"exp2", 1, "2^a"}, {"hypot", 2, "sqrt(a^2 + b^2)"},
    {"sign", 1, "(a > 0) - (a < 0)"},
    {"heaviside", 1, "((a > 0) + (a >= 0))/2"},
    {"heaviside", 2, "where(a > 0, 1, where(a < 0, 0, b))"},
    {"ceil", 1, "-floor(-a)"}, {"trunc", 1, "where(a < 0, -floor(-a), floor(a))"},
    // A true quotient, since a times the reciprocal of a may fall short of 1.
    {"mod", 2, "a - b*floor(a/(b + 0*a))"}, {"fmod", 2, "a - b*trunc(a/(b + 0*a))"},
    {"minimum", 2, "min(a, b)"}, {"maximum", 2, "max(a, b)"}, {"clip", 3, "min(max(a, b), c)"},
    {"Eq", 2, "a == b"}, {"Ne", 2, "a != b"}, {"Not", 1, "!a"}, {"Rational", 2, "a/b"},
    {"angle", 1, "atan2(imag(a), real(a))"}, {"arg", 1, "atan2(imag(a), real(a))"}};

// Functions with several meanings, or with another form here.
constexpr Spelling rewritten_functions[] = {
    {"lap", "laplacian(u)"}, {"\u0394", "laplacian(u)"},
    {"del2", "laplacian(u), without MATLAB's factor"},
    {"div", "div_grad(a, u), or dx(f) + dy(g)"}, {"divergence", "div_grad(a, u), or dx(f) + dy(g)"},
    {"grad", "dx(u) and dy(u)"}, {"gradient", "dx(u) and dy(u)"},
    {"gradient_squared", "dx(u)^2 + dy(u)^2"}, {"dxy", "dx(dy(u))"}, {"dx2", "dxx(u)"},
    {"dy2", "dyy(u)"}, {"dz2", "dzz(u)"}, {"dx3", "dxxx(u)"}, {"dx4", "dxxxx(u)"},
    {"if", "where(condition, a, b)"}, {"ifelse", "where(condition, a, b)"},
    {"piecewise", "where(condition, a, b)"}, {"step", "heaviside(z)"},
    {"rand", "noise(1)"}, {"random", "noise(1)"}, {"randn", "noise(1), which is uniform"},
    {"sinc", "where(z == 0, 1, sin(z)/z), with pi*z for z if you mean NumPy's or MATLAB's"},
    {"round", "floor(z + 0.5)"}, {"square", "z^2"}, {"acot", "atan(1/z)"}, {"asec", "acos(1/z)"},
    {"acsc", "asin(1/z)"}, {"acoth", "atanh(1/z)"}, {"asech", "acosh(1/z)"},
    {"acsch", "asinh(1/z)"}, {"expit", "1/(1 + exp(-z))"}, {"sigmoid", "1/(1 + exp(-z))"}};
// clang-format on

template <std::size_t Count>
std::string_view look_up(const Spelling (&list)[Count], std::string_view written) {
  for (const Spelling& spelling : list) {
    if (spelling.written == written) return spelling.meant;
  }
  return {};
}

std::string lower_case(std::string_view word) {
  std::string lower(word);
  for (char& letter : lower)
    letter = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter | 0x20) : letter;
  return lower;
}

// Such as "dx(dyy(u))" for "xyy"; empty unless the letters are axes.
std::string as_derivative(std::string_view letters, std::string text) {
  if (letters.empty() || letters.find_first_not_of("xyz") != std::string_view::npos) return "";
  for (const char axis : {'z', 'y', 'x'}) {
    for (auto left = std::count(letters.begin(), letters.end(), axis); left > 0; left -= 4)
      text = concat("d", std::string(std::min<std::ptrdiff_t>(left, 4), axis), "(", text, ")");
  }
  return text;
}

}  // namespace

std::vector<Shorthand> find_shorthands(std::string_view name) {
  std::vector<Shorthand> found;
  std::copy_if(std::begin(shorthands), std::end(shorthands), std::back_inserter(found),
               [&](const Shorthand& shorthand) { return shorthand.name == name; });
  return found;
}

std::string_view own_name(std::string_view function) {
  const std::string_view meant = look_up(synonyms, function);
  return meant.empty() ? function : meant;
}

bool outranks_own_names(std::string_view function) {
  constexpr std::string_view names =
      " abs sqrt exp expm1 exprel log log1p sin cos tan atan sinh cosh tanh erf pow min max fmin "
      "fmax fabs where laplacian div_grad shift spacing noise dx dxx dxxx dxxxx dy dyy dyyy dyyyy "
      "dz "
      "dzz dzzz dzzzz ";
  return names.find(concat(" ", function, " ")) != std::string_view::npos;
}

bool is_module(std::string_view name) {
  constexpr std::string_view modules[] = {"np", "numpy", "jnp", "math", "sp", "sympy"};
  return std::count(std::begin(modules), std::end(modules), name) > 0;
}

std::string hint_for_character(char32_t code, std::string_view rest) {
  if (code == '.' && rest.size() > 1 &&
      std::string_view("^*/").find(rest[1]) != std::string_view::npos)
    return concat("; write ", rest[1], " without the dot, since every operation is point by point");
  constexpr std::pair<std::u32string_view, const char*> hints[] = {
      {U"=", "write only the right-hand side, and == for equality"},
      {U"[{", "write round brackets, or shift(u, 1) for a neighbour"},
      {U"?", "write where(condition, a, b)"},
      {U"~", "write ! for not, and != for unequal"},
      {U"%", "write mod(a, b) for a remainder; a comment begins with #, outside the quotes"},
      {U"'", "write dx(u) for a derivative"},
      {U"\u00b2\u00b3\u2074", "write a power as u^2"},
      {U"\u2202", "write dx(u) or dxx(u)"},
      {U"\u2206\u2207", "write laplacian(u) or div_grad(a, u)"},
      {U"\u221a", "write sqrt(z)"}};
  for (const auto& [characters, hint] : hints) {
    if (characters.find(code) != std::u32string_view::npos) return concat("; ", hint);
  }
  return "";
}

// Most short names are one letter from another function, as asec is from sec. So only a change of
// case or a swap of two letters counts as a slip in those.
std::string hint_for_function(std::string_view name) {
  if (const std::string_view meant = look_up(rewritten_functions, name); !meant.empty())
    return concat("; write ", meant);
  const std::string lower = lower_case(name);
  for (std::size_t i = 0; i < lower.size() && lower.size() < 20; ++i) {
    std::string other = lower;
    if (i > 0) std::swap(other[i - 1], other[i]);
    if (equation::find_function(own_name(other)) >= 0 || equation::find_operator(other) >= 0 ||
        !find_shorthands(other).empty())
      return "; did you mean " + in_quotes(other) + "?";
  }
  const std::string close = name.size() < 4
                                ? ""
                                : guess(name, {"where", "laplacian", "div_grad", "shift", "spacing",
                                               "noise", "heaviside", "Piecewise", "Derivative"});
  return close.empty() ? "; the manual's page on problem files lists those that there are" : close;
}

std::string hint_for_name(std::string_view name, const std::vector<std::string>& known) {
  if (name == "e" || name == "E")
    return "; for Euler's number write exp(1), and exp(z) for its powers";
  if (name == "kx" || name == "ky" || name == "kz")
    return "; a wave number stands only in the symbol of fourier(symbol, u)";
  for (const std::string& other : known) {
    for (const std::string& rate : {concat(name, "_t"), concat(name, "t"), concat("d", name, "dt"),
                                    concat("d", name, "_dt"), concat(name, "_dot")}) {
      if (other == rate)
        return concat("; the key of an equation is the field's own name, so write ", name,
                      " = in place of ", rate, " =");
    }
    if (name.substr(0, other.size()) != other ||
        other.find_first_not_of("xyzt") == std::string::npos)
      continue;
    std::string_view ending = name.substr(other.size());
    if (ending.starts_with("_")) ending.remove_prefix(1);
    if (ending == "t" || ending == "tt")
      return concat("; write only the right-hand side, as ", other,
                    " = \"...\", and give a second derivative in time a field of its own");
    if (const std::string derivative = as_derivative(ending, other); !derivative.empty())
      return "; write " + derivative;
  }
  return guess(name, known);
}

std::string hint_for_missing_operator(std::string_view word, bool follows_number) {
  if (word == "if") return "; write where(condition, a, b)";
  if (follows_number && (word == "j" || word == "i"))
    return "; write an imaginary number as in 2*i";
  const bool is_exponent = follows_number && (word[0] == 'd' || word[0] == 'D') &&
                           word.find_first_not_of("0123456789", 1) == std::string_view::npos;
  return is_exponent ? "; write an exponent as in 1e-3, and a product with its *"
                     : "; a product needs its *";
}

}  // namespace tase::detail::text
