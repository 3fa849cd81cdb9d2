#pragma once

#include <memory>
#include <string>
#include <vector>

#include "host/analysis/matrix_pair.hpp"
#include "host/analysis/slowdown.hpp"
#include "tase/analysis.hpp"

namespace tase::detail {

// What a Splitting keeps of a stencil model, which it does not own.
struct FrozenModel {
  Linearization at;  // without the model and the state
  std::unique_ptr<FrozenJacobian> frozen;
  Matrix matrix;
};

struct SplittingData {
  std::string state;
  std::unique_ptr<MatrixPair> plain;
  // With the fields rescaled against each other. That keeps every eigenvalue, but can shrink the
  // fields of values a great deal. Null where it would change nothing.
  std::unique_ptr<MatrixPair> balanced;
  // The independent blocks, if the dense route finds more than one.
  std::vector<std::unique_ptr<MatrixPair>> blocks;
  std::unique_ptr<FrozenModel> model;  // null for plain matrices
  bool has_exact_waves = false;
  // J, A and f, for the slowdown of an A that is no stencil.
  Csr jacobian;
  Csr matrix;
  Vector slope;

  const MatrixPair& best() const { return balanced ? *balanced : *plain; }
  // `may_scale` says whether it will be asked about a larger A.
  Slowdown slowdown(double step, bool may_scale) const;

  static const SplittingData& of(const Splitting& splitting);
};

// `slope` is f, or empty if that is unknown.
std::shared_ptr<SplittingData> split_matrices(const SparseMatrix& jacobian,
                                              const SparseMatrix& matrix, Vector slope, Route route,
                                              const std::string& state);
std::shared_ptr<SplittingData> split_model(const Linearization& at, const Matrix& matrix,
                                           Route route);

// The dense route decides a step without the field of values, which takes far longer than the rest.
enum class Proof { wanted, not_needed };

StepCheck judge_step(const SplittingData& data, const Method& method, double step, Proof proof);

// The most unknowns that Route::automatic gives to the dense route.
inline constexpr std::size_t most_dense = 128;

// What the sparse route needs, in bytes, for so many unknowns with so many entries of J each.
double analysis_bytes(double unknowns, double entries_per_row);

// Checks that it is square, finite and within its bounds, and that its analysis fits in memory.
Csr compress_for_analysis(const SparseMatrix& matrix, const char* name);

// Throws for a method that does not solve with I - w k A.
void require_solves(const Method& method);
// The q of W_q.
void check_exponent(double q);

}  // namespace tase::detail
