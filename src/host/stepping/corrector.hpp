#pragma once

#include <memory>
#include <string>

#include "host/stepping/shifted_solvers.hpp"

namespace tase::detail {

// What a multistep method needs of f and A, for one member. Its arrays may have a layout of their
// own, with padding, as long as each field takes an equal share.
template <class Real>
class Corrector {
 public:
  virtual ~Corrector() = default;

  virtual std::string name() const = 0;
  virtual std::size_t array_size() const = 0;
  // From and to the order of the grid. The padding of an increment is 0. These may be queued.
  virtual void load(const Real* values, bool is_increment, Real* array) = 0;
  virtual void store(const Real* array, Real* values) = 0;

  virtual void prepare(const Preparation<Real>& preparation) = 0;
  // result = f(state). It may spoil `spare`.
  virtual void slope(double time, const Real* state, Real* spare, Real* result) = 0;
  // Extrapolates, replaces the rate by (I - shift A)^-1 (rate + f(value)), and corrects by that. It
  // returns whether it factorised.
  virtual bool take_step(double time, double shift, const Extrapolation<Real>& sums,
                         const Correction<Real>& correction) = 0;
  // Null if there are none of that kind behind it.
  virtual ShiftedSolvers<Real>* solvers() const { return nullptr; }
};

// For arrays in the order of the grid, and any kind of solver.
template <class Real>
class PlainCorrector final : public Corrector<Real> {
 public:
  // `defect`, unless it is null, gets what each step's correction is before its solve.
  PlainCorrector(const SolverSetting<Real>& setting, const SolverKind<Real>& kind, Real* defect)
      : setting_(setting), solvers_(kind.make(setting)), defect_(defect) {}

  std::string name() const override { return solvers_->name(); }
  std::size_t array_size() const override { return setting_.size(); }
  void load(const Real* values, bool /*is_increment*/, Real* array) override {
    store(values, array);
  }
  void store(const Real* array, Real* values) override {
    setting_.executor.send(values, array, setting_.size() * sizeof(Real));
  }

  void prepare(const Preparation<Real>& preparation) override { solvers_->prepare(preparation); }
  void slope(double time, const Real* state, Real* /*spare*/, Real* result) override {
    setting_.equations.slope(time, state, result);
  }
  bool take_step(double time, double shift, const Extrapolation<Real>& sums,
                 const Correction<Real>& correction) override {
    setting_.equations.extrapolated_slope(time, sums);
    const bool factorized = solvers_->update(time, shift, sums.value, correction.progress);
    if (defect_ != nullptr)
      setting_.executor.combine(
          Combination<Real>{defect_, sums.size}.add(correction.shift, sums.rate));
    solvers_->stabilize(sums.rate, sums.rate, nullptr);
    setting_.executor.correct(correction);
    return factorized;
  }
  ShiftedSolvers<Real>* solvers() const override { return solvers_.get(); }

 private:
  SolverSetting<Real> setting_;
  std::unique_ptr<ShiftedSolvers<Real>> solvers_;
  Real* defect_;
};

}  // namespace tase::detail
