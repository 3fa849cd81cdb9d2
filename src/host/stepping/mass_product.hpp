#pragma once

#include <memory>

#include "host/model/csr.hpp"
#include "host/stepping/executor.hpp"

namespace tase::detail {

// A system's mass matrix M, where the executor can multiply by it.
template <class Real>
class MassProduct {
 public:
  MassProduct(const SparseMatrix& mass, Executor<Real>& executor)
      : executor_(executor),
        entries_(compress(mass, "mass")),
        row_starts_(executor.upload(entries_.row_starts)),
        columns_(executor.upload(entries_.columns)),
        values_(executor.upload(std::vector<Real>(entries_.values.begin(), entries_.values.end()))),
        work_(executor.template array<Real>(entries_.size())) {}

  const Csr& entries() const { return entries_; }

  // result = base + M * sum. The sum's own result is not used.
  void add(const Real* base, Combination<Real> sum, Real* result) const {
    sum.result = work_.get();
    executor_.combine(sum);
    executor_.multiply({row_starts_.get(), columns_.get(), values_.get(), base, work_.get(), result,
                        entries_.size()});
  }

 private:
  Executor<Real>& executor_;
  Csr entries_;
  std::shared_ptr<int> row_starts_;
  std::shared_ptr<int> columns_;
  std::shared_ptr<Real> values_;
  std::shared_ptr<Real> work_;
};

}  // namespace tase::detail
