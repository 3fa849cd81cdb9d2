#include <cusparse.h>

#include <algorithm>

#include "cuda/late_binding.hpp"
#include "cuda/library_solvers.hpp"
#include "host/base/fail.hpp"

namespace tase::detail::cuda {
namespace {

void require(cusparseStatus_t status, const char* call) {
  if (status == CUSPARSE_STATUS_SUCCESS) return;
  fail(
      status == CUSPARSE_STATUS_ALLOC_FAILED ? ErrorCode::out_of_memory : ErrorCode::device_failure,
      call, " failed: ", TASE_CUSPARSE(cusparseGetErrorString)(status));
}

// Solves with one triangle, from one fixed vector into another. Its analysis is made once.
class Triangle {
 public:
  Triangle(cusparseHandle_t handle, const Csr& matrix, cusparseFillMode_t fill, double* from,
           double* to, cudaStream_t stream)
      : handle_(handle),
        row_starts_(uploaded(matrix.row_starts, stream)),
        columns_(uploaded(matrix.columns, stream)),
        values_(uploaded(matrix.values, stream)),
        from_(vector(from, matrix.size())),
        to_(vector(to, matrix.size())) {
    const auto size = static_cast<std::int64_t>(matrix.size());
    cusparseSpMatDescr_t described = nullptr;
    require(TASE_CUSPARSE(cusparseCreateCsr)(&described, size, size, matrix.row_starts.back(),
                                             row_starts_.data(), columns_.data(), values_.data(),
                                             CUSPARSE_INDEX_32I, CUSPARSE_INDEX_32I,
                                             CUSPARSE_INDEX_BASE_ZERO, CUDA_R_64F),
            "cusparseCreateCsr");
    matrix_.reset(described, TASE_CUSPARSE(cusparseDestroySpMat));
    cusparseDiagType_t diagonal = CUSPARSE_DIAG_TYPE_NON_UNIT;
    require(TASE_CUSPARSE(cusparseSpMatSetAttribute)(described, CUSPARSE_SPMAT_FILL_MODE, &fill,
                                                     sizeof fill),
            "cusparseSpMatSetAttribute");
    require(TASE_CUSPARSE(cusparseSpMatSetAttribute)(described, CUSPARSE_SPMAT_DIAG_TYPE, &diagonal,
                                                     sizeof diagonal),
            "cusparseSpMatSetAttribute");

    cusparseSpSVDescr_t analysis = nullptr;
    require(TASE_CUSPARSE(cusparseSpSV_createDescr)(&analysis), "cusparseSpSV_createDescr");
    analysis_.reset(analysis, TASE_CUSPARSE(cusparseSpSV_destroyDescr));
    std::size_t bytes = 0;
    require(call(TASE_CUSPARSE(cusparseSpSV_bufferSize), &bytes), "cusparseSpSV_bufferSize");
    buffer_ = DeviceBuffer<char>(std::max<std::size_t>(bytes, 1));
    require(call(TASE_CUSPARSE(cusparseSpSV_analysis), buffer_.data()), "cusparseSpSV_analysis");
  }

  void solve() const { require(call(TASE_CUSPARSE(cusparseSpSV_solve)), "cusparseSpSV_solve"); }

 private:
  using Vector = std::shared_ptr<cusparseDnVecDescr>;

  static Vector vector(double* values, std::size_t size) {
    cusparseDnVecDescr_t described = nullptr;
    require(TASE_CUSPARSE(cusparseCreateDnVec)(&described, static_cast<std::int64_t>(size), values,
                                               CUDA_R_64F),
            "cusparseCreateDnVec");
    return {described, TASE_CUSPARSE(cusparseDestroyDnVec)};
  }

  // The three phases must be given the same arguments.
  template <class Phase, class... Rest>
  cusparseStatus_t call(Phase phase, Rest... rest) const {
    return phase(handle_, CUSPARSE_OPERATION_NON_TRANSPOSE, &one_, matrix_.get(), from_.get(),
                 to_.get(), CUDA_R_64F, CUSPARSE_SPSV_ALG_DEFAULT, analysis_.get(), rest...);
  }

  cusparseHandle_t handle_;
  double one_ = 1;
  DeviceBuffer<int> row_starts_;
  DeviceBuffer<int> columns_;
  DeviceBuffer<double> values_;
  DeviceBuffer<char> buffer_;  // holds the analysis, so it lives as long
  Vector from_;
  Vector to_;
  std::shared_ptr<cusparseSpMatDescr> matrix_;
  std::shared_ptr<cusparseSpSVDescr> analysis_;
};

class SparseLibrarySolver final : public LibrarySolver {
 public:
  SparseLibrarySolver(cusparseHandle_t handle, const SparseSolver& solver, cudaStream_t stream)
      : cholesky_(solver.is_cholesky()), halfway_(solver.size()) {
    const TriangularFactors factors = solver.triangles();
    values = DeviceBuffer<double>(solver.size());
    to_rows = uploaded(factors.to_rows, stream);
    to_columns = uploaded(factors.to_columns, stream);
    lower_ = std::make_unique<Triangle>(handle, factors.lower, CUSPARSE_FILL_MODE_LOWER,
                                        values.data(), halfway_.data(), stream);
    upper_ = std::make_unique<Triangle>(handle, factors.upper, CUSPARSE_FILL_MODE_UPPER,
                                        halfway_.data(), values.data(), stream);
  }

  std::string name() const override {
    return cholesky_ ? "sparse Cholesky with cuSPARSE" : "sparse LU with cuSPARSE";
  }

  void solve() override {
    lower_->solve();
    upper_->solve();
  }

 private:
  bool cholesky_;
  DeviceBuffer<double> halfway_;
  std::unique_ptr<Triangle> lower_;
  std::unique_ptr<Triangle> upper_;
};

}  // namespace

std::unique_ptr<LibrarySolver> Libraries::sparse(const SparseSolver& factors) {
  if (!cusparse_) {
    cusparseHandle_t handle = nullptr;
    require(TASE_CUSPARSE(cusparseCreate)(&handle), "cusparseCreate");
    const std::shared_ptr<void> owner(handle, TASE_CUSPARSE(cusparseDestroy));
    require(TASE_CUSPARSE(cusparseSetStream)(handle, stream_), "cusparseSetStream");
    cusparse_ = owner;
  }
  return std::make_unique<SparseLibrarySolver>(static_cast<cusparseHandle_t>(cusparse_.get()),
                                               factors, stream_);
}

}  // namespace tase::detail::cuda
