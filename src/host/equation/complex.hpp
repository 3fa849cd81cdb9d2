#pragma once

// The pass that restates complex expressions in real ones. A complex field becomes two.

#include "host/equation/complex_term.hpp"

namespace tase::detail::equation {

// For each field as it was stated, the numbers of its two real fields. `im` is -1 for a real one.
using FieldParts = std::vector<ComplexNode>;

// What has no meaning for a complex value, such as a comparison.
struct NotForComplex {
  std::string_view operation;
};

// The real and the imaginary part of an expression in the stated fields. It throws NotForComplex.
ComplexTerm split_complex(Graph& graph, int root, const FieldParts& parts);

// Numbers the real fields, given which stated ones are complex.
FieldParts number_parts(const std::vector<bool>& is_complex);

// Restates the rates, the constraints and the walls, and renames the fields.
void split_complex(Equation& equation, const FieldParts& parts);

}  // namespace tase::detail::equation
