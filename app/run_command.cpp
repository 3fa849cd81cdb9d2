#include <fmt/ranges.h>

#include <algorithm>
#include <filesystem>

#include "commands.hpp"
#include "outputs.hpp"
#include "plot/field_plot.hpp"
#include "plot/picture_file.hpp"
#include "shared_sweep.hpp"
#include "tase/io.hpp"
#include "usage_error.hpp"
#include "verdicts.hpp"

namespace app {
namespace {

const char* status_name(tase::Status status) {
  constexpr const char* names[] = {"ok",        "non_finite",     "out_of_bounds",
                                   "bad_pivot", "step_too_small", "too_many_steps"};
  return status == tase::Status::event ? "stopped" : names[static_cast<int>(status)];
}

const char* describe(tase::Status status) {
  constexpr const char* texts[] = {"is fine",
                                   "is not finite",
                                   "is out of bounds",
                                   "meets a bad pivot",
                                   "misses the tolerance at the smallest step",
                                   "has used up --max-steps"};
  return texts[static_cast<int>(status)];
}

const char* backend_name(tase::Backend backend) {
  return backend == tase::Backend::cuda ? "cuda" : "cpu";
}

const char* matrix_name(tase::Matrix::Kind kind) {
  constexpr const char* names[] = {"stencils",         "entries",    "automatic", "jacobian",
                                   "initial-jacobian", "own_solver", "coupled"};
  return names[static_cast<int>(kind)];
}

template <class Real>
std::string describe_backend(const Simulation<Real>& run) {
  if (run.backend == tase::Backend::cuda) return "CUDA";
  std::string text =
      "CPU (" + tase::system_info<tase::detail::Build::host>().vector_instructions + ")";
  if (run.backend_reason.empty()) return text;
  const std::string obstacle = system_info().cuda_unavailable;
  return text + ", chosen because " + (obstacle.empty() ? run.backend_reason : obstacle);
}

// Such as "steps of 0.1".
std::string describe_steps(const Setup& setup, double step) {
  return setup.options.is_adaptive()
             ? fmt::format("steps at rtol {:g}", fmt::join(setup.options.rtol.values, ","))
             : fmt::format("steps of {:.6g}", step);
}

template <class Real>
void write_files(const Arguments& arguments, const Setup& setup, const Simulation<Real>& run) {
  Outputs<Real> outputs(setup);
  if (arguments.output && !arguments.save_every) {
    std::vector<double> times;
    times.reserve(run.outcomes.size());
    for (const tase::Outcome& outcome : run.outcomes) times.push_back(outcome.time);
    const tase::Span<const Real> values = outputs.written(run.states, times);
    setup.has_complex_output ? tase::write_complex_array(*arguments.output, values, setup.shape())
                             : tase::write_array(*arguments.output, values, setup.shape());
  }
  const std::vector<std::string>& fields = setup.drawn;
  const std::string title =
      fmt::format("{}{}{}: {}, {}", setup.problem.name,
                  setup.problem.parameter_names.empty() ? "" : ", " + setup.describe_member(0),
                  setup.swept >= 0 ? " (first member)" : "", setup.options.method.name(),
                  describe_steps(setup, run.step));
  if (arguments.animate)
    write_picture(*arguments.animate,
                  field_plot(run.history, History::pixels(setup.grid), title, fields, setup.grid));
  if (!arguments.plot) return;
  if (setup.grid.dimensions() == 1)
    return write_picture(*arguments.plot, space_time_plot(run.history, title, fields, setup.grid));
  const Pixels pixels(setup.grid, 512);
  const History last = {
      {run.outcomes.front().time},
      {pixels.of(outputs.drawn(run.states, run.outcomes.front().time), fields.size(), setup.grid)}};
  write_picture(*arguments.plot, field_plot(last, pixels, title, fields, setup.grid));
}

void warn_of_check(const Setup& setup, const std::vector<tase::StepCheck>& checks) {
  const tase::StepCheck& worst = checks.front();
  if (worst.looks_slowed && !worst.looks_unstable) {
    fmt::print(
        stderr,
        "tase: warning: with this A and this step, the solution falls behind\ntase: try {}\n",
        worst.verdict.advice);
  }
  if (!worst.looks_unstable) return;
  fmt::print(stderr, "tase: warning: this step {} unstable{} at {}: {}\ntase: try {}\n",
             worst.verdict.answer == tase::Answer::no ? "is" : "looks",
             setup.swept < 0 ? ""
                             : fmt::format(" for member {} ({}), and perhaps others,", worst.member,
                                           setup.describe_member(worst.member)),
             worst.verdict.state, worst.verdict.condition, advice_of(worst.verdict, setup.kappa));
}

void warn_of_grid(const Setup& setup, const tase::Resolution& resolution) {
  if (!resolution.needs_warning()) return;
  fmt::print(stderr, "tase: warning: {}{}\n",
             setup.swept < 0 ? ""
                             : fmt::format("for member {} ({}), ", resolution.member,
                                           setup.describe_member(resolution.member)),
             resolution.message);
}

Json resolution_json(const tase::Resolution& resolution) {
  const auto or_null = [](const auto& value) { return value ? Json(*value) : Json(); };
  return {{"is_coarse", resolution.is_coarse},
          {"error", or_null(resolution.error)},
          {"meets_tolerance", or_null(resolution.meets_tolerance)},
          {"compared_until", or_null(resolution.compared_until)},
          {"points", resolution.points},
          {"suggested_points", resolution.suggested_points},
          {"member", resolution.member},
          {"message", resolution.message}};
}

std::string describe_resolution(const tase::Resolution& resolution) {
  if (!resolution.message.empty()) return resolution.message;
  if (!resolution.error) return "it looks fine enough";
  return fmt::format("{} is about {:.2g}",
                     resolution.meets_tolerance ? "chosen; the whole error" : "its error",
                     *resolution.error);
}

// Returns how many members failed.
std::size_t report_failures(const Setup& setup, const std::vector<tase::Outcome>& outcomes,
                            const std::string& explanation) {
  constexpr std::size_t most_listed = 10;
  std::size_t failed = 0;
  for (std::size_t member = 0; member < outcomes.size(); ++member) {
    if (!has_failed(outcomes[member]) || ++failed > most_listed) continue;
    fmt::print(stderr, "tase: {} {} after t = {:g}, and keeps its state of that time\n",
               setup.swept < 0
                   ? "the solution"
                   : fmt::format("member {} ({})", member, setup.describe_member(member)),
               describe(outcomes[member].status), outcomes[member].time);
  }
  if (failed > most_listed)
    fmt::print(stderr, "tase: {} more members failed\n", failed - most_listed);
  if (!explanation.empty()) fmt::print(stderr, "tase: {}\n", explanation);
  return failed;
}

template <class Real>
Json run_json(const Arguments& arguments, const Setup& setup, const Simulation<Real>& run) {
  const auto failed = std::ranges::find_if(run.outcomes, has_failed);
  Json json = {{"status", failed == run.outcomes.end() ? "ok" : status_name(failed->status)},
               {"problem", setup.problem.name},
               {"method", setup.options.method.name()},
               {"backend", backend_name(run.backend)},
               {"precision", arguments.precision},
               {"points", setup.grid.points()},
               {"t_start", setup.start_time},
               {"t_end", setup.end_time},
               {"step", setup.options.is_adaptive() ? Json() : Json(run.step)},
               {"steps", run.steps},
               {"rejections", run.statistics.rejections},
               {"evaluations", run.statistics.evaluations},
               {"solves", run.statistics.solves},
               {"factorizations", run.statistics.factorizations},
               {"solver", run.statistics.solver},
               {"seconds", {{"analysis", run.analysis_seconds}, {"integrate", run.seconds}}}};
  if (run.compile_seconds) json["seconds"]["compile"] = *run.compile_seconds;
  if (run.resolution) json["seconds"]["resolution"] = run.resolution_seconds;
  if (run.resolution) json["resolution"] = resolution_json(*run.resolution);
  json["operator"] = matrix_name(run.matrix);
  if (!run.statistics.choice.empty())
    json["choice"] = {{"method", run.method}, {"reason", run.statistics.choice}};
  for (const tase::StepCheck& check : run.checks) {
    json["stability"].push_back(to_json(check));
    json["stability"].back()["member"] = check.member;
  }
  if (!run.failure.empty()) json["message"] = run.failure;
  if (!run.devices.empty()) json["rank_devices"] = run.devices;
  if (arguments.save_every) json["times"] = run.times;
  for (std::size_t member = 0; member < run.outcomes.size(); ++member) {
    Json entry = {{"status", status_name(run.outcomes[member].status)},
                  {"time", run.outcomes[member].time}};
    for (std::size_t i = 0; i < setup.problem.parameter_names.size(); ++i) {
      entry["parameters"][setup.problem.parameter_names[i]] = setup.members[member][i];
    }
    json["members"].push_back(entry);
  }
  return json;
}

template <class Real>
void print_summary(const Arguments& arguments, const Setup& setup, const Simulation<Real>& run) {
  const auto row = [](const char* label, const std::string& text) {
    fmt::print("{:<10}{}\n", label, text);
  };
  row("problem", fmt::format("{}, {}, {} points", setup.problem.name,
                             setup.swept < 0 ? setup.describe_member(0)
                                             : fmt::format("{} members", setup.members.size()),
                             fmt::join(setup.points(), "x")));
  row("method",
      fmt::format("{} in {}, {} {} to t = {:g}", setup.options.method.name(), arguments.precision,
                  run.steps, describe_steps(setup, run.step), setup.end_time));
  if (!run.statistics.choice.empty()) row("choice", run.statistics.choice);
  if (run.resolution && run.failure.empty()) row("grid", describe_resolution(*run.resolution));
  row("back end", describe_backend(run));
  row("solver",
      fmt::format("{}, {} factorisation(s)", run.statistics.solver, run.statistics.factorizations));
  if (!run.checks.empty()) {
    const tase::Verdict& verdict = run.checks.front().verdict;
    row("stable", fmt::format("{}: {}", name_of(verdict.answer), verdict.condition));
  }
  row("time", fmt::format("{:.3g} s{}", run.seconds,
                          run.checks.empty() ? ""
                                             : fmt::format(", after {:.3g} s for the check",
                                                           run.analysis_seconds)));
  if (run.compile_seconds) row("compile", fmt::format("{:.3g} s", *run.compile_seconds));
  for (std::size_t field = 0; field < setup.problem.fields.size() && setup.swept < 0; ++field) {
    const Real* values = run.states.data() + field * setup.grid.points();
    const auto [low, high] = std::minmax_element(values, values + setup.grid.points());
    row("result", fmt::format("{} from {:.6g} to {:.6g} at t = {:g}", setup.problem.fields[field],
                              *low, *high, run.outcomes.front().time));
  }
  const auto stopped = std::ranges::count_if(run.outcomes, [](const tase::Outcome& outcome) {
    return outcome.status == tase::Status::event;
  });
  if (stopped > 0)
    row("stopped", setup.swept < 0 ? fmt::format("at t = {:.10g}", run.outcomes.front().time)
                                   : fmt::format("{} member(s)", stopped));
  if (arguments.output) row("output", *arguments.output);
  if (arguments.plot) row("picture", *arguments.plot);
  if (arguments.animate) row("animation", *arguments.animate);
}

// A forgotten --resume must not cost the run that the file holds.
void check_checkpoint(const Arguments& arguments, const Recording& recording) {
  const std::string& path = *recording.checkpoint;
  check_destination("--checkpoint", path, {});
  std::error_code ignored;
  if (std::filesystem::is_regular_file(path, ignored) &&
      !(arguments.resume && std::filesystem::equivalent(path, *recording.resume, ignored)))
    usage_error("--checkpoint: '{}' exists; add --resume {}, or remove it", path,
                *arguments.checkpoint);
  if (path == arguments.output || path == arguments.plot || path == arguments.animate)
    usage_error("--checkpoint: '{}' is also an output", path);
}

template <class Real>
ExitStatus run_in(const Arguments& arguments, Setup& setup, const Recording& recording,
                  const Rank& rank) {
  const std::optional<Simulation<Real>> whole = simulate_share<Real>(setup, recording, rank);
  if (!whole) return exit_success;
  const Simulation<Real>& run = *whole;
  if (run.interrupted) {
    fmt::print(stderr, "tase: interrupted at t = {:g}; go on with --resume {}\n", run.time,
               *arguments.checkpoint);
    if (arguments.json) print_json({{"status", "interrupted"}, {"time", run.time}});
    return exit_integration_failed;
  }
  const bool ok = report_failures(setup, run.outcomes, run.failure) == 0;
  if (run.resolution) warn_of_grid(setup, *run.resolution);
  write_files(arguments, setup, run);
  if (!arguments.json) {
    print_summary(arguments, setup, run);
  } else {
    if (setup.options.backend == tase::Backend::automatic) {
      fmt::print(stderr, "tase: back end: {}\n", describe_backend(run));
    }
    print_json(run_json(arguments, setup, run));
  }
  return ok ? exit_success : exit_integration_failed;
}

}  // namespace

ExitStatus run_command(const Arguments& arguments) {
  const Rank rank = join_ranks();
  if (arguments.precision != "double" && arguments.precision != "float") {
    usage_error("--precision: unknown name '{}'; use double or float", arguments.precision);
  }
  if (arguments.output && rank.index == 0)
    check_destination("--output", *arguments.output, {".npy", ".csv"});
  if (arguments.plot && rank.index == 0)
    check_destination("--plot", *arguments.plot, {".svg", ".png"});
  if (arguments.plot && rank.index == 0) check_picture(*arguments.plot);
  if (arguments.animate && rank.index == 0)
    check_destination("--animate", *arguments.animate, {".svg"});
  if (arguments.animate && arguments.animate == arguments.plot)
    usage_error("--animate, --plot: need a file each");
  Recording recording;

  if (arguments.save_every) {
    recording.save_every = parse_positive("--save-every", *arguments.save_every);
    if (!arguments.output) usage_error("--save-every: needs --output, to save to");
    recording.frames = *arguments.output;
  }
  if (arguments.checkpoint) recording.checkpoint = file_of_rank(*arguments.checkpoint, rank);
  if (arguments.resume) recording.resume = file_of_rank(*arguments.resume, rank);
  if (arguments.checkpoint) check_checkpoint(arguments, recording);
  if (arguments.checkpoint_every) {
    recording.checkpoint_seconds =
        parse_positive("--checkpoint-every", *arguments.checkpoint_every);
    if (!arguments.checkpoint) usage_error("--checkpoint-every: needs --checkpoint, to save to");
  }
  recording.watches_grid = !arguments.no_check;
  Setup setup = make_setup(arguments, Purpose::run);
  if (arguments.animate && setup.grid.dimensions() == 1)
    usage_error("--animate: needs two or three dimensions; on a line, --plot shows all times");
  recording.picture = arguments.animate || (arguments.plot && setup.grid.dimensions() == 1);
  if (!arguments.no_check)
    recording.on_check = [&](const auto& checks) { warn_of_check(setup, checks); };
  return arguments.precision == "float" ? run_in<float>(arguments, setup, recording, rank)
                                        : run_in<double>(arguments, setup, recording, rank);
}

}  // namespace app
