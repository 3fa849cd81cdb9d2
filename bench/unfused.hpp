#pragma once

// TRK on Burgers' equation as library calls would do it: one launch per operation, and cuSPARSE's
// batched pentadiagonal solver with a correction for the corners. States are [point][member].

#include <cusparse.h>

#include <memory>
#include <stdexcept>

#include "burgers_run.hpp"
#include "support/device.hpp"
#include "tase/detail/cuda/kernel_support.cuh"

namespace bench {

struct UnfusedCall {
  int points;
  int members;
  double* state;
  double* sum;
  double* stage;
  double* slope;
  double* y;
  double* x;
  double* diagonals;
  const double* green;  // the first column of (I - w k A)^-1
  double weights[3];    // of I - w k A: the diagonal, and one and two beside it
  double spacing;
  double next;
  double weight;
  bool first;
  bool last;

  __device__ std::size_t size() const { return static_cast<std::size_t>(points) * members; }
  __device__ double at(const double* values, int point, int member) const {
    return values[static_cast<std::size_t>((point + points) % points) * members + member];
  }
};

enum class Operation { slope, fill, correct, update };

template <Operation Job>
__global__ void unfused_kernel(UnfusedCall c) {
  const std::size_t index = tase::detail::cuda::global_thread();
  if (index >= c.size()) return;
  const int i = static_cast<int>(index / c.members);
  const int m = static_cast<int>(index % c.members);
  if constexpr (Job == Operation::slope) {
    double u[5];
    for (int k = 0; k < 5; ++k) u[k] = c.at(c.first ? c.state : c.stage, i + k - 2, m);
    c.slope[index] =
        0.1 * (16 * (u[1] + u[3]) - u[0] - u[4] - 30 * u[2]) / (12 * c.spacing * c.spacing) -
        (8 * (u[3] * u[3] - u[1] * u[1]) - (u[4] * u[4] - u[0] * u[0])) / (24 * c.spacing);
    c.y[index] = 0;
  } else if constexpr (Job == Operation::fill) {  // the solver overwrites its matrix
    for (int k = -2; k <= 2; ++k)
      c.diagonals[(k + 2) * c.size() + index] =
          i + k < 0 || i + k >= c.points ? 0 : c.weights[k < 0 ? -k : k];
    c.x[index] = c.slope[index] - c.y[index];
  } else if constexpr (Job == Operation::correct) {
    // x solves the band alone. Take off the response to what the corners would add to four rows.
    const double corners[4] = {c.weights[2] * c.at(c.x, 0, m),
                               c.weights[1] * c.at(c.x, 0, m) + c.weights[2] * c.at(c.x, 1, m),
                               c.weights[1] * c.at(c.x, -1, m) + c.weights[2] * c.at(c.x, -2, m),
                               c.weights[2] * c.at(c.x, -1, m)};
    double value = c.x[index];
    for (int k = 0; k < 4; ++k) value -= corners[k] * c.green[(i + 2 - k + c.points) % c.points];
    c.y[index] += value;
  } else {
    const double sum = (c.first ? c.state : c.sum)[index] + c.weight * c.y[index];
    c.stage[index] = c.state[index] + c.next * c.y[index];
    (c.last ? c.state : c.sum)[index] = sum;
  }
}

class Unfused {
 public:
  Unfused(const tase::Method& method, int points, int members, cudaStream_t stream)
      : method_(method),
        stream_(stream),
        size_(static_cast<std::size_t>(points) * members),
        arrays_(std::vector<double>(10 * size_), stream) {
    double* next = arrays_.data();
    call_ = {points,
             members,
             nullptr,
             next,
             next + size_,
             next + 2 * size_,
             next + 3 * size_,
             next + 4 * size_,
             next + 5 * size_,
             nullptr,
             {},
             Burgers::grid(points).spacing(),
             0,
             0,
             false,
             false};
    for (const double w : method.omega()) {
      const tase::Stencil shifted =
          tase::Stencil::identity() -
          w * burgers_step * Burgers{}.matrix(Burgers::grid(points)).stencils()[0];
      weights_.push_back({shifted.weight(2), shifted.weight(1), shifted.weight(0),
                          shifted.weight(1), shifted.weight(2)});
      std::vector<double> green(points);
      green[0] = 1;
      reference::CyclicLu<double>(weights_.back(), points).solve(green.data());
      greens_.push_back(std::make_unique<test::DeviceArray<double>>(green, stream));
    }
    cusparseHandle_t handle = nullptr;
    require(cusparseCreate(&handle));
    handle_.reset(handle, cusparseDestroy);
    require(cusparseSetStream(handle, stream));
    std::size_t bytes = 0;
    require(call_solver(cusparseDgpsvInterleavedBatch_bufferSizeExt, &bytes));
    buffer_ = std::make_unique<test::DeviceArray<char>>(std::vector<char>(bytes + 1), stream);
  }

  void advance(double* state, int steps) {
    call_.state = state;
    const tase::Tableau& tableau = method_.tableau();
    const std::size_t stages = tableau.b.size();
    for (std::size_t count = 0; count < steps * stages; ++count) {
      const std::size_t stage = count % stages;
      call_.first = stage == 0;
      call_.last = stage + 1 == stages;
      call_.weight = burgers_step * tableau.b[stage];
      call_.next = call_.last ? 0 : burgers_step * tableau.a[stage + 1][stage];
      run<Operation::slope>();
      for (std::size_t j = 0; j < weights_.size(); ++j) {
        std::copy_n(weights_[j].begin() + 2, 3, call_.weights);
        call_.green = greens_[j]->data();
        run<Operation::fill>();
        require(call_solver(cusparseDgpsvInterleavedBatch, buffer_->data()));
        run<Operation::correct>();
      }
      run<Operation::update>();
    }
  }

 private:
  static void require(cusparseStatus_t status) {
    if (status != CUSPARSE_STATUS_SUCCESS) throw std::runtime_error(cusparseGetErrorString(status));
  }

  template <class Function, class Last>
  cusparseStatus_t call_solver(Function function, Last last) const {
    double* d = call_.diagonals;
    return function(handle_.get(), 0, call_.points, d, d + size_, d + 2 * size_, d + 3 * size_,
                    d + 4 * size_, call_.x, call_.members, last);
  }

  template <Operation Job>
  void run() const {
    test::require(tase::detail::cuda::launch_each(unfused_kernel<Job>, size_, stream_, call_));
  }

  tase::Method method_;
  cudaStream_t stream_;
  std::size_t size_;
  test::DeviceArray<double> arrays_;
  UnfusedCall call_ = {};
  std::vector<std::array<double, 5>> weights_;
  std::vector<std::unique_ptr<test::DeviceArray<double>>> greens_;
  std::shared_ptr<cusparseContext> handle_;
  std::unique_ptr<test::DeviceArray<char>> buffer_;
};

}  // namespace bench
