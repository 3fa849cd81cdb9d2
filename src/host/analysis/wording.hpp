#pragma once

// What more than one kind of verdict says.

#include <optional>
#include <string>

#include "host/analysis/matrix_pair.hpp"

namespace tase::detail {

inline constexpr const char* step_proof = "the step's field of values lies in the stability region";
inline constexpr const char* last_resort = "an A closer to the Jacobian";

// Such as "kappa >= 2.4 (a factor on this A), or step <= 0.13", rounded to the safe side. It is
// `otherwise` if neither is of use.
std::string describe_cure(std::optional<double> kappa, std::optional<double> step,
                          const char* otherwise = "");

// Says how A falls short of the theorems' hypotheses; empty if it does not.
std::string hypothesis_note(const MatrixPair& pair);
std::string hypothesis_note(const MatrixPair& pair, const Method& method);

}  // namespace tase::detail
