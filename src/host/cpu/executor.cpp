#include "host/stepping/executor.hpp"

#include <algorithm>
#include <atomic>
#include <cstring>
#include <exception>
#include <tuple>

#include "host/base/float_mode.hpp"
#include "host/base/memory.hpp"
#include "host/cpu/band_solver.hpp"
#include "host/cpu/cpu_backend.hpp"
#include "host/cpu/host_model.hpp"
#include "host/cpu/host_modes.hpp"
#include "host/cpu/host_waves.hpp"
#include "host/cpu/kernels.hpp"
#include "host/cpu/ring_corrector.hpp"
#include "host/cpu/team.hpp"
#include "host/linear/direct_solvers.hpp"

namespace tase::detail::cpu {
namespace {

// The factors are in double, whatever the precision of the run.
template <class Real, class Factors>
class DirectSolver final : public ShiftedSolver<Real> {
 public:
  DirectSolver(const char* kind, const Factors& factors)
      : kind_(kind), factors_(factors), wide_(factors.size()) {}

  std::string name() const override {
    return kind_ + (factors_.is_cholesky() ? " Cholesky" : " LU");
  }

  void solve(Real* x) override {
    const FlushSubnormals flush;
    std::copy_n(x, wide_.size(), wide_.begin());
    factors_.solve(wide_.data());
    std::copy(wide_.begin(), wide_.end(), x);
  }

 private:
  std::string kind_;
  Factors factors_;
  std::vector<double> wide_;
};

// It serves one member at a time.
template <class Real>
class HostExecutor final : public Executor<Real> {
 public:
  HostExecutor(int threads, int member_threads)
      : threads_(threads), member_threads_(member_threads) {}

  bool is_host() const override { return true; }
  bool holds(const Real* /*states*/) const override { return false; }

  void require_room(double bytes, const std::string& what) const override {
    require_memory(bytes, what);
  }

  void for_members(std::size_t count, const std::function<void(std::size_t)>& work) override {
    std::atomic<std::size_t> next = 0;
    std::vector<std::exception_ptr> failures(member_threads_);
    in_team(member_threads_, [&](const Team& pool) {
      try {
        for (std::size_t i = next++; i < count; i = next++) work(i);
      } catch (...) {
        failures[pool.rank] = std::current_exception();
      }
    });
    for (const std::exception_ptr& failure : failures) {
      if (failure) std::rethrow_exception(failure);
    }
  }

  std::shared_ptr<void> allocate(std::size_t bytes) override {
    const auto buffer = std::make_shared<AlignedBuffer<char>>(bytes);
    return {buffer, buffer->data()};
  }
  void send(void* to, const void* from, std::size_t bytes) override {
    if (bytes > 0) std::memmove(to, from, bytes);
  }
  void wait() override {}
  void drain() noexcept override {}
  std::function<void()> record(const std::function<void()>& work) override { return work; }

  void combine(const Combination<Real>& sum) override {
    if (threads_ > 1) return combine(sum, {nullptr, 0});
    kernels_.combine(sum.terms, sum.factors, sum.count, sum.size, sum.result);
  }

  void combine(const Combination<Real>& first, const Combination<Real>& second) override {
    share_out((first.size + piece - 1) / piece, [&](std::size_t begin, std::size_t end) {
      for (std::size_t start = begin * piece; start < end * piece; start += piece) {
        for (const Combination<Real>* sum : {&first, &second}) {
          if (sum->size == 0) continue;
          const Real* terms[max_kept + 1];
          for (int j = 0; j < sum->count; ++j) terms[j] = sum->terms[j] + start;
          kernels_.combine(terms, sum->factors, sum->count, std::min(piece, sum->size - start),
                           sum->result + start);
        }
      }
    });
  }

  double dot(const Real* a, const Real* b, const Real* weights, std::size_t size) override {
    return kernels_.weighted_dot(a, b, weights, size);
  }

  std::unique_ptr<Equations<Real>> model_equations(const Problem<Real>& problem, std::size_t first,
                                                   std::size_t /*count*/) override {
    return make_host_model(problem, *this, first, threads_);
  }

  void clear_non_finite(Real* values, std::size_t size) override {
    std::replace_if(values, values + size, [](Real value) { return !std::isfinite(value); }, 0);
  }

  Fingerprints fingerprints(const Real* states, std::size_t members, std::size_t size) override {
    return fingerprints_on_host(states, members, size);
  }

  void multiply(const LinearCall<Real>& call) override {
    for (std::size_t row = 0; row < call.size; ++row) call.run_row(row);
  }

  void multiply_dense(const DenseProduct<Real>& call) override {
    std::vector<const Real*> terms(call.batches * call.terms);
    for (std::size_t i = 0; i < terms.size(); ++i) terms[i] = call.right + i * call.columns;
    share_out(call.batches * call.rows, [&](std::size_t begin, std::size_t end) {
      for (std::size_t row = begin; row < end; ++row) {
        Real* result = call.result + row * call.columns;
        kernels_.combine(&terms[row / call.rows * call.terms],
                         call.left + row % call.rows * call.terms, static_cast<int>(call.terms),
                         call.columns, result);
        for (std::size_t i = 0; call.factors != nullptr && i < call.columns; ++i)
          result[i] *= call.factors[row * call.columns + i];
      }
    });
  }

  void check_input(const StepResult<Real>& batch) override {
    const std::size_t index = kernels_.first_outside(batch.states, batch.member_size, batch.bounds);
    if (batch.progress->running != 0 && index < batch.member_size)
      batch.progress->bad_input = index;
  }

  bool commit(const StepResult<Real>& batch, const Combination<Real>& sum) override {
    if (sum.count > 0) combine(sum);
    gather_errors(batch.member_size, batch.member_size, *batch.progress,
                  [&](std::size_t begin, std::size_t end, CorrectionErrors& found) {
                    found.faults |=
                        kernels_.faults_in(batch.next + begin, end - begin, batch.bounds);
                  });
    batch.progress->end_step();
    return batch.progress->running != 0;
  }

  void measure(const StepError<Real>& step) override {
    gather_errors(
        step.size, step.share, *step.progress,
        [&](std::size_t i, std::size_t end, CorrectionErrors& found) {
          const StepValues<Real> values = {step.before + i, step.after + i, step.kept + i,
                                           step.kept_stride, end - i};
          const float errors[3] = {
              kernels_.largest_error(*step.plan, values, step.tolerances[i / step.share])};
          found.include(errors, kernels_.faults_in(values.after, values.size, step.plan->bounds));
        });
  }

  void find_hidden_error(const HiddenError<Real>& given) override {
    const HiddenError<Real> step = given;  // which the stores cannot alias
    float largest = 0;
    for (std::size_t start = 0; start < step.size; start += step.share) {
      const Tolerance<Real> tolerance = step.tolerances[start / step.share];
      for (std::size_t i = start; i < start + step.share; ++i)
        largest = std::max(largest, step.run_at(i, tolerance));
    }
    step.progress->hidden_error = largest;
  }

  void extrapolate(const Extrapolation<Real>& sums) override {
    share_out((sums.size + piece - 1) / piece, [&](std::size_t begin, std::size_t end) {
      kernels_.extrapolate(sums, begin * piece, std::min(end * piece, sums.size));
    });
  }

  void correct(const Correction<Real>& step) override {
    gather_errors(step.size, step.share, *step.progress,
                  [&](std::size_t begin, std::size_t end, CorrectionErrors& found) {
                    kernels_.correct(step, begin, end, found);
                  });
  }

  std::unique_ptr<Corrector<Real>> ring_corrector(const SolverSetting<Real>& setting) override {
    return make_ring_corrector(setting, threads_);
  }

  std::unique_ptr<BandSolver<Real>> band_solver(BandShape shape, std::size_t /*members*/) override {
    return make_band_solver<Real>(shape);
  }

  std::unique_ptr<ShiftedSolver<Real>> dense_solver(const std::vector<double>& matrix, int size,
                                                    bool symmetric) override {
    return std::make_unique<DirectSolver<Real, DenseSolver>>("dense",
                                                             DenseSolver(matrix, size, symmetric));
  }
  std::unique_ptr<ShiftedSolver<Real>> sparse_solver(const SparseSolver& factors) override {
    return std::make_unique<DirectSolver<Real, SparseSolver>>("sparse", factors);
  }

  std::unique_ptr<ModeSpace<Real>> mode_space(const Grid& grid, int fields,
                                              std::size_t /*members*/) override {
    return make_mode_space<Real>(grid, fields, threads_);
  }
  std::unique_ptr<WaveEngine<Real>> wave_engine(const WaveSetting& setting) override {
    return make_wave_engine<Real>(setting, threads_);
  }

 private:
  // Threads part arrays at multiples of this, so that their number changes no result.
  static constexpr std::size_t piece = 4096 / sizeof(Real);

  // Calls work(begin, end, found) on stretches that lie within equal shares, and gathers what they
  // find in `progress`.
  template <class Work>
  void gather_errors(std::size_t size, std::size_t share, Progress& progress, const Work& work) {
    const std::size_t pieces = (share + piece - 1) / piece;
    const auto run = [&](const Team& team) {
      CorrectionErrors found;
      const auto [begin, end] = team.share_of(pieces);
      for (std::size_t start = 0; start < size && begin < end; start += share)
        work(start + begin * piece, start + std::min(end * piece, share), found);
      found_[team.rank] = found;
    };
    CorrectionErrors all;
    if (threads_ == 1) {
      for (std::size_t start = 0; start < size; start += share) work(start, start + share, all);
    } else {
      std::ranges::fill(found_, all);
      in_team(threads_, run);
      for (const CorrectionErrors& found : found_) all.include(found.errors, found.faults);
    }
    all.report(progress);
  }

  template <class Work>
  void share_out(std::size_t count, const Work& work) const {
    if (threads_ == 1) return work(0, count);
    in_team(threads_, [&](const Team& team) { std::apply(work, team.share_of(count)); });
  }

  int threads_;
  int member_threads_;
  Kernels<Real> kernels_ = best_kernels<Real>();
  std::vector<CorrectionErrors> found_ = std::vector<CorrectionErrors>(threads_);
};

}  // namespace

template <class Real>
std::shared_ptr<Executor<Real>> make_executor(int threads, int member_threads) {
  return std::make_shared<HostExecutor<Real>>(threads, member_threads);
}

template std::shared_ptr<Executor<float>> make_executor(int, int);
template std::shared_ptr<Executor<double>> make_executor(int, int);

}  // namespace tase::detail::cpu
