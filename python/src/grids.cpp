#include <nanobind/stl/map.h>

#include "bindings.hpp"

namespace tase::python {

void bind_grids(nb::module_& module) {
  nb::class_<Resolution>(module, "Resolution")
      .def_ro("is_coarse", &Resolution::is_coarse)
      .def_ro("error", &Resolution::error)
      .def_ro("meets_tolerance", &Resolution::meets_tolerance)
      .def_ro("compared_until", &Resolution::compared_until)
      .def_ro("points", &Resolution::points)
      .def_ro("suggested_points", &Resolution::suggested_points)
      .def_ro("member", &Resolution::member)
      .def_ro("message", &Resolution::message);

  nb::class_<Judge>(module, "Judge")
      .def("__init__",
           [](Judge* own, std::vector<ProblemFile> members, const Options& options,
              std::vector<double> times, const Matrix& matrix, bool watches, bool in_float,
              bool is_state_given, std::string resume) {
             new (own) Judge({std::move(members), options, std::move(times),
                              detail::device_backend<detail::this_build>(), matrix, watches,
                              in_float, is_state_given, std::move(resume)});
           })
      .def("next",
           [](Judge& own) {
             const bool has_more = without_lock([&] { return own.judge.next(); });
             own.signals.rethrow();
             return has_more;
           })
      .def("members", [](const Judge& own) { return own.judge.members(); })
      .def("options", [](const Judge& own) { return own.judge.options(); })
      .def("resolution", [](const Judge& own) { return own.judge.resolution(); });

  nb::class_<ConvergenceLevel>(module, "ConvergenceLevel")
      .def_ro("points", &ConvergenceLevel::points)
      .def_ro("error", &ConvergenceLevel::error)
      .def_ro("order", &ConvergenceLevel::order);
  module.def(
      "converge", [](const ProblemFile& file, double end_time, int levels,
                     const std::map<std::string, std::string>& exact, const Options& options) {
        Signals signals;
        auto table = without_lock(
            [&] { return converge(file, {end_time, levels, exact, signals.poll()}, options); });
        signals.rethrow();
        return table;
      });
}

}  // namespace tase::python
