#include <cusolverDn.h>

#include <algorithm>

#include "cuda/late_binding.hpp"
#include "cuda/library_solvers.hpp"
#include "host/base/fail.hpp"

namespace tase::detail::cuda {
namespace {

void require(cusolverStatus_t status, const char* call) {
  if (status == CUSOLVER_STATUS_SUCCESS) return;
  fail(
      status == CUSOLVER_STATUS_ALLOC_FAILED ? ErrorCode::out_of_memory : ErrorCode::device_failure,
      call, " failed with status ", static_cast<int>(status));
}

class DenseLibrarySolver final : public LibrarySolver {
 public:
  DenseLibrarySolver(cusolverDnHandle_t handle, int size, cudaStream_t stream)
      : handle_(handle),
        size_(size),
        stream_(stream),
        factors_(static_cast<std::size_t>(size) * size),
        pivots_(size),
        info_(1) {
    values = DeviceBuffer<double>(size);
  }

  // Returns whether the factorisation exists.
  bool factorize(const std::vector<double>& matrix, bool cholesky) {
    cholesky_ = cholesky;
    factors_.upload(matrix.data(), stream_);
    int length = 0;
    require(cholesky ? TASE_CUSOLVER(cusolverDnDpotrf_bufferSize)(
                           handle_, CUBLAS_FILL_MODE_LOWER, size_, factors_.data(), size_, &length)
                     : TASE_CUSOLVER(cusolverDnDgetrf_bufferSize)(handle_, size_, size_,
                                                                  factors_.data(), size_, &length),
            "cuSOLVER's workspace query");
    const DeviceBuffer<double> workspace(std::max(length, 1));
    int info = 0;
    StreamWait wait(stream_);
    require(cholesky
                ? TASE_CUSOLVER(cusolverDnDpotrf)(handle_, CUBLAS_FILL_MODE_LOWER, size_,
                                                  factors_.data(), size_, workspace.data(), length,
                                                  info_.data())
                : TASE_CUSOLVER(cusolverDnDgetrf)(handle_, size_, size_, factors_.data(), size_,
                                                  workspace.data(), pivots_.data(), info_.data()),
            "cuSOLVER's factorisation");
    copy(&info, info_.data(), 1, stream_);
    wait.now();
    if (info < 0) fail(ErrorCode::device_failure, "cuSOLVER refused its argument ", -info);
    return info == 0;
  }

  std::string name() const override {
    return cholesky_ ? "cuSOLVER dense Cholesky" : "cuSOLVER dense LU";
  }

  // Here devInfo reports only bad arguments, as the status does, so it is not waited for.
  void solve() override {
    require(cholesky_ ? TASE_CUSOLVER(cusolverDnDpotrs)(handle_, CUBLAS_FILL_MODE_LOWER, size_, 1,
                                                        factors_.data(), size_, values.data(),
                                                        size_, info_.data())
                      : TASE_CUSOLVER(cusolverDnDgetrs)(handle_, CUBLAS_OP_N, size_, 1,
                                                        factors_.data(), size_, pivots_.data(),
                                                        values.data(), size_, info_.data()),
            "cuSOLVER's solve");
  }

 private:
  cusolverDnHandle_t handle_;
  int size_;
  cudaStream_t stream_;
  bool cholesky_ = false;
  DeviceBuffer<double> factors_;
  DeviceBuffer<int> pivots_;
  DeviceBuffer<int> info_;
};

}  // namespace

std::unique_ptr<LibrarySolver> Libraries::dense(const std::vector<double>& matrix, int size,
                                                bool symmetric) {
  if (!cusolver_) {
    cusolverDnHandle_t handle = nullptr;
    require(TASE_CUSOLVER(cusolverDnCreate)(&handle), "cusolverDnCreate");
    const std::shared_ptr<void> owner(handle, TASE_CUSOLVER(cusolverDnDestroy));
    require(TASE_CUSOLVER(cusolverDnSetStream)(handle, stream_), "cusolverDnSetStream");
    cusolver_ = owner;
  }
  auto solver = std::make_unique<DenseLibrarySolver>(
      static_cast<cusolverDnHandle_t>(cusolver_.get()), size, stream_);
  if ((symmetric && solver->factorize(matrix, true)) || solver->factorize(matrix, false))
    return solver;
  return nullptr;
}

}  // namespace tase::detail::cuda
