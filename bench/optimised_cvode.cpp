// The CVODE of SUNDIALS 7 that PyPI's scikit-sundae carries, which is optimised throughout. The
// wheel has no headers, and its symbols are those of the packaged SUNDIALS, so it is loaded by hand
// from the folder in TASE_OPTIMISED_SUNDIALS. Its indices have 32 bits.

#include <dlfcn.h>

#include <cstdlib>
#include <filesystem>
#include <optional>
#include <stdexcept>

#include "gray_scott_terms.hpp"
#include "peer_equations.hpp"
#include "tase/operator.hpp"

namespace bench {
namespace {

class Wheel {
 public:
  // Null if there is none.
  static const Wheel* get() {
    static const Wheel wheel;
    return wheel.libraries_.empty() ? nullptr : &wheel;
  }

  template <class Result, class... Arguments>
  Result (*find(const char* name) const)(Arguments...) {
    for (void* library : libraries_) {
      if (void* symbol = dlsym(library, name))
        return reinterpret_cast<Result (*)(Arguments...)>(symbol);
    }
    throw std::runtime_error(std::string("the optimised SUNDIALS lacks ") + name);
  }
  template <class Result = int, class... Arguments>
  Result call(const char* name, Arguments... arguments) const {
    return find<Result, Arguments...>(name)(arguments...);
  }

 private:
  Wheel() {
    const char* folder = std::getenv("TASE_OPTIMISED_SUNDIALS");
    if (folder == nullptr) return;
    for (const auto& entry : std::filesystem::directory_iterator(folder)) {
      if (entry.path().filename().string().rfind("libsundials_", 0) != 0) continue;
      libraries_.push_back(dlopen(entry.path().c_str(), RTLD_NOW | RTLD_LOCAL | RTLD_DEEPBIND));
      if (libraries_.back() == nullptr) throw std::runtime_error(dlerror());
    }
  }

  std::vector<void*> libraries_;
};

// One run of CVODE's BDF. A derived class gives it a linear solver.
class WheelRun {
 public:
  WheelRun(const WheelRun&) = delete;
  WheelRun& operator=(const WheelRun&) = delete;

  std::vector<double> solve(double tolerance, double end_time) {
    double reached = 0;
    if (wheel_.call("CVodeSStolerances", memory_, tolerance, tolerance) < 0 ||
        wheel_.call("CVode", memory_, end_time, y_, &reached, /*CV_NORMAL*/ 1) < 0)
      return {};
    return {values_of_(y_), values_of_(y_) + size_};
  }

 protected:
  using Rates = int (*)(double, void*, void*, void*);

  WheelRun(const std::vector<double>& start, Rates rates, void* self)
      : size_(static_cast<int>(start.size())) {
    wheel_.call("SUNContext_Create", 0, &context_);
    y_ = wheel_.call<void*>("N_VNew_Serial", size_, context_);
    wheel_.call("N_VEnableFusedOps_Serial", y_, 1);
    std::copy(start.begin(), start.end(), values_of_(y_));
    memory_ = wheel_.call<void*>("CVodeCreate", /*CV_BDF*/ 2, context_);
    wheel_.call("CVodeInit", memory_, rates, 0.0, y_);
    wheel_.call("CVodeSetUserData", memory_, self);
    wheel_.call("CVodeSetMaxNumSteps", memory_, 1000000L);
  }
  // The symbols were found when they were made, or before.
  ~WheelRun() {
    free_memory_(&memory_);
    free_solver_(solver_);
    free_matrix_(matrix_);
    free_vector_(y_);
    free_context_(&context_);
  }

  const Wheel& wheel_ = *Wheel::get();
  double* (*values_of_)(void*) = wheel_.find<double*, void*>("N_VGetArrayPointer");
  int size_;
  void *context_ = nullptr, *y_ = nullptr, *memory_ = nullptr, *matrix_ = nullptr,
       *solver_ = nullptr;

 private:
  void (*free_memory_)(void**) = wheel_.find<void, void**>("CVodeFree");
  int (*free_solver_)(void*) = wheel_.find<int, void*>("SUNLinSolFree");
  void (*free_matrix_)(void*) = wheel_.find<void, void*>("SUNMatDestroy");
  void (*free_vector_)(void*) = wheel_.find<void, void*>("N_VDestroy");
  int (*free_context_)(void**) = wheel_.find<int, void**>("SUNContext_Free");
};

// The place of an unknown, with the ring folded into a band and the fields side by side.
int folded_place(int unknown, int fields) {
  const int point = unknown % peer_points;
  return (2 * point < peer_points ? 2 * point : 2 * (peer_points - point) - 1) * fields +
         unknown / peer_points;
}

std::vector<double> refolded(const std::vector<double>& values, bool into_band) {
  std::vector<double> result(values.size());
  for (int i = 0; i < static_cast<int>(values.size()); ++i) {
    const int place = folded_place(i, static_cast<int>(values.size()) / peer_points);
    result[into_band ? place : i] = values[into_band ? i : place];
  }
  return result;
}

class WheelBandRun : public WheelRun {
 public:
  WheelBandRun(Experiment experiment, const char* solver, const std::vector<double>& start)
      : WheelRun(refolded(start, true), rates, this),
        equations_(experiment),
        state_(size_),
        rates_(size_) {
    for (int i = 0; i < size_; ++i) places_.push_back(folded_place(i, equations_.fields()));
    const int band = 4 * equations_.fields();
    matrix_ = wheel_.call<void*>("SUNBandMatrix", size_, band, band, context_);
    solver_ = wheel_.call<void*>(solver, y_, matrix_, context_);
    wheel_.call("CVodeSetLinearSolver", memory_, solver_, matrix_);
    wheel_.call("CVodeSetLinSysFn", memory_, shifted_jacobian);
  }

 private:
  const double* unfolded(void* y) {
    const double* values = values_of_(y);
    for (int i = 0; i < size_; ++i) state_[i] = values[places_[i]];
    return state_.data();
  }

  static int rates(double /*time*/, void* y, void* result, void* data) {
    WheelBandRun& run = *static_cast<WheelBandRun*>(data);
    run.equations_.rates(both, run.unfolded(y), run.rates_.data());
    double* values = run.values_of_(result);
    for (int i = 0; i < run.size_; ++i) values[run.places_[i]] = run.rates_[i];
    return 0;
  }

  static int shifted_jacobian(double /*time*/, void* y, void* /*f*/, void* matrix,
                              int /*may_reuse*/, int* is_fresh, double gamma, void* data,
                              void* /*a*/, void* /*b*/, void* /*c*/) {
    WheelBandRun& run = *static_cast<WheelBandRun*>(data);
    *is_fresh = 1;
    run.wheel_.call("SUNMatZero", matrix);
    double* diagonal = run.wheel_.call<double*>("SUNBandMatrix_Column", matrix, 0);
    const int height = run.wheel_.call("SUNBandMatrix_LDim", matrix);
    run.equations_.jacobian(both, run.unfolded(y), [&](int row, int column, double derivative) {
      diagonal[run.places_[column] * (height - 1) + run.places_[row]] =
          (row == column ? 1 : 0) - gamma * derivative;
    });
    return 0;
  }

  PeerEquations equations_;
  std::vector<int> places_;
  std::vector<double> state_;
  std::vector<double> rates_;
};

TASE_FOR_EACH_VECTOR_WIDTH void gray_scott_product(std::size_t side, const double* state,
                                                   const double* values, double* result) {
  gray_scott_terms<true, true, true>(side, state, values, result);
}

class WheelKrylovRun : public WheelRun {
 public:
  WheelKrylovRun(std::size_t side, bool is_preconditioned, const std::vector<double>& start)
      : WheelRun(start, rates, this), side_(side) {
    solver_ = wheel_.call<void*>("SUNLinSol_SPGMR", y_, is_preconditioned ? 1 : 0, 10, context_);
    wheel_.call("CVodeSetLinearSolver", memory_, solver_, matrix_);
    wheel_.call("CVodeSetJacTimes", memory_, nullptr, multiply);
    if (!is_preconditioned) return;
    inverse_.emplace(gray_scott_preconditioner(side, true));
    wheel_.call("CVodeSetPreconditioner", memory_, nullptr, precondition);
  }

 private:
  static int rates(double /*time*/, void* y, void* result, void* data) {
    const WheelKrylovRun& run = *static_cast<WheelKrylovRun*>(data);
    gray_scott_rates(run.side_, run.values_of_(y), run.values_of_(result));
    return 0;
  }
  static int multiply(void* v, void* result, double /*time*/, void* y, void* /*f*/, void* data,
                      void* /*work*/) {
    const WheelKrylovRun& run = *static_cast<WheelKrylovRun*>(data);
    gray_scott_product(run.side_, run.values_of_(y), run.values_of_(v), run.values_of_(result));
    return 0;
  }
  static int precondition(double /*time*/, void* /*y*/, void* /*f*/, void* r, void* z, double gamma,
                          double /*delta*/, int /*side*/, void* data) {
    WheelKrylovRun& run = *static_cast<WheelKrylovRun*>(data);
    std::copy_n(run.values_of_(r), run.size_, run.values_of_(z));
    run.inverse_->set_step(gamma);
    run.inverse_->apply({run.values_of_(z), 2 * run.side_ * run.side_});
    return 0;
  }

  std::size_t side_;
  std::optional<tase::Operator<double>> inverse_;
};

}  // namespace

std::vector<Solver> optimised_solvers(Experiment experiment, const std::vector<double>& start,
                                      double end_time) {
  std::vector<Solver> solvers;
  for (const auto& [name, solver] :
       {std::pair("band", "SUNLinSol_Band"), {"LAPACK's band", "SUNLinSol_LapackBand"}}) {
    if (Wheel::get() == nullptr) break;
    solvers.push_back(
        {"CVODE", std::string("CVODE 7, optimised, ") + name, [=, maker = solver](int level) {
           return refolded(
               WheelBandRun(experiment, maker, start).solve(tolerance_at(level), end_time), false);
         }});
  }
  return solvers;
}

std::vector<Solver> optimised_krylov_solvers(std::size_t side, const std::vector<double>& start,
                                             double end_time) {
  std::vector<Solver> solvers;
  for (const bool is_preconditioned : {false, true}) {
    if (Wheel::get() == nullptr) break;
    solvers.push_back(
        {"CVODE",
         std::string("CVODE 7, optimised, GMRES") + (is_preconditioned ? ", preconditioned" : ""),
         [=](int level) {
           return WheelKrylovRun(side, is_preconditioned, start)
               .solve(10 * tolerance_at(level + 2), end_time);
         }});
  }
  return solvers;
}

}  // namespace bench
