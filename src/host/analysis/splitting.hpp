#pragma once

#include <memory>
#include <string>
#include <vector>

#include "host/analysis/matrix_pair.hpp"
#include "tase/analysis.hpp"

namespace tase::detail {

struct SplittingData {
  std::string state;
  std::unique_ptr<MatrixPair> plain;
  // With the fields rescaled against each other. That keeps every eigenvalue, but can shrink the
  // fields of values a great deal. Null where it would change nothing.
  std::unique_ptr<MatrixPair> balanced;
  // The independent blocks, if the dense route finds more than one.
  std::vector<std::unique_ptr<MatrixPair>> blocks;

  const MatrixPair& best() const { return balanced ? *balanced : *plain; }

  static const SplittingData& of(const Splitting& splitting);
  static Splitting make(const Linearization& at, const Matrix& matrix, Route route) {
    return {at, matrix, route};
  }
};

// Checks that it is square, finite and within its bounds.
Sparse to_eigen(const SparseMatrix& matrix, const char* name);

// Says how A falls short of the theorems' hypotheses; empty if it does not.
std::string hypothesis_note(const MatrixPair& pair);
inline std::string hypothesis_note(const MatrixPair& pair, const Method& method) {
  return method.is_rosenbrock()
             ? "the theorems are for TASE-RK, so a Rosenbrock method has only the spectral test"
             : hypothesis_note(pair);
}

// The mode that most surely grows, and by how much at the least.
struct WorstMode {
  double factor = 0;
  bool converged = false;
};

// Over the modes whose real part has the sign of `side`, or over all if that is 0.
WorstMode worst_mode(const std::vector<Mode>& modes, const Region& region, int side = 0);
double radius_of(const std::vector<Mode>& modes, const Region& region);

// Such as "kappa >= 2.4 (a factor on this A), or step <= 0.13", rounded to the safe side.
std::string describe_cure(std::optional<double> kappa, std::optional<double> step);

}  // namespace tase::detail
