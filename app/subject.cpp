#include "subject.hpp"

#include "setup.hpp"
#include "usage_error.hpp"

namespace app {
namespace {

tase::Splitting linear_splitting(const Setup& setup) {
  const tase::Matrix& matrix = setup.matrices.front();
  const tase::SparseMatrix& jacobian = setup.problem.linear->jacobian;
  tase::SparseMatrix scaled = matrix.entries() != nullptr ? *matrix.entries() : jacobian;
  for (tase::SparseMatrix::Entry& entry : scaled.entries) entry.value *= setup.kappa;
  return {jacobian, scaled, tase::Route::automatic, "any state, since the problem is linear"};
}

// This needs A to be all of the problem but its reaction term.
std::optional<tase::BoundsReport> bounds_report(const Arguments& arguments, const Setup& setup) {
  const bool applies = setup.problem.reaction_slope && setup.kappa == 1 &&
                       !setup.options.method.is_rosenbrock() &&
                       !setup.options.method.omega().empty() &&
                       arguments.matrix.value_or("published") == "published";
  if (!applies && arguments.bounds)
    usage_error(
        "--bounds: can be analysed for fisher-kolmogorov, with TASE-RK and the published A");
  if (!applies) return std::nullopt;
  const auto [lower, upper] = parse_bounds(arguments.bounds.value_or("0,1.5"));
  return tase::analyze_bounds(
      tase::entries_of(setup.matrices.front(), setup.grid),
      [&](double u) { return setup.problem.reaction_slope(setup.members.front(), u); }, lower,
      upper, setup.options.method);
}

}  // namespace

Subject make_subject(const Arguments& arguments) {
  const Setup setup = make_setup(arguments, Purpose::analysis);
  const Problem& problem = setup.problem;
  if (setup.grid.dimensions() > 1 && setup.member_size() > 10000) {
    usage_error(
        "--points: in more than one dimension, a full report takes up to 10000 unknowns, and this "
        "has {}; 'tase run' checks its step on a grid of any size",
        setup.member_size());
  }
  const tase::Matrix& matrix = setup.matrices.front();
  const bool has_step = !problem.linear || arguments.step || arguments.steps;
  return {fmt::format("{}, {}, {}kappa = {:g}", problem.name, setup.describe_member(0),
                      arguments.matrix ? "A: " + *arguments.matrix + ", " : "", setup.kappa),
          problem.linear ? linear_splitting(setup)
                         : problem.linearize(setup.members.front(), setup.grid, matrix,
                                             setup.initial, setup.options),
          setup.options.method,
          has_step ? std::optional(setup.options.step) : std::nullopt,
          setup.kappa,
          bounds_report(arguments, setup)};
}

}  // namespace app
