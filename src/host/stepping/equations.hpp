#pragma once

#include <algorithm>
#include <memory>

#include "host/stepping/executor.hpp"
#include "tase/options.hpp"

namespace tase::detail {

// A right-hand side and its derivatives, on the executor's arrays.
template <class Real>
class Equations {
 public:
  virtual ~Equations() = default;

  virtual void slope(double time, const Real* state, Real* result) = 0;
  // The same, plus the feed, which may be the result itself if it has one term.
  virtual void fed_slope(double time, const Real* state, const Feed<Real>& feed, Real* result) {
    if (feed.kept == result && !spare_) spare_ = executor_.template array<Real>(member_size_);
    Real* f = feed.kept == result ? spare_.get() : result;
    slope(time, state, f);
    Combination<Real> sum = {result, member_size_};
    sum.add(1, f);
    for (int j = 0; j < feed.count; ++j) sum.add(feed.factors[j], feed.kept + j * feed.stride);
    if (sum.count > 1) executor_.combine(sum);
  }
  // The same at a sum of up to most_terms() arrays, of which the first has the factor 1.
  virtual void slope_at_sum(double time, const Combination<Real>& sum, const Feed<Real>& feed,
                            Real* result) {
    fed_slope(time, sum.terms[0], feed, result);
  }
  // sum.result = factor * f + the sum, which may have its result as a term. It may spoil `spare`.
  virtual void add_slope(double time, const Real* state, Real factor, Combination<Real> sum,
                         Real* spare) {
    slope(time, state, spare);
    executor_.combine(sum.add(factor, spare));
  }
  // Forms the sums, and adds f(sums.value) to their rate.
  virtual void extrapolated_slope(double time, const Extrapolation<Real>& sums) {
    executor_.extrapolate(sums);
    fed_slope(time, sums.value, {1, {1}, sums.rate, 0}, sums.rate);
  }
  virtual int most_terms() const { return 1; }
  // Has a device read the time of all further evaluations from its own memory.
  virtual void read_time_at(const double* /*time*/) {}
  // df/dt at the start of the clock's step. `slope_there` is f at the same point.
  virtual void time_slope(const Clock& clock, std::int64_t step, const Real* state,
                          const Real* slope_there, Real* result) = 0;
  // f for a batch of one member, from and to the host. The state may lie outside the domain of f.
  std::vector<Real> probe(double time, const Real* host_state) {
    const std::shared_ptr<Real> work = executor_.template array<Real>(2 * member_size_);
    executor_.copy(work.get(), host_state, member_size_ * sizeof(Real));
    evaluate_aside(time, work.get(), work.get() + member_size_);
    return executor_.download(work.get() + member_size_, member_size_);
  }

  // A model of one dimension gives its Jacobian as a band, with no trip to the host. Others give
  // entries.
  virtual void band(double /*time*/, const Real* /*state*/, Real* /*result*/) {}
  // For a model: J * direction + time_rate * df/dt. A null direction is 0.
  virtual void tangent(double /*time*/, const Real* /*state*/, const Real* /*direction*/,
                       Real /*time_rate*/, Real* /*result*/) {}
  virtual bool has_tangent() const { return false; }
  // J * direction, from f at two states that are `length` times the direction apart.
  void difference(double time, const Real* state, const Real* direction, Real length, Real* spare,
                  Real* result) {
    const auto into = [&](Real* target) { return Combination<Real>{target, member_size_}; };
    executor_.combine(into(spare).add(1, state).add(length, direction));
    evaluate_aside(time, spare, result);
    evaluate_aside(time, state, spare);
    executor_.combine(into(result).add(1, result).add(-1, spare));
    executor_.combine(into(result).add(1 / length, result));
  }
  virtual SparseMatrix entries(double time, const Real* host_state, double step) = 0;

 protected:
  Equations(Executor<Real>& executor, std::size_t member_size)
      : executor_(executor), member_size_(member_size) {}

  // As slope(), at a point that is no part of the solution.
  virtual void evaluate_aside(double time, const Real* state, Real* result) {
    slope(time, state, result);
  }

  Executor<Real>& executor_;
  std::size_t member_size_;

 private:
  std::shared_ptr<Real> spare_;
};

// What the back ends' stencil models share.
template <class Real>
class ModelEquations : public Equations<Real> {
 public:
  void slope(double time, const Real* state, Real* result) final {
    this->fed_slope(time, state, {}, result);
  }
  void time_slope(const Clock& clock, std::int64_t step, const Real* state,
                  const Real* /*slope_there*/, Real* result) final {
    this->tangent(clock.time(step, 0), state, nullptr, 1, result);
  }
  bool has_tangent() const final { return true; }
  SparseMatrix entries(double time, const Real* host_state, double step) final;

 protected:
  ModelEquations(const Problem<Real>& problem, Executor<Real>& executor, std::size_t first);

  const Problem<Real>& problem_;
  const CompiledModel<Real>& code_;
  std::size_t first_;
  Volume<Real> volume_;
};

// The unknowns on either side of the diagonal, in the Jacobian of a model on a line.
inline int half_band(const ModelShape& shape) {
  return std::max(1, shape.fields * (shape.radius + 1) - 1);
}

// For `count` members from `first`.
template <class Real>
std::unique_ptr<Equations<Real>> make_equations(const Problem<Real>& problem,
                                                const Options& options, Executor<Real>& executor,
                                                std::size_t first, std::size_t count);

}  // namespace tase::detail
