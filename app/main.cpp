#include <fmt/ranges.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <csignal>
#include <cstdio>
#include <new>
#include <string_view>

#include "commands.hpp"
#include "interruption.hpp"
#include "problems.hpp"
#include "ranks.hpp"
#include "tase/system_info.hpp"

namespace app {
namespace {

template <class Value>
void add(CLI::App& command, const char* name, const char* kind, Value& value, const char* help) {
  command
      .add_option_function<std::string>(
          name, [&value](const std::string& text) { value = text; }, help)
      ->type_name(kind);
}

void add_problem_options(CLI::App& command, Arguments& a) {
  command.add_option("PROBLEM", a.problem, "A problem file, or one of " + problem_names())
      ->required()
      ->type_name("");
  add(command, "--method", "NAME", a.method,
      fmt::format("{}; by default auto for a file, and else trk4",
                  fmt::join(tase::Method::names(), ", "))
          .c_str());
  add(command, "--omega", "A,B,...", a.omega, "The TASE parameters w_j, as many as the order");
  add(command, "--operator", "NAME", a.matrix,
      "A: published, auto, jacobian, initial-jacobian, or a .mtx file");
  add(command, "--kappa", "X", a.kappa, "Scales A");
  add(command, "--steps", "N", a.steps, "The number of steps");
  add(command, "--step", "K", a.step, "The longest step");
  add(command, "--t-end", "T", a.end_time, "The end time");
  add(command, "--points", "M", a.points,
      "Unknowns per field; MxN or MxNxP in more dimensions. For a file, any may be auto");
  command.add_option("--set", a.settings, "A model parameter; may be repeated")
      ->type_name("NAME=X")
      ->allow_extra_args(false);
  add(command, "--initial", "FILE", a.initial, "The initial state, .npy or .csv");
  add(command, "--jacobian", "J.mtx", a.jacobian, "For linear: the matrix J of u' = J u + g");
  add(command, "--forcing", "FILE", a.forcing, "For linear: the vector g");
  add(command, "--bounds", "LOW,HIGH", a.bounds, "Bounds on the solution");
}

void add_analyze_options(CLI::App& analyze, Arguments& a) {
  add_problem_options(analyze, a);
  add(analyze, "--q", "Q", a.q, "The weight of W_q(-A, B), such as 1/3; searched by default");
  add(analyze, "--plot", "FILE", a.plot, "The diagrams, with the field of values; .svg or .png");
}

void add_run_options(CLI::App& run, Arguments& a) {
  add_problem_options(run, a);
  run.add_flag("--no-check", a.no_check,
               "Skip the stability check before launch, and the watch on the grid");
  add(run, "--sweep", "NAME=FIRST:LAST:N", a.sweep, "An ensemble over one parameter");

  add(run, "--rtol", "R", a.rtol, "Adaptive steps, to this relative tolerance, or one per field");
  add(run, "--atol", "A", a.atol,
      "The absolute tolerance, or one per field; by default R times its size");
  add(run, "--t-start", "T", a.start_time, "For a file: the start time");
  add(run, "--stop", "CONDITION", a.stop, "For a file: ends a member where this first holds");
  add(run, "--sensitivities", "A,B,...", a.sensitivities,
      "For a file: adds the fields' derivatives by these parameters");
  add(run, "--min-step", "K", a.min_step, "The smallest adaptive step");
  add(run, "--max-steps", "N", a.max_steps, "The most adaptive steps between two saved times");
  add(run, "--checkpoint", "FILE", a.checkpoint,
      "Saves the run at intervals, at the end, and on Ctrl-C or SIGTERM");
  add(run, "--checkpoint-every", "SECONDS", a.checkpoint_every, "That interval; 60 by default");
  add(run, "--resume", "FILE", a.resume, "Goes on from a checkpoint; repeat the other options");
  add(run, "--output", "FILE", a.output, "The final state, .npy or .csv");
  add(run, "--fields", "A,B,...", a.fields,
      "What to write and draw: fields, constraints or definitions");
  add(run, "--save-every", "DT", a.save_every,
      "Writes the output as it goes, with a leading time axis");
  add(run, "--plot", "FILE", a.plot, "A picture, .svg or .png");
  add(run, "--animate", "FILE.svg", a.animate, "A moving picture, in two or three dimensions");
  add(run, "--backend", "NAME", a.backend, "auto (default), cpu or cuda");
  add(run, "--precision", "NAME", a.precision, "double (default) or float");
  add(run, "--threads", "N", a.threads, "The most CPU threads");
}

void add_converge_options(CLI::App& converge, Arguments& a) {
  converge.add_option("PROBLEM", a.problem, "A problem file")->required()->type_name("");
  add(converge, "--points", "M", a.points, "Of the coarsest grid; MxN or MxNxP in more dimensions");
  add(converge, "--levels", "N", a.levels, "The number of grids, each with twice the points");
  converge.add_option("--exact", a.exact, "A field's solution, in position and t; may be repeated")
      ->type_name("FIELD=EXPRESSION")
      ->allow_extra_args(false);
  converge.add_option("--set", a.settings, "A model parameter; may be repeated")
      ->type_name("NAME=X")
      ->allow_extra_args(false);
  add(converge, "--t-end", "T", a.end_time, "The end time");
  add(converge, "--method", "NAME", a.method, "As for run");
  add(converge, "--rtol", "R", a.rtol, "The tolerance in time; 1e-10 by default");
  add(converge, "--plot", "FILE", a.plot, "The error against the points, .svg or .png");
  add(converge, "--backend", "NAME", a.backend, "auto (default), cpu or cuda");
  add(converge, "--threads", "N", a.threads, "The most CPU threads");
}

ExitStatus dispatch(int argc, char** argv) {
  CLI::App program("Integrates stiff PDEs in time with TASE-Runge-Kutta methods.", "tase");
  program.set_version_flag("--version", [] { return "tase " + tase::system_info().version; });
  program.require_subcommand(0, 1);
  Arguments arguments;
  CLI::App* run = program.add_subcommand("run", "Integrate a problem");
  add_run_options(*run, arguments);
  CLI::App* analyze = program.add_subcommand("analyze", "Report on stability");
  add_analyze_options(*analyze, arguments);
  CLI::App* converge =
      program.add_subcommand("converge", "Tabulate the error and its order on refined grids");
  add_converge_options(*converge, arguments);
  CLI::App* figures = program.add_subcommand("figures", "Draw the paper's stability figures");
  std::string sheet = "figures.svg";
  figures->add_option("FILE", sheet, "Where to write them (default figures.svg)")->type_name("");
  CLI::App* info = program.add_subcommand("info", "Show the version, back ends and devices");
  for (CLI::App* command : {run, analyze, converge, info}) {
    command->add_flag("--json", arguments.json, "Print one JSON object");
  }

  try {
    program.parse(argc, argv);
  } catch (const CLI::Success& request) {
    program.exit(request);  // prints the help or the version
    return exit_success;
  }
  if (*run) return run_command(arguments);
  if (*analyze) return analyze_command(arguments);
  if (*converge) return converge_command(arguments);
  if (*figures) return figures_command(sheet);
  if (*info) return info_command(arguments.json);
  std::fputs(program.help().c_str(), stderr);
  return exit_bad_input;
}

ExitStatus report(ExitStatus exit, const char* status, const std::string& message, bool as_json) {
  if (!announce_failure(exit)) return exit;
  fmt::print(stderr, "tase: {}\n", message);
  if (as_json) print_json({{"status", status}, {"message", message}});
  return exit;
}

ExitStatus report(const tase::Error& error, bool as_json) {
  switch (error.code()) {
    case tase::ErrorCode::singular_matrix:
      return report(exit_bad_input, "singular_matrix", error.what(), as_json);
    case tase::ErrorCode::out_of_memory:
      return report(exit_bad_input, "out_of_memory", error.what(), as_json);
    case tase::ErrorCode::backend_unavailable:
      return report(exit_bad_input, "backend_unavailable", error.what(), as_json);
    case tase::ErrorCode::file_failure:
      return report(exit_bad_input, "file_failure", error.what(), as_json);
    case tase::ErrorCode::compiler_failure:
      return report(exit_bad_input, "compiler_failure", error.what(), as_json);
    case tase::ErrorCode::device_failure:
      return report(exit_integration_failed, "device_failure", error.what(), as_json);
    case tase::ErrorCode::integration_failed:
      return report(exit_integration_failed, "integration_failed", error.what(), as_json);
    default:
      return report(exit_bad_input, "invalid_argument", error.what(), as_json);
  }
}

ExitStatus guarded(int argc, char** argv) {
  const bool as_json = std::find(argv, argv + argc, std::string_view("--json")) != argv + argc;
  try {
    return dispatch(argc, argv);
  } catch (const CLI::ParseError& error) {
    return report(exit_bad_input, "invalid_argument", std::string(error.what()) + "; see --help",
                  as_json);
  } catch (const tase::Error& error) {
    return report(error, as_json);
  } catch (const OtherRankFailed& failure) {
    return static_cast<ExitStatus>(failure.exit_status);
  } catch (const std::bad_alloc&) {
    return report(exit_bad_input, "out_of_memory", "the problem does not fit in memory", as_json);
  }
}

}  // namespace
}  // namespace app

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // a write past the limit then fails, and is reported
  try {
    const int status = app::guarded(argc, argv);
    if (std::fflush(stdout) == 0) {
      app::leave_ranks(status);
      app::pass_on_interruption();
      return status;
    }
    std::perror("tase: standard output");
  } catch (const std::exception& error) {
    std::fprintf(stderr, "tase: %s\n", error.what());
  }
  app::leave_ranks(app::exit_integration_failed);
  return app::exit_integration_failed;
}
