#include <cstring>

#include "bindings.hpp"

namespace tase::python {
namespace {

void translate(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Error& error) {
    // Ctrl-C also ends a compiler, and is then the cause to report.
    if (PyErr_CheckSignals() != 0) return;
    // A message may quote a file's bytes.
    const nb::object message = nb::steal(PyUnicode_DecodeUTF8(
        error.what(), static_cast<Py_ssize_t>(std::strlen(error.what())), "replace"));
    const nb::object kind =
        nb::module_::import_("tase.errors").attr("class_for")(static_cast<int>(error.code()));
    PyErr_SetObject(kind.ptr(), message.ptr());
  }
}

void bind_options(nb::module_& module) {
  nb::enum_<Backend>(module, "Backend")
      .value("auto", Backend::automatic)
      .value("cpu", Backend::cpu)
      .value("cuda", Backend::cuda);
  const auto per_field = [](PerField Options::* member) {
    return std::pair([member](const Options& options) { return (options.*member).values; },
                     [member](Options& options, std::vector<double> values) {
                       options.*member = std::move(values);
                     });
  };
  const auto rtol = per_field(&Options::rtol);
  const auto atol = per_field(&Options::atol);
  nb::class_<Options>(module, "Options")
      .def(nb::init<>())
      .def_prop_rw(
          "method", [](const Options& options) { return options.method.name(); },
          [](Options& options, std::string_view name) { options.method = Method::from_name(name); })
      .def_prop_ro("needs_jacobian",
                   [](const Options& options) { return options.method.needs_jacobian(); })
      .def_prop_ro("needs_tolerance",
                   [](const Options& options) { return options.method.needs_tolerance(); })
      .def_prop_rw("rtol", rtol.first, rtol.second)
      .def_prop_rw("atol", atol.first, atol.second)
      .def_rw("step", &Options::step)
      .def_rw("backend", &Options::backend)
      .def_rw("threads", &Options::threads)
      .def_rw("lower_bound", &Options::lower_bound)
      .def_rw("upper_bound", &Options::upper_bound)
      .def_rw("min_step", &Options::min_step)
      .def_rw("max_step", &Options::max_step)
      .def_rw("max_steps", &Options::max_steps)
      .def_rw("stop_times", &Options::stop_times);

  nb::class_<Matrix>(module, "Matrix")
      .def(nb::init<SparseMatrix>())
      .def_static("automatic", &Matrix::automatic)
      .def_static("usual",
                  [](const Options& options) {
                    return detail::usual_matrix(options.method, detail::JacobianCost::high);
                  })
      .def_prop_ro("is_automatic",
                   [](const Matrix& matrix) { return matrix.kind() == Matrix::Kind::automatic; })
      .def_static("jacobian", &Matrix::jacobian)
      .def_static("initial_jacobian", &Matrix::initial_jacobian)
      .def("scaled", [](const Matrix& matrix, double factor) { return factor * matrix; });

  nb::class_<Statistics>(module, "Statistics")
      .def_ro("steps", &Statistics::steps)
      .def_ro("rejections", &Statistics::rejections)
      .def_ro("evaluations", &Statistics::evaluations)
      .def_ro("solves", &Statistics::solves)
      .def_ro("factorizations", &Statistics::factorizations)
      .def_ro("solver", &Statistics::solver)
      .def_ro("choice", &Statistics::choice);
}

}  // namespace
}  // namespace tase::python

// NOLINTNEXTLINE(readability-identifier-naming,performance-unnecessary-value-param): its own names
NB_MODULE(_core, module) {
  namespace python = tase::python;
  // An exception that is alive at exit keeps its objects, which is no leak.
  nanobind::set_leak_warnings(false);
  nanobind::register_exception_translator(python::translate);
  module.attr("version") = tase::system_info<tase::detail::Build::host>().version;
  module.def("method_names", &tase::Method::names);
  module.def("usable_memory", [] { return tase::system_info<tase::detail::Build::host>().memory; });
  module.def("check_writable", &tase::check_writable);
  python::bind_options(module);
  python::bind_problem(module);
  python::bind_analysis(module);
  python::bind_solver(module);
  python::bind_device(module);
  python::bind_grids(module);
  python::bind_system(module);
}
