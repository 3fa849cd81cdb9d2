#include "subject.hpp"

#include <cmath>

#include "setup.hpp"
#include "tase/io.hpp"
#include "usage_error.hpp"

namespace app {
namespace {

double kappa_of(const Arguments& arguments) {
  return arguments.kappa ? parse_positive("--kappa", *arguments.kappa) : 1;
}

std::optional<double> step_of(const Arguments& arguments) {
  if (arguments.step && arguments.steps) usage_error("--step, --steps: give only one of them");
  if (arguments.step) return parse_positive("--step", *arguments.step);
  if (!arguments.steps) return std::nullopt;
  if (!arguments.end_time) usage_error("--steps: needs --t-end here, or give --step");
  return parse_positive("--t-end", *arguments.end_time) /
         static_cast<double>(parse_count("--steps", *arguments.steps));
}

tase::SparseMatrix scaled(double factor, tase::SparseMatrix matrix) {
  for (tase::SparseMatrix::Entry& entry : matrix.entries) entry.value *= factor;
  return matrix;
}

Subject linear(const Arguments& arguments) {
  if (!arguments.jacobian || !arguments.matrix)
    usage_error("linear: needs --jacobian J.mtx, and --operator A.mtx or --operator jacobian");
  if (arguments.points || arguments.initial || arguments.bounds || !arguments.settings.empty()) {
    usage_error("linear: has no use for --points, --initial, --bounds or --set");
  }
  const tase::SparseMatrix jacobian = tase::read_matrix_market(*arguments.jacobian);
  const double kappa = kappa_of(arguments);
  const tase::SparseMatrix matrix =
      scaled(kappa, *arguments.matrix == "jacobian" ? jacobian
                                                    : tase::read_matrix_market(*arguments.matrix));
  return {fmt::format("linear, {} unknowns, kappa = {:g}", jacobian.rows, kappa),
          {jacobian, matrix, tase::Route::automatic, "any state, since the problem is linear"},
          make_method(arguments),
          step_of(arguments),
          kappa,
          std::nullopt};
}

// u_t = D u_xx + eps u (1 - u) on (-1, 1), with u = 1 at both ends and second-order differences.
Subject fisher_kolmogorov(const Arguments& arguments) {
  if (arguments.initial || arguments.matrix.value_or("published") != "published") {
    usage_error("fisher-kolmogorov: is analysed at its own initial state, with the published A");
  }
  const Parameters values = apply_settings(arguments, {"D", "eps"}, {0.02, 0.01});
  const std::size_t points = arguments.points ? parse_count("--points", *arguments.points) : 99;
  check_memory("--points", 2000 * static_cast<double>(points));
  const double h = 2 / static_cast<double>(points + 1);
  const auto slope = [eps = values[1]](double u) { return eps * (1 - 2 * u); };

  tase::SparseMatrix diffusion = {points, points};
  for (std::size_t i = 0; i < points; ++i) {
    diffusion.entries.push_back({i, i, -2 * values[0] / (h * h)});
    if (i > 0)
      diffusion.entries.insert(diffusion.entries.end(),
                               {{i, i - 1, values[0] / (h * h)}, {i - 1, i, values[0] / (h * h)}});
  }
  tase::SparseMatrix jacobian = diffusion;
  for (std::size_t i = 0; i < points; ++i) {
    const double x = -1 + static_cast<double>(i + 1) * h;
    jacobian.entries.push_back({i, i, slope(1 + std::exp(-x) * std::sin(std::acos(-1.0) * x) / 2)});
  }

  const double kappa = kappa_of(arguments);
  Subject subject = {
      fmt::format("fisher-kolmogorov, D = {:g}, eps = {:g}, kappa = {:g}", values[0], values[1],
                  kappa),
      {jacobian, scaled(kappa, diffusion), tase::Route::automatic, "the state at t = 0"},
      make_method(arguments),
      step_of(arguments),
      kappa,
      std::nullopt};
  if (kappa != 1 && arguments.bounds)
    usage_error("--bounds: the analysis needs A to be the diffusion itself, so leave out --kappa");
  const auto [lower, upper] = parse_bounds(arguments.bounds.value_or("0,1.5"));
  if (kappa == 1)
    subject.bounds = tase::analyze_bounds(diffusion, slope, lower, upper, subject.method);
  return subject;
}

}  // namespace

Subject make_subject(const Arguments& arguments) {
  if (arguments.problem == "linear") return linear(arguments);
  if (arguments.jacobian) usage_error("--jacobian: is for the problem 'linear'");
  if (arguments.problem == "fisher-kolmogorov") return fisher_kolmogorov(arguments);
  if (arguments.bounds)
    usage_error(
        "--bounds: can be analysed only for fisher-kolmogorov, whose reaction is pointwise");
  const Setup setup = make_setup(arguments);
  return {fmt::format("{}, {}, {}kappa = {:g}", setup.problem.name, setup.describe_member(0),
                      setup.matrices.front().is_automatic() ? "automatic A, " : "", setup.kappa),
          setup.problem.linearize(setup.members.front(), setup.grid, setup.matrices.front(),
                                  setup.initial, setup.options),
          setup.options.method,
          setup.options.step,
          setup.kappa,
          std::nullopt};
}

}  // namespace app
