#include <algorithm>

#include "bindings.hpp"

namespace tase::python {
namespace {

// On the host or on the GPU.
template <class Real>
using States = nb::ndarray<Real, nb::c_contig>;

const char* name_of(Status status) {
  constexpr const char* names[] = {"ok",        "non_finite",     "out_of_bounds",
                                   "bad_pivot", "step_too_small", "too_many_steps"};
  if (status == Status::event) return "stopped";
  return status < Status::stopped ? names[static_cast<int>(status)] : "ok";
}

// Runs to the last of `stops`, and stores the state at each that has a row in `frames`. Only `poll`
// needs the interpreter. If it or a signal's handler raises, the run ends in good order, and this
// returns the exception beside the outcomes.
template <class Real>
nb::tuple run(Ensemble<Real>& ensemble, const States<Real>& state, std::vector<double> stops,
              const States<Real>& frames, const std::string& checkpoint, double period,
              nb::handle poll, Judge& judge) {
  nb::object raised = nb::none();
  std::optional<detail::DeviceMemory> device;
  if (state.device_type() != nb::device::cpu::value)
    device.emplace(detail::device_backend<detail::this_build>(), 0);
  detail::RunPlan plan = {std::move(stops), [&](std::size_t index) {
                            if ((index + 1) * state.size() > frames.size()) return;
                            Real* frame = frames.data() + index * state.size();
                            if (device) return device->copy(frame, state.data(), state.nbytes());
                            std::copy_n(state.data(), state.size(), frame);
                          }};
  plan.witness = judge.judge.witness();
  plan.checkpoint = checkpoint;
  plan.checkpoint_seconds = period;
  plan.poll = [&](double time) {
    const nb::gil_scoped_acquire lock;
    try {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      poll(time);
      return Action::proceed;
    } catch (const nb::python_error& error) {
      raised = nb::borrow(error.value());
      return Action::stop;
    }
  };
  detail::RunEnd end;
  {
    const nb::gil_scoped_release unlocked;
    end = detail::RunLoop<Real>::run(ensemble, span_of(state), plan);
  }
  // A signal since the last poll must not cost the result either.
  if (raised.is_none()) plan.poll(ensemble.time());
  return nb::make_tuple(end.outcomes, raised);
}

template <class Real>
void bind_precision(nb::module_& module, const char* name) {
  using Own = Ensemble<Real>;
  const auto state = nb::arg("state").noconvert();
  const auto read_only = [](const States<Real>& array) {
    return Span<const Real>(array.data(), array.size());
  };
  nb::class_<Own>(module, name)
      .def("__init__",
           [](Own* own, const std::vector<ProblemFile>& files, const Matrix& matrix,
              Options options) {
             const nb::gil_scoped_release unlocked;
             options.check = Check::ignore;
             new (own) Own(files, {matrix}, options);
           })
      .def("run", run<Real>, state, nb::arg("stops"), nb::arg("frames").noconvert(),
           nb::arg("checkpoint"), nb::arg("period"), nb::arg("poll"), nb::arg("judge"))
      .def(
          "check",
          [=](Own& own, const States<Real>& values) { return own.check(read_only(values)); }, state,
          WithoutLock())
      .def(
          "explain_failure",
          [=](Own& own, const States<Real>& values, std::size_t member) {
            return own.explain_failure(read_only(values), member);
          },
          state, nb::arg("member"), WithoutLock())
      .def(
          "load",
          [](Own& own, const std::string& path, const States<Real>& values) {
            own.load_checkpoint(path, span_of(values));
          },
          nb::arg("path"), state, WithoutLock())
      .def("time", [](Own& own) { return own.time(); })
      .def("method", [](Own& own) { return own.method().name(); })
      .def("backend", [](Own& own) { return own.backend(); })
      .def("backend_reason", [](Own& own) { return own.backend_reason(); })
      .def("statistics", [](Own& own) { return own.statistics(); });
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
