#pragma once

// Random formulas on a ring, spelt with as few brackets as their meaning allows, each with the
// value that a plain evaluator gives it.

#include <functional>
#include <random>
#include <string>

#include "support/vectors.hpp"

namespace test {

inline constexpr int ring_points = 13;
inline constexpr double ring_spacing = 0.5;

inline double position_at(int index) {
  return ring_spacing * ((index % ring_points + ring_points) % ring_points);
}

inline double field_at(int index) {
  return std::sin(1 + position_at(index));
}

struct Formula {
  enum Binding { sum, product, sign, power, atom };
  std::string text;
  Binding binding;
  std::function<double(int)> at;

  std::string within(int needed) const { return binding < needed ? "(" + text + ")" : text; }
};

class Formulas {
 public:
  Formulas(unsigned seed, bool with_field) : generator_(seed), with_field_(with_field) {}

  Formula make(int depth) {
    if (depth == 0) return leaf();
    const Formula a = make(depth - 1);
    const Formula b = make(below(depth));
    const auto joined = [&](const char* sign, Formula::Binding binding, auto operation) {
      const std::string gap = below(2) == 0 ? " " : "";
      return Formula{a.within(binding) + gap + sign + gap + b.within(binding + 1), binding,
                     [=](int i) { return operation(a.at(i), b.at(i)); }};
    };
    const std::string both = a.text + ", " + b.text + ")";
    switch (below(with_field_ ? 15 : 10)) {
      case 0:
        return joined("+", Formula::sum, std::plus());
      case 1:
        return joined("-", Formula::sum, std::minus());
      case 2:
        return joined("*", Formula::product, std::multiplies());
      case 3:
        return {a.within(Formula::product) + "/(2 + " + b.within(Formula::atom) + "^2)",
                Formula::product, [=](int i) { return a.at(i) / (2 + b.at(i) * b.at(i)); }};
      case 4:
        return {"-" + a.within(Formula::sign), Formula::sign, [=](int i) { return -a.at(i); }};
      case 5:
        return {a.within(Formula::atom) + "**3", Formula::power,
                [=](int i) { return std::pow(a.at(i), 3); }};
      case 6:
        return {"2^-tanh(" + a.text + ")^2", Formula::power,
                [=](int i) { return std::exp2(-std::pow(std::tanh(a.at(i)), 2)); }};
      case 7:
        return {"min(" + both, Formula::atom, [=](int i) { return std::min(a.at(i), b.at(i)); }};
      case 8:
        return {"where(x < 1.2 || x > 3.1 && !(x >= 4.7), " + both, Formula::atom, [=](int i) {
                  const double x = position_at(i);
                  return x < 1.2 || (x > 3.1 && x < 4.7) ? a.at(i) : b.at(i);
                }};
      case 9:
        return function_of(a);
      case 10:
      case 11:
        return {"dx(" + a.text + ")", Formula::atom,
                [=](int i) { return (a.at(i + 1) - a.at(i - 1)) / (2 * ring_spacing); }};
      case 12:
        return {"laplacian(" + a.text + ")", Formula::atom,
                [=](int i) { return 4 * (a.at(i + 1) - 2 * a.at(i) + a.at(i - 1)); }};
      case 13:
        return {"shift(" + a.text + ", -2)", Formula::atom, [=](int i) { return a.at(i - 2); }};
      default:
        return {"div_grad(" + both, Formula::atom, [=](int i) {
                  const auto flux = [&](int j) {
                    return (a.at(i) + a.at(j)) * (b.at(j) - b.at(i));
                  };
                  return 2 * (flux(i - 1) + flux(i + 1));
                }};
    }
  }

 private:
  int below(int count) { return static_cast<int>(generator_() % count); }

  Formula leaf() {
    const int kind = below(with_field_ ? 8 : 4);
    if (kind == 0) return {"x", Formula::atom, position_at};
    if (kind == 1) return {"k", Formula::atom, [](int /*i*/) { return -0.75; }};
    if (kind == 2) return {"pi", Formula::atom, [](int /*i*/) { return pi; }};
    if (kind > 3) return {"u", Formula::atom, field_at};
    const int digits = below(30);
    return {std::to_string(digits) + "e-1", Formula::atom,
            [=](int /*i*/) { return digits / 10.0; }};
  }

  // Of an argument between 0.2 and 1.8, which suits them all.
  Formula function_of(const Formula& a) {
    const std::pair<std::string, double (*)(double)> functions[] = {
        {"exp", std::exp},
        {"expm1", std::expm1},
        {"log", std::log},
        {"log1p", std::log1p},
        {"sqrt", std::sqrt},
        {"sin", std::sin},
        {"cos", std::cos},
        {"atan", std::atan},
        {"sinh", std::sinh},
        {"cosh", std::cosh},
        {"erf", std::erf},
        {"abs", std::fabs},
        {"exprel", [](double z) { return std::expm1(z) / z; }}};
    const auto& chosen = functions[below(13)];
    return {chosen.first + "(1 + .5*atan(" + a.text + "))", Formula::atom,
            [a, function = chosen.second](int i) { return function(1 + std::atan(a.at(i)) / 2); }};
  }

  std::mt19937 generator_;
  bool with_field_;
};

}  // namespace test
