#pragma once

// What the array stepper needs of the place where its arrays live. Work on a device is queued.

#include <cstddef>
#include <exception>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "host/base/fingerprint.hpp"
#include "host/linear/band_lu.hpp"
#include "host/model/problem.hpp"
#include "host/stepping/mode_space.hpp"
#include "tase/detail/hidden_error.hpp"
#include "tase/detail/multistep_calls.hpp"
#include "tase/detail/progress.hpp"

namespace tase::detail {

class SparseSolver;
template <class Real>
class Equations;
template <class Real>
class Corrector;
template <class Real>
struct SolverSetting;
template <class Real>
class WaveEngine;
struct WaveSetting;

// result = sum_j factors[j] * terms[j]. The result may be one of the terms.
template <class Real>
struct Combination {
  Real* result;
  std::size_t size;
  int count = 0;
  const Real* terms[max_kept + 1] = {};
  Real factors[max_kept + 1] = {};

  Combination& add(Real factor, const Real* term) {
    if (factor == 0) return *this;
    terms[count] = term;
    factors[count++] = factor;
    return *this;
  }
};

// Where the kernels of a step that is replayed find their times.
struct StageClock {
  Clock clock;
  int stages;
  double nodes[max_stages];
  double times[max_stages];

  TASE_INLINE void set_times() {
    TASE_NO_UNROLL
    for (int i = 0; i < stages; ++i) times[i] = clock.time(0, nodes[i]);
  }
};

// The states of a batch of members, the result of their step, and their records.
template <class Real>
struct StepResult {
  Real* states;
  Real* next;
  Progress* progress;
  Bounds<Real> bounds;
  std::size_t members;
  std::size_t member_size;
  StageClock* clock = nullptr;  // to be moved on by a step
};

// One member's adaptive step, to be judged.
template <class Real>
struct StepError {
  const Real* before;
  const Real* after;
  const Real* kept;
  std::size_t kept_stride;
  std::size_t size;
  const StagePlan<Real>* plan;  // on the host
  const Tolerance<Real>* tolerances;
  std::size_t share;  // values to a tolerance
  Progress* progress;
};

// result = matrix * vector + offset, for a matrix in compressed rows.
template <class Real>
struct LinearCall {
  const int* row_starts;
  const int* columns;
  const Real* values;
  const Real* offset;
  const Real* vector;
  Real* result;
  std::size_t size;

  TASE_INLINE void run_row(std::size_t row) const {
    Real sum = offset[row];
    for (int i = row_starts[row]; i < row_starts[row + 1]; ++i)
      sum += values[i] * vector[columns[i]];
    result[row] = sum;
  }
};

// One matrix times each of some others, all row by row. Each entry of the result is then multiplied
// by its factor, if there are any.
template <class Real>
struct DenseProduct {
  const Real* left;   // [row][term]
  const Real* right;  // [batch][term][column]
  const Real* factors;
  Real* result;  // [batch][row][column]
  std::size_t batches;
  std::size_t rows;
  std::size_t terms;
  std::size_t columns;
};

// A factorised I - c A.
template <class Real>
class ShiftedSolver {
 public:
  virtual ~ShiftedSolver() = default;
  virtual std::string name() const = 0;
  virtual void solve(Real* x) = 0;
};

template <class Real>
class BandSolver : public ShiftedSolver<Real> {
 public:
  std::string name() const override { return "banded LU"; }
  // Takes A as [member][diagonal][unknown]. A bad pivot goes to that member's faults.
  virtual void factorize(const Real* matrix, Real shift, Progress* progress) = 0;
};

// Drains an executor if an exception passes, so that no queued copy outlives its host memory.
template <class Queue>
class Draining {
 public:
  explicit Draining(Queue& queue) : queue_(queue) {}
  Draining(const Draining&) = delete;
  Draining& operator=(const Draining&) = delete;
  ~Draining() {
    if (std::uncaught_exceptions() > exceptions_) queue_.drain();
  }

 private:
  Queue& queue_;
  int exceptions_ = std::uncaught_exceptions();
};

template <class Real>
class Executor {
 public:
  virtual ~Executor() = default;

  virtual bool is_host() const = 0;
  // Throws unless there is room for arrays of this size. `what` begins the message.
  virtual void require_room(double bytes, const std::string& what) const = 0;
  // Calls work(0) .. work(count - 1), each for other members. The host shares them out among its
  // threads. For a device they take turns at their waits, and share their launches.
  virtual void for_members(std::size_t count, const std::function<void(std::size_t)>& work) = 0;
  // Zeroed.
  virtual std::shared_ptr<void> allocate(std::size_t bytes) = 0;
  // Memory of the host's that copies reach the quickest.
  virtual std::shared_ptr<void> allocate_on_host(std::size_t bytes) { return allocate(bytes); }
  // Queues a copy between any two places, which must stay until the next wait. See Draining.
  virtual void send(void* to, const void* from, std::size_t bytes) = 0;
  virtual void wait() = 0;
  // Waits without a word of any failure.
  virtual void drain() noexcept = 0;
  // Returns what queues again all that `work` would queue now. It has no effect by itself.
  virtual std::function<void()> record(const std::function<void()>& work) = 0;
  // Whether the host is unable to read the caller's states. Throws if no one here can.
  virtual bool holds(const Real* states) const = 0;

  virtual void combine(const Combination<Real>& sum) = 0;
  // Both, of one size, in one pass over memory. Neither reads the other's result.
  virtual void combine(const Combination<Real>& first, const Combination<Real>& second) = 0;
  // Sets every value that is infinite or NaN to 0.
  virtual void clear_non_finite(Real* values, std::size_t size) = 0;
  virtual void multiply(const LinearCall<Real>& call) = 0;
  virtual void multiply_dense(const DenseProduct<Real>& call) = 0;
  // sum_i a_i b_i weights_i^2. It waits for the result.
  virtual double dot(const Real* a, const Real* b, const Real* weights, std::size_t size) = 0;
  // For `count` members of a stencil model, from `first`.
  virtual std::unique_ptr<Equations<Real>> model_equations(const Problem<Real>& problem,
                                                           std::size_t first,
                                                           std::size_t count) = 0;

  // Of states that it holds, or that lie on the host.
  virtual Fingerprints fingerprints(const Real* states, std::size_t members, std::size_t size) = 0;
  // Records bad_input for `states`.
  virtual void check_input(const StepResult<Real>& batch) = 0;
  // For each running member: takes `next` as its state and counts the step, or stops it at a fault.
  // If `sum` has terms, it stands for `next`. This returns true to have the caller swap the two
  // arrays, in place of a copy.
  virtual bool commit(const StepResult<Real>& batch, const Combination<Real>& sum) = 0;
  // Raises the member's error and faults.
  virtual void measure(const StepError<Real>& step) = 0;
  virtual void find_hidden_error(const HiddenError<Real>& step) = 0;

  virtual void extrapolate(const Extrapolation<Real>& sums) = 0;
  virtual void correct(const Correction<Real>& step) = 0;

  // For has_five_point_ring(); null where PlainCorrector serves as well.
  virtual std::unique_ptr<Corrector<Real>> ring_corrector(const SolverSetting<Real>& setting) = 0;
  // `shape.chunks` is for the executor to choose.
  virtual std::unique_ptr<BandSolver<Real>> band_solver(BandShape shape, std::size_t members) = 0;
  // Factorises a column-major matrix, by Cholesky's method if it can. Null if it is singular.
  virtual std::unique_ptr<ShiftedSolver<Real>> dense_solver(const std::vector<double>& matrix,
                                                            int size, bool symmetric) = 0;
  virtual std::unique_ptr<ShiftedSolver<Real>> sparse_solver(const SparseSolver& factors) = 0;
  virtual std::unique_ptr<ModeSpace<Real>> mode_space(const Grid& grid, int fields,
                                                      std::size_t members) = 0;
  virtual std::unique_ptr<WaveEngine<Real>> wave_engine(const WaveSetting& setting) = 0;

  // It returns when the copy, and all work before it, is done.
  void copy(void* to, const void* from, std::size_t bytes) {
    const Draining<Executor> draining(*this);
    send(to, from, bytes);
    wait();
  }
  template <class Value>
  std::shared_ptr<Value> array(std::size_t count) {
    return std::static_pointer_cast<Value>(allocate(count * sizeof(Value)));
  }
  template <class Value>
  std::shared_ptr<Value> upload(const std::vector<Value>& values) {
    std::shared_ptr<Value> result = array<Value>(values.size());
    copy(result.get(), values.data(), values.size() * sizeof(Value));
    return result;
  }
  template <class Value>
  std::vector<Value> download(const Value* values, std::size_t count) {
    std::vector<Value> result(count);
    copy(result.data(), values, count * sizeof(Value));
    return result;
  }
};

}  // namespace tase::detail
