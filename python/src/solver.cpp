#include <algorithm>
#include <chrono>

#include "bindings.hpp"

namespace tase::python {
namespace {

const char* name_of(Status status) {
  constexpr const char* names[] = {"ok",        "non_finite",     "out_of_bounds",
                                   "bad_pivot", "step_too_small", "too_many_steps"};
  return status < Status::stopped ? names[static_cast<int>(status)] : "ok";
}

// An ensemble that runs for a moment at a time, so that Python can see to signals in between.
template <class Real>
class Solver {
 public:
  Solver(const std::vector<ProblemFile>& files, const Matrix& matrix, Options options)
      : ensemble_(files, {matrix}, (options.check = Check::ignore, options)) {}

  Ensemble<Real>& ensemble() { return ensemble_; }
  const std::vector<Outcome>& outcomes() const { return outcomes_; }

  // Stores the state at each of `times` in `frames`, from its row `first`, and returns how many
  // of those it has passed. It ends at the last of them, or after about `seconds`.
  std::size_t advance(const View<Real>& state, double end_time, const std::vector<double>& times,
                      const View<Real>& frames, std::size_t first, double seconds) {
    using Clock = std::chrono::steady_clock;
    if ((first + times.size()) * state.size() > frames.size())
      throw Error(ErrorCode::invalid_argument, "frames: has too few rows");
    const auto since = [](Clock::time_point then) {
      return std::chrono::duration<double>(Clock::now() - then).count();
    };
    const Clock::time_point start = Clock::now();
    Clock::time_point last = start;
    std::size_t passed = 0;
    std::size_t passed_before = 0;
    const auto store_up_to = [&](double time) {
      for (; passed < times.size() && times[passed] <= time; ++passed)
        std::copy_n(state.data(), state.size(), frames.data() + (first + passed) * state.size());
    };
    Observers<Real> observers;
    observers.times = times;
    observers.at_times = [&](double time, Span<const Real> /*state*/) {
      store_up_to(time);
      return passed == times.size() ? Action::stop : Action::proceed;
    };
    observers.every = every_;
    observers.after_steps = [&](double /*time*/, Span<const Real> /*state*/) {
      const double burst = since(last);
      last = Clock::now();
      // A burst that has ended at a frame may have been short for that reason.
      if (std::exchange(passed_before, passed) == passed && burst < seconds / 8) every_ *= 4;
      if (burst > 2 * seconds) every_ = std::max<std::size_t>(1, every_ / 4);
      return every_ != observers.every || since(start) > seconds ? Action::stop : Action::proceed;
    };
    outcomes_ = ensemble_.advance(span_of(state), end_time, observers);
    return passed;
  }

 private:
  Ensemble<Real> ensemble_;
  std::vector<Outcome> outcomes_;
  std::size_t every_ = 4;  // steps between looks at the clock
};

template <class Real>
void bind_precision(nb::module_& module, const char* name) {
  using Own = Solver<Real>;
  const auto state = nb::arg("state").noconvert();
  const auto read_only = [](const View<Real>& array) {
    return Span<const Real>(array.data(), array.size());
  };
  nb::class_<Own>(module, name)
      .def(nb::init<const std::vector<ProblemFile>&, const Matrix&, Options>(), WithoutLock())
      .def("advance", &Own::advance, state, nb::arg("end_time"), nb::arg("times"),
           nb::arg("frames").noconvert(), nb::arg("first"), nb::arg("seconds"), WithoutLock())
      .def(
          "check",
          [=](Own& own, const View<Real>& values) {
            return own.ensemble().check(read_only(values));
          },
          state, WithoutLock())
      .def(
          "explain_failure",
          [=](Own& own, const View<Real>& values, std::size_t member) {
            return own.ensemble().explain_failure(read_only(values), member);
          },
          state, nb::arg("member"), WithoutLock())
      .def(
          "save",
          [=](Own& own, const std::string& path, const View<Real>& values) {
            own.ensemble().save_checkpoint(path, read_only(values));
          },
          nb::arg("path"), state, WithoutLock())
      .def(
          "load",
          [](Own& own, const std::string& path, const View<Real>& values) {
            own.ensemble().load_checkpoint(path, span_of(values));
          },
          nb::arg("path"), state, WithoutLock())
      .def("outcomes", &Own::outcomes, nb::rv_policy::copy)
      .def("time", [](Own& own) { return own.ensemble().time(); })
      .def("method", [](Own& own) { return own.ensemble().method().name(); })
      .def("backend", [](Own& own) { return own.ensemble().backend(); })
      .def("statistics", [](Own& own) { return own.ensemble().statistics(); });
}

}  // namespace

void bind_solver(nb::module_& module) {
  nb::class_<Outcome>(module, "Outcome")
      .def_prop_ro("status", [](const Outcome& outcome) { return name_of(outcome.status); })
      .def_ro("time", &Outcome::time);
  bind_precision<double>(module, "Solver");
  bind_precision<float>(module, "FloatSolver");
}

}  // namespace tase::python
