#include "bindings.hpp"

namespace tase::python {

void bind_problem(nb::module_& module) {
  nb::class_<ProblemFile>(module, "ProblemFile")
      .def(nb::init<const ProblemFile&>())
      .def_static("load", &ProblemFile::load)
      .def_static("parse",
                  [](const nb::bytes& content, const std::string& name) {
                    return ProblemFile::parse({content.c_str(), content.size()}, name);
                  })
      .def("fields", &ProblemFile::fields)
      .def("stated_fields", &ProblemFile::stated_fields)
      .def("derived_names", &ProblemFile::derived_names)
      .def("parameter_names", &ProblemFile::parameter_names)
      .def("parameters", &ProblemFile::parameters)
      .def("set", &ProblemFile::set)
      .def("set_points", &ProblemFile::set_points)
      .def("set_auto_points", &ProblemFile::set_auto_points)
      .def("auto_axes", &ProblemFile::auto_axes)
      .def("has_auto_points", &ProblemFile::has_auto_points)
      .def("spectral_axes", &ProblemFile::spectral_axes)
      .def("set_spectral_axes", &ProblemFile::set_spectral_axes)
      .def("set_table",
           [](ProblemFile& file, std::string_view name, const View<const double>& values) {
             file.set_table(name, {values.data(), values.data() + values.size()});
           })
      .def("set_start_time", &ProblemFile::set_start_time)
      .def("start_time", &ProblemFile::start_time)
      .def("set_stop", &ProblemFile::set_stop)
      .def("with_sensitivities", &ProblemFile::with_sensitivities)
      .def("ranges",
           [](const ProblemFile& file) {
             const Grid grid = file.grid();
             nb::list ranges;
             for (int index = 0; index < grid.dimensions(); ++index) {
               const Grid axis = grid.axis(index);
               const double length = axis.spacing() * static_cast<double>(axis.points());
               const double begin = axis.is_periodic() ? axis.x(0) : axis.left_edge();
               ranges.append(nb::make_tuple(begin, begin + length, axis.is_periodic()));
             }
             return ranges;
           })
      .def("end_time", &ProblemFile::end_time)
      .def("options", &ProblemFile::options)
      .def("content",
           [](const ProblemFile& file) {
             return nb::bytes(file.content().data(), file.content().size());
           })
      .def("set_initial", &ProblemFile::set_initial)
      .def("read_files", &ProblemFile::read_files)
      .def("notes", &ProblemFile::notes)
      .def("initial_state", [](const ProblemFile& file) { return to_numpy(file.initial_state()); })
      .def("axes", [](const ProblemFile& file) {
        const Grid grid = file.grid();
        std::vector<Owned> axes;
        for (int index = 0; index < grid.dimensions(); ++index) {
          const Grid axis = grid.axis(index);
          std::vector<double> places(axis.points());
          for (std::size_t i = 0; i < places.size(); ++i) places[i] = axis.x(i);
          axes.push_back(to_numpy(std::move(places)));
        }
        return axes;
      });

  nb::class_<Quantities>(module, "Quantities")
      .def(nb::init<const ProblemFile&, const std::vector<std::string>&>())
      .def("is_complex", &Quantities::is_complex)
      .def("__call__", [](const Quantities& quantities, const View<const double>& state,
                          double time) { return to_numpy(quantities(span_of(state), time)); });
}

}  // namespace tase::python
