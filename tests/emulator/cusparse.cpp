// The triangular solve must be sized, analysed and run in that order, with the same descriptors,
// and its buffer must stay alive and untouched.

#include <cusparse.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "internal.hpp"

// NOLINTBEGIN(readability-identifier-naming): CUDA's own names
struct cusparseContext : emulator::Tracked {
  cudaStream_t stream = nullptr;
};
struct cusparseDnVecDescr : emulator::Tracked {
  std::int64_t size;
  double* values;
};
struct cusparseSpMatDescr : emulator::Tracked {
  int size;
  const int* row_starts;
  const int* columns;
  const double* values;
  std::optional<cusparseFillMode_t> fill;
};
struct cusparseSpSVDescr : emulator::Tracked {
  std::array<const void*, 3> operands = {};
  char* buffer = nullptr;
};
// NOLINTEND(readability-identifier-naming)

using namespace emulator;  // NOLINT(google-build-using-namespace): the API lives outside it

namespace {

constexpr char analysis_mark = 0x5a;

template <class Object>
cusparseStatus_t create(const char* name, Object** result, const Object& object) {
  if (enter(name)) return CUSPARSE_STATUS_ALLOC_FAILED;
  *result = new Object(object);
  return CUSPARSE_STATUS_SUCCESS;
}

template <class Object>
cusparseStatus_t destroy(const char* name, const Object* object) {
  ++counters().calls[name];
  delete object;
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t admit(const char* name, bool valid) {
  if (enter(name)) return CUSPARSE_STATUS_INTERNAL_ERROR;
  return valid ? CUSPARSE_STATUS_SUCCESS : CUSPARSE_STATUS_INVALID_VALUE;
}

std::size_t buffer_bytes(const cusparseSpMatDescr& matrix) {
  return 4 * matrix.size + 100;
}

}  // namespace

const char* cusparseGetErrorString(cusparseStatus_t status) {
  return status == CUSPARSE_STATUS_INVALID_VALUE ? "invalid value" : "internal error";
}

cusparseStatus_t cusparseCreate(cusparseHandle_t* handle) {
  const Inside inside;
  return create("cusparseCreate", handle, {});
}
cusparseStatus_t cusparseDestroy(cusparseHandle_t handle) {
  const Inside inside;
  return destroy("cusparseDestroy", handle);
}
cusparseStatus_t cusparseDestroyDnVec(cusparseConstDnVecDescr_t vector) {
  const Inside inside;
  return destroy("cusparseDestroyDnVec", vector);
}
cusparseStatus_t cusparseDestroySpMat(cusparseConstSpMatDescr_t matrix) {
  const Inside inside;
  return destroy("cusparseDestroySpMat", matrix);
}
cusparseStatus_t cusparseSpSV_createDescr(cusparseSpSVDescr_t* plan) {
  const Inside inside;
  return create("cusparseSpSV_createDescr", plan, {});
}
cusparseStatus_t cusparseSpSV_destroyDescr(cusparseSpSVDescr_t plan) {
  const Inside inside;
  return destroy("cusparseSpSV_destroyDescr", plan);
}

cusparseStatus_t cusparseSetStream(cusparseHandle_t handle, cudaStream_t stream) {
  const Inside inside;
  handle->stream = stream;
  return admit("cusparseSetStream", true);
}

cusparseStatus_t cusparseCreateDnVec(cusparseDnVecDescr_t* vector, std::int64_t size, void* values,
                                     cudaDataType /*type*/) {
  const Inside inside;
  require_device(values, size * sizeof(double));
  return create("cusparseCreateDnVec", vector, {{}, size, static_cast<double*>(values)});
}

cusparseStatus_t cusparseCreateCsr(cusparseSpMatDescr_t* matrix, std::int64_t rows,
                                   std::int64_t columns, std::int64_t entries, void* row_starts,
                                   void* column_indices, void* values,
                                   cusparseIndexType_t /*row_type*/,
                                   cusparseIndexType_t /*column_type*/,
                                   cusparseIndexBase_t /*base*/, cudaDataType /*type*/) {
  const Inside inside;
  if (rows != columns || entries > rows * columns) return CUSPARSE_STATUS_INVALID_VALUE;
  require_device(row_starts, (rows + 1) * sizeof(int));
  require_device(column_indices, entries * sizeof(int));
  require_device(values, entries * sizeof(double));
  return create("cusparseCreateCsr", matrix,
                {{},
                 static_cast<int>(rows),
                 static_cast<int*>(row_starts),
                 static_cast<int*>(column_indices),
                 static_cast<double*>(values),
                 std::nullopt});
}

cusparseStatus_t cusparseSpMatSetAttribute(cusparseSpMatDescr_t matrix,
                                           cusparseSpMatAttribute_t attribute, void* data,
                                           std::size_t bytes) {
  const Inside inside;
  if (attribute == CUSPARSE_SPMAT_FILL_MODE) matrix->fill = *static_cast<cusparseFillMode_t*>(data);
  return admit("cusparseSpMatSetAttribute", bytes == sizeof(cusparseFillMode_t));
}

cusparseStatus_t cusparseSpSV_bufferSize(cusparseHandle_t /*handle*/,
                                         cusparseOperation_t /*operation*/, const void* /*alpha*/,
                                         cusparseConstSpMatDescr_t matrix,
                                         cusparseConstDnVecDescr_t x, cusparseDnVecDescr_t y,
                                         cudaDataType /*type*/, cusparseSpSVAlg_t /*algorithm*/,
                                         cusparseSpSVDescr_t plan, std::size_t* bytes) {
  const Inside inside;
  plan->operands = {matrix, x, y};
  *bytes = buffer_bytes(*matrix);
  return admit("cusparseSpSV_bufferSize",
               matrix->fill && x->size == matrix->size && y->size == matrix->size);
}

cusparseStatus_t cusparseSpSV_analysis(cusparseHandle_t handle, cusparseOperation_t /*operation*/,
                                       const void* /*alpha*/, cusparseConstSpMatDescr_t matrix,
                                       cusparseConstDnVecDescr_t x, cusparseDnVecDescr_t y,
                                       cudaDataType /*type*/, cusparseSpSVAlg_t /*algorithm*/,
                                       cusparseSpSVDescr_t plan, void* buffer) {
  const Inside inside;
  if (const auto status =
          admit("cusparseSpSV_analysis", plan->operands == decltype(plan->operands){matrix, x, y}))
    return status;
  require_device(buffer, buffer_bytes(*matrix));
  plan->buffer = static_cast<char*>(buffer);
  submit(handle->stream,
         [buffer, bytes = buffer_bytes(*matrix)] { std::memset(buffer, analysis_mark, bytes); });
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseSpSV_solve(cusparseHandle_t handle, cusparseOperation_t /*operation*/,
                                    const void* alpha, cusparseConstSpMatDescr_t matrix,
                                    cusparseConstDnVecDescr_t x, cusparseDnVecDescr_t y,
                                    cudaDataType /*type*/, cusparseSpSVAlg_t /*algorithm*/,
                                    cusparseSpSVDescr_t plan) {
  const Inside inside;
  if (const auto status =
          admit("cusparseSpSV_solve", plan->buffer != nullptr &&
                                          plan->operands == decltype(plan->operands){matrix, x, y}))
    return status;
  require_device(plan->buffer, buffer_bytes(*matrix));
  submit(
      handle->stream,
      [size = matrix->size, starts = matrix->row_starts, columns = matrix->columns,
       values = matrix->values, lower = matrix->fill == CUSPARSE_FILL_MODE_LOWER,
       buffer = plan->buffer, bytes = buffer_bytes(*matrix),
       factor = *static_cast<const double*>(alpha), from = x->values, to = y->values] {
        if (std::count(buffer, buffer + bytes, analysis_mark) != static_cast<std::ptrdiff_t>(bytes))
          fault("cuSPARSE's analysis buffer was overwritten");
        for (int k = 0; k < size; ++k) {
          const int row = lower ? k : size - 1 - k;
          double sum = factor * from[row];
          double diagonal = 0;
          for (int i = starts[row]; i < starts[row + 1]; ++i) {
            if (columns[i] == row) diagonal = values[i];
            if (lower ? columns[i] < row : columns[i] > row) sum -= values[i] * to[columns[i]];
          }
          to[row] = sum / diagonal;
        }
      });
  return CUSPARSE_STATUS_SUCCESS;
}

cusparseStatus_t cusparseDgpsvInterleavedBatch_bufferSizeExt(
    cusparseHandle_t /*handle*/, int algorithm, int m, const double* /*ds*/, const double* /*dl*/,
    const double* /*d*/, const double* /*du*/, const double* /*dw*/, const double* /*x*/, int batch,
    std::size_t* bytes) {
  const Inside inside;
  *bytes = 2 * sizeof(double) * m * batch;
  return admit("cusparseDgpsvInterleavedBatch_bufferSizeExt",
               algorithm == 0 && m >= 3 && batch > 0);
}

// Row i of system j is at i * batch + j. The entries outside the matrix must be zero, and the
// diagonals are destroyed.
cusparseStatus_t cusparseDgpsvInterleavedBatch(cusparseHandle_t handle, int algorithm, int m,
                                               double* ds, double* dl, double* d, double* du,
                                               double* dw, double* x, int batch, void* buffer) {
  const Inside inside;
  if (const auto status =
          admit("cusparseDgpsvInterleavedBatch", algorithm == 0 && m >= 3 && batch > 0))
    return status;
  const std::size_t b = batch;
  const std::size_t size = m * b;
  for (const double* values : {ds, dl, d, du, dw, x}) require_device(values, size * sizeof(double));
  require_device(buffer, 2 * size * sizeof(double));
  submit(handle->stream, [=] {
    for (std::size_t j = 0; j < b; ++j) {
      const std::size_t last = size - b + j;
      if (ds[j] != 0 || ds[b + j] != 0 || dl[j] != 0 || du[last] != 0 || dw[last] != 0 ||
          dw[last - b] != 0)
        fault("gpsv was given an entry outside its matrix");
    }
    for (std::size_t i = 0; i + b < size; ++i) {
      const double first = dl[i + b] / d[i];
      d[i + b] -= first * du[i];
      du[i + b] -= first * dw[i];
      x[i + b] -= first * x[i];
      if (i + 2 * b >= size) continue;
      const double second = ds[i + 2 * b] / d[i];
      dl[i + 2 * b] -= second * du[i];
      d[i + 2 * b] -= second * dw[i];
      x[i + 2 * b] -= second * x[i];
    }
    for (std::size_t i = size; i-- > 0;)
      x[i] = (x[i] - (i + b < size ? du[i] * x[i + b] : 0) -
              (i + 2 * b < size ? dw[i] * x[i + 2 * b] : 0)) /
             d[i];
    for (double* values : {ds, dl, d, du, dw}) std::fill_n(values, size, NAN);
  });
  ++counters().launches;
  return CUSPARSE_STATUS_SUCCESS;
}
