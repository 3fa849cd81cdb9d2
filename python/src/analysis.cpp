#include "bindings.hpp"

namespace tase::python {

void bind_analysis(nb::module_& module) {
  nb::enum_<Answer>(module, "Answer")
      .value("yes", Answer::yes)
      .value("no", Answer::no)
      .value("undecided", Answer::undecided);
  nb::class_<Verdict>(module, "Verdict")
      .def_ro("answer", &Verdict::answer)
      .def_ro("condition", &Verdict::condition)
      .def_ro("state", &Verdict::state)
      .def_ro("advice", &Verdict::advice);
  nb::class_<StepCheck>(module, "StepCheck")
      .def_ro("verdict", &StepCheck::verdict)
      .def_ro("member", &StepCheck::member)
      .def_ro("looks_unstable", &StepCheck::looks_unstable)
      .def_ro("looks_slowed", &StepCheck::looks_slowed)
      .def_ro("spectral_radius", &StepCheck::spectral_radius)
      .def_ro("suggested_kappa", &StepCheck::suggested_kappa)
      .def_ro("suggested_step", &StepCheck::suggested_step);
  nb::class_<StabilityReport>(module, "StabilityReport")
      .def_ro("unconditional", &StabilityReport::unconditional)
      .def_ro("certified_step", &StabilityReport::certified_step)
      .def_ro("critical_step", &StabilityReport::critical_step)
      .def_ro("sufficient_kappa", &StabilityReport::sufficient_kappa)
      .def_ro("notes", &StabilityReport::notes);

  nb::class_<Splitting>(module, "Splitting")
      .def(
          "__init__",
          [](Splitting* self, const ProblemFile& file, const Matrix& matrix,
             const View<const double>& state) {
            new (self) Splitting(file, matrix, span_of(state), file.start_time());
          },
          WithoutLock())
      .def(
          "check_step",
          [](const Splitting& splitting, const Options& options) {
            return check_step(splitting, options.method, options.step);
          },
          WithoutLock())
      .def(
          "analyze",
          [](const Splitting& splitting, const Options& options) {
            return analyze(splitting, options.method);
          },
          WithoutLock());
  module.def(
      "choose_matrix",
      [](const ProblemFile& file, const View<const double>& state, const Options& options) {
        return choose_matrix(file, span_of(state), options.method, options.step, file.start_time());
      },
      WithoutLock());
}

}  // namespace tase::python
