// Column-major, pivots counted from 1, devInfo in device memory, and all of it in stream order.

#include <cusolverDn.h>

#include <algorithm>
#include <cmath>

#include "internal.hpp"

struct cusolverDnContext : emulator::Tracked {  // NOLINT(readability-identifier-naming)
  cudaStream_t stream = nullptr;
};

using namespace emulator;  // NOLINT(google-build-using-namespace): the API lives outside it

namespace {

int workspace_for(int n) {
  return 3 * n + 7;
}

template <class Value>
struct Columns {
  Value* values;
  std::size_t stride;
  Value& operator()(int row, int column) const { return values[column * stride + row]; }
};

template <class Value>
Columns<Value> device_matrix(Value* values, int n, int stride) {
  require_device(values, sizeof(double) * ((n - 1) * static_cast<std::size_t>(stride) + n));
  return {values, static_cast<std::size_t>(stride)};
}

cusolverStatus_t admit(const char* name, cusolverDnHandle_t handle, bool valid) {
  if (enter(name)) return CUSOLVER_STATUS_INTERNAL_ERROR;
  if (handle == nullptr) return CUSOLVER_STATUS_NOT_INITIALIZED;
  return valid ? CUSOLVER_STATUS_SUCCESS : CUSOLVER_STATUS_INVALID_VALUE;
}

// Queues work that returns devInfo.
template <class Work>
cusolverStatus_t queue(cusolverDnHandle_t handle, int* info, const Work& work) {
  require_device(info, sizeof(int));
  submit(handle->stream, [=] { *info = work(); });
  return CUSOLVER_STATUS_SUCCESS;
}

}  // namespace

cusolverStatus_t cusolverDnCreate(cusolverDnHandle_t* handle) {
  const Inside inside;
  if (enter("cusolverDnCreate")) return CUSOLVER_STATUS_ALLOC_FAILED;
  *handle = new cusolverDnContext;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDestroy(cusolverDnHandle_t handle) {
  const Inside inside;
  ++counters().calls["cusolverDnDestroy"];
  delete handle;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnSetStream(cusolverDnHandle_t handle, cudaStream_t stream) {
  const Inside inside;
  if (const auto status = admit("cusolverDnSetStream", handle, true)) return status;
  handle->stream = stream;
  return CUSOLVER_STATUS_SUCCESS;
}

cusolverStatus_t cusolverDnDpotrf_bufferSize(cusolverDnHandle_t handle, cublasFillMode_t /*uplo*/,
                                             int n, double* /*a*/, int lda, int* length) {
  const Inside inside;
  *length = workspace_for(n);
  return admit("cusolverDnDpotrf_bufferSize", handle, n > 0 && lda >= n);
}

cusolverStatus_t cusolverDnDgetrf_bufferSize(cusolverDnHandle_t handle, int m, int n, double* /*a*/,
                                             int lda, int* length) {
  const Inside inside;
  *length = 2 * workspace_for(n);
  return admit("cusolverDnDgetrf_bufferSize", handle, n > 0 && m == n && lda >= n);
}

cusolverStatus_t cusolverDnDpotrf(cusolverDnHandle_t handle, cublasFillMode_t /*uplo*/, int n,
                                  double* a, int lda, double* workspace, int length, int* info) {
  const Inside inside;
  if (const auto status =
          admit("cusolverDnDpotrf", handle, n > 0 && lda >= n && length >= workspace_for(n)))
    return status;
  require_device(workspace, length * sizeof(double));
  return queue(handle, info, [n, m = device_matrix(a, n, lda)] {
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < j; ++i) m(i, j) = NAN;  // the other triangle is work space
      for (int i = j; i < n; ++i) {
        for (int k = 0; k < j; ++k) m(i, j) -= m(i, k) * m(j, k);
        if (i == j && !(m(j, j) > 0)) return j + 1;
        m(i, j) = i == j ? std::sqrt(m(j, j)) : m(i, j) / m(j, j);
      }
    }
    return 0;
  });
}

cusolverStatus_t cusolverDnDpotrs(cusolverDnHandle_t handle, cublasFillMode_t /*uplo*/, int n,
                                  int nrhs, const double* a, int lda, double* b, int ldb,
                                  int* info) {
  const Inside inside;
  if (const auto status =
          admit("cusolverDnDpotrs", handle, n > 0 && nrhs == 1 && lda >= n && ldb >= n))
    return status;
  require_device(b, n * sizeof(double));
  return queue(handle, info, [n, b, m = device_matrix(a, n, lda)] {
    for (int i = 0; i < n; ++i) {
      for (int k = 0; k < i; ++k) b[i] -= m(i, k) * b[k];
      b[i] /= m(i, i);
    }
    for (int i = n; i-- > 0;) {
      for (int k = i + 1; k < n; ++k) b[i] -= m(k, i) * b[k];
      b[i] /= m(i, i);
    }
    return 0;
  });
}

cusolverStatus_t cusolverDnDgetrf(cusolverDnHandle_t handle, int m, int n, double* a, int lda,
                                  double* workspace, int* pivots, int* info) {
  const Inside inside;
  if (const auto status = admit("cusolverDnDgetrf", handle, n > 0 && m == n && lda >= n))
    return status;
  require_device(workspace, 2 * workspace_for(n) * sizeof(double));
  require_device(pivots, n * sizeof(int));
  return queue(handle, info, [n, pivots, lu = device_matrix(a, n, lda)] {
    for (int j = 0; j < n; ++j) {
      int best = j;
      for (int i = j; i < n; ++i) best = std::abs(lu(i, j)) > std::abs(lu(best, j)) ? i : best;
      pivots[j] = best + 1;
      for (int k = 0; k < n; ++k) std::swap(lu(j, k), lu(best, k));
      if (lu(j, j) == 0) return j + 1;
      for (int i = j + 1; i < n; ++i) {
        lu(i, j) /= lu(j, j);
        for (int k = j + 1; k < n; ++k) lu(i, k) -= lu(i, j) * lu(j, k);
      }
    }
    return 0;
  });
}

cusolverStatus_t cusolverDnDgetrs(cusolverDnHandle_t handle, cublasOperation_t /*trans*/, int n,
                                  int nrhs, const double* a, int lda, const int* pivots, double* b,
                                  int ldb, int* info) {
  const Inside inside;
  if (const auto status =
          admit("cusolverDnDgetrs", handle, n > 0 && nrhs == 1 && lda >= n && ldb >= n))
    return status;
  require_device(b, n * sizeof(double));
  require_device(pivots, n * sizeof(int));
  return queue(handle, info, [n, b, pivots, lu = device_matrix(a, n, lda)] {
    for (int i = 0; i < n; ++i) std::swap(b[i], b[pivots[i] - 1]);
    for (int i = 0; i < n; ++i) {
      for (int k = 0; k < i; ++k) b[i] -= lu(i, k) * b[k];
    }
    for (int i = n; i-- > 0;) {
      for (int k = i + 1; k < n; ++k) b[i] -= lu(i, k) * b[k];
      b[i] /= lu(i, i);
    }
    return 0;
  });
}
