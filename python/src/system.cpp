// A general system whose callbacks are Python's. These calls keep the interpreter's lock.

#include <algorithm>
#include <cstdint>

#include "bindings.hpp"

namespace tase::python {
namespace {

SparseMatrix from_coordinates(std::size_t size, const View<const std::int64_t>& rows,
                              const View<const std::int64_t>& columns,
                              const View<const double>& values) {
  if (rows.size() != values.size() || columns.size() != values.size())
    throw Error(ErrorCode::invalid_argument, "rows, columns, values: differ in length");
  SparseMatrix matrix = {size, size, std::vector<SparseMatrix::Entry>(values.size())};
  for (std::size_t i = 0; i < values.size(); ++i)
    matrix.entries[i] = {static_cast<std::size_t>(rows.data()[i]),
                         static_cast<std::size_t>(columns.data()[i]), values.data()[i]};
  return matrix;
}

// It takes one step at a time. The callbacks are lent to each call, and not kept, since they refer
// to the Python object that owns this one.
class SystemSolver {
 public:
  SystemSolver(std::size_t size, bool has_jacobian, std::optional<SparseMatrix> pattern,
               std::optional<SparseMatrix> mass, const Matrix& matrix, Options options,
               double start)
      : integrator_(system_of(size, has_jacobian, std::move(pattern), std::move(mass)), matrix,
                    (options.check = Check::ignore, options)) {
    integrator_.reset(start);
  }

  double step(nb::handle rhs, nb::handle jacobian, const View<double>& state, double end_time) {
    rhs_ = rhs;
    jacobian_ = jacobian;
    Observers<double> observers;
    observers.interpolate = true;
    observers.after_steps = [](double, Span<const double>) { return Action::stop; };
    return integrator_.advance(span_of(state), end_time, observers).time;
  }

  // Each piece's start, nodes and coefficients.
  nb::list latest_step(nb::handle rhs, nb::handle jacobian) {
    rhs_ = rhs;
    jacobian_ = jacobian;
    nb::list pieces;
    for (detail::StepPiece& piece : detail::RunLoop<double>::latest_step(integrator_))
      pieces.append(
          nb::make_tuple(piece.begin, piece.nodes, to_numpy(std::move(piece.coefficients))));
    return pieces;
  }

  Statistics statistics() const { return integrator_.statistics(); }

 private:
  // Each callback gets an array of its own, which it may keep or change.
  System<double> system_of(std::size_t size, bool has_jacobian, std::optional<SparseMatrix> pattern,
                           std::optional<SparseMatrix> mass) {
    System<double> system = {
        size, [this, size](double t, const double* u, double* f) {
          const auto found = nb::cast<View<const double>>(rhs_(t, to_numpy({u, u + size})));
          if (found.size() != size)
            throw Error(ErrorCode::invalid_argument, "fun: has the wrong size");
          std::copy_n(found.data(), size, f);
        }};
    if (has_jacobian) {
      system.jacobian = [this, size](double t, const double* u) {
        return nb::cast<SparseMatrix>(jacobian_(t, to_numpy({u, u + size})));
      };
    }
    system.pattern = std::move(pattern);
    system.mass = std::move(mass);
    return system;
  }

  nb::handle rhs_;
  nb::handle jacobian_;
  Integrator<double> integrator_;
};

}  // namespace

void bind_system(nb::module_& module) {
  nb::class_<SparseMatrix>(module, "SparseMatrix")
      .def_static("from_coordinates", from_coordinates)
      .def_static("from_dense", [](std::size_t size, const View<const double>& values) {
        return SparseMatrix::from_dense(size, {values.data(), values.data() + values.size()});
      });
  nb::class_<SystemSolver>(module, "SystemSolver")
      .def(nb::init<std::size_t, bool, std::optional<SparseMatrix>, std::optional<SparseMatrix>,
                    const Matrix&, Options, double>(),
           nb::arg("size"), nb::arg("has_jacobian"), nb::arg("pattern").none(),
           nb::arg("mass").none(), nb::arg("matrix"), nb::arg("options"), nb::arg("start"))
      .def("step", &SystemSolver::step, nb::arg("rhs"), nb::arg("jacobian"),
           nb::arg("state").noconvert(), nb::arg("end_time"))
      .def("latest_step", &SystemSolver::latest_step)
      .def("statistics", &SystemSolver::statistics);
}

}  // namespace tase::python
