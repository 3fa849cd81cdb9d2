#include "host/analysis/krylov.hpp"

#include <algorithm>
#include <random>

#include "host/analysis/eigenproblems.hpp"

namespace tase::detail {

using Eigen::Index;

Eigen::VectorXd start_vector(Index size) {
  std::minstd_rand generator;
  Eigen::VectorXd vector(size);
  for (double& value : vector) value = static_cast<double>(generator() % 65536) - 32767.5;
  return vector.normalized();
}

Arnoldi::Arnoldi(const RealMap& map, const Eigen::VectorXd& start, Index steps, double noise) {
  steps = std::min(steps, start.size());
  basis_.resize(start.size(), steps);
  Eigen::MatrixXd hessenberg = Eigen::MatrixXd::Zero(steps + 1, steps);
  Eigen::VectorXd next = start.normalized();
  Index done = 0;
  while (done < steps) {
    basis_.col(done) = next;
    next = map(next);
    if (!next.allFinite()) return;
    const double length = next.norm();
    auto column = hessenberg.col(done++);
    // A second pass is needed only where the first has cancelled most of the vector.
    for (int pass = 0; pass == 0 || (pass == 1 && next.norm() < 0.1 * length); ++pass) {
      const Eigen::VectorXd parts = basis_.leftCols(done).transpose() * next;
      next.noalias() -= basis_.leftCols(done) * parts;
      column.head(done) += parts;
    }
    column(done) = next.norm();
    if (column(done) <= 1e-14 * length) break;  // an invariant subspace
    next /= column(done);
  }

  const auto small = general_eigensystem(hessenberg.topLeftCorner(done, done), true);
  small_vectors_ = small.vectors;
  for (Index i = 0; i < done; ++i) {
    const double residual = hessenberg(done, done - 1) * std::abs(small.vectors(done - 1, i));
    modes_.push_back({small.values(i), residual + noise + 1e-9 * hessenberg.norm(),
                      residual <= 1e-7 * std::abs(small.values(i))});
  }
}

Eigen::VectorXcd Arnoldi::vector(std::size_t mode) const {
  const Eigen::VectorXcd parts = small_vectors_.col(static_cast<Index>(mode));
  Eigen::VectorXcd result(basis_.rows());
  result.real() = basis_.leftCols(parts.size()) * Eigen::VectorXd(parts.real());
  result.imag() = basis_.leftCols(parts.size()) * Eigen::VectorXd(parts.imag());
  return result;
}

Eigen::VectorXcd lanczos(const ComplexMap& map, Eigen::VectorXcd start, double tolerance) {
  const Index steps = std::min<Index>(40, start.size());
  Eigen::MatrixXcd basis(start.size(), steps);
  for (int restart = 0; restart < 6; ++restart) {
    // Lost orthogonality only repeats the largest Ritz value, so the short recurrence is enough.
    Eigen::MatrixXd tridiagonal = Eigen::MatrixXd::Zero(steps + 1, steps + 1);
    Eigen::VectorXcd next = start.normalized();
    double length = 0;
    Index done = 0;
    do {
      basis.col(done) = next;
      next = map(next);
      if (done > 0) next -= length * basis.col(done - 1);
      tridiagonal(done, done) = basis.col(done).dot(next).real();
      next -= tridiagonal(done, done) * basis.col(done);
      length = tridiagonal(done + 1, done) = next.norm();
      next /= length;
    } while (++done < steps && length > 1e-3 * tolerance);

    const Eigen::VectorXd parts =
        symmetric_eigensystem(tridiagonal.topLeftCorner(done, done), true).vectors.col(done - 1);
    start = basis.leftCols(done) * parts.cast<Complex>();
    if (length * std::abs(parts(done - 1)) <= tolerance) break;
  }
  return start.normalized();
}

}  // namespace tase::detail
