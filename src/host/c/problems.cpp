// Problem files in the C interface.

#include "host/c/support.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
struct tase_problem {
  tase::ProblemFile file;
};

namespace tase::detail {
namespace {

Options options_over(const ProblemFile& file, const tase_options& given) {
  const Options own = file.options();
  Options options = options_of(given, file.fields().size());
  if (given.method == nullptr) options.method = own.method;
  if (given.step == 0 && given.rtol == 0)
    std::tie(options.step, options.rtol) = std::pair(own.step, own.rtol);
  if (options.is_adaptive() && options.atol.values.empty()) options.atol = own.atol;
  return options;
}

}  // namespace
}  // namespace tase::detail

using tase::detail::guarded;
using tase::detail::present;
using tase::detail::sized;

tase_code tase_problem_load(tase_problem** result, const char* path, tase_error* error) {
  return guarded(error, [&] {
    *present(result, "result") = nullptr;
    *result = new tase_problem{tase::ProblemFile::load(present(path, "path"))};
  });
}

tase_code tase_problem_parse(tase_problem** result, const char* text, tase_error* error) {
  return guarded(error, [&] {
    *present(result, "result") = nullptr;
    *result = new tase_problem{tase::ProblemFile::parse(present(text, "text"))};
  });
}

void tase_problem_destroy(tase_problem* problem) {
  delete problem;
}

tase_code tase_problem_set(tase_problem* problem, const char* parameter, double value,
                           tase_error* error) {
  return guarded(error, [&] {
    present(problem, "problem")->file.set(present(parameter, "parameter"), value);
  });
}

tase_code tase_problem_describe(const tase_problem* problem, tase_problem_info* result,
                                tase_error* error) {
  return guarded(error, [&] {
    const tase::ProblemFile& file = present(problem, "problem")->file;
    const tase::Grid grid = file.grid();
    tase_problem_info info = {sizeof info,
                              file.fields().size() * grid.points(),
                              file.fields().size(),
                              static_cast<std::size_t>(grid.dimensions()),
                              {1, 1, 1},
                              file.end_time().value_or(0)};
    for (int axis = 0; axis < grid.dimensions(); ++axis)
      info.points[axis] = grid.axis(axis).points();
    sized(result, "result") = info;
  });
}

tase_code tase_problem_initial_state(const tase_problem* problem, double* state,
                                     tase_error* error) {
  return guarded(error, [&] {
    const std::vector<double> values = present(problem, "problem")->file.initial_state();
    std::copy(values.begin(), values.end(), present(state, "state"));
  });
}

tase_code tase_integrator_create_for_problem(tase_integrator** result, const tase_problem* problem,
                                             const tase_options* options, tase_error* error) {
  return guarded(error, [&] {
    *present(result, "result") = nullptr;
    const tase::ProblemFile& file = present(problem, "problem")->file;
    const tase_options given = options != nullptr ? sized(options, "options") : tase_options{};
    *result = new tase_integrator{tase::detail::CInterface::integrator(
        file, tase::detail::device_of(given), tase::detail::options_over(file, given))};
  });
}
