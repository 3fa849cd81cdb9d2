#include "commands.hpp"
#include "plot/picture_file.hpp"
#include "plot/stability_chart.hpp"
#include "progress_bar.hpp"
#include "subject.hpp"
#include "verdicts.hpp"

namespace app {
namespace {

using Points = std::vector<std::complex<double>>;

struct Findings {
  tase::StabilityReport report;
  std::optional<tase::StepCheck> check;
  double q;
  Points field;
  Points eigenvalues;
  double seconds;
};

std::optional<double> parse_q(const Arguments& arguments) {
  if (!arguments.q) return std::nullopt;
  const std::vector<std::string> parts = split(*arguments.q, '/');
  if (parts.size() != 2) return parse_finite("--q", *arguments.q);
  return parse_finite("--q", parts[0]) / parse_positive("--q", parts[1]);
}

Findings examine(const Subject& subject, std::optional<double> q) {
  const Stopwatch watch;
  Findings found = {
      tase::analyze(subject.splitting, subject.method, q), std::nullopt, 0, {}, {}, 0};
  found.q = q.value_or(found.report.best_q);
  if (subject.step)
    found.check = tase::check_step(subject.splitting, subject.method, *subject.step);
  if (subject.splitting.is_definite()) {
    found.field = subject.splitting.field_of_values(found.q);
    found.eigenvalues = subject.splitting.generalized_eigenvalues();
  }
  found.seconds = watch.seconds();
  return found;
}

Json points_json(const Points& points) {
  Json json;  // null if there are none
  for (const std::complex<double> point : points) json.push_back({point.real(), point.imag()});
  return json;
}

Json report_json(const Subject& subject, const Findings& found) {
  const tase::StabilityReport& report = found.report;
  Json json = {{"status", "ok"},
               {"method", subject.method.name()},
               {"unconditional", name_of(report.unconditional.answer)},
               {"verdict", to_json(report.unconditional)},
               {"certified_step", to_json(report.certified_step)},
               {"critical_step", to_json(report.critical_step)},
               {"critical_step_is_estimate", report.critical_step_is_estimate},
               {"unstable_step", to_json(report.unstable_step)},
               {"steps_by_condition",
                {{"commuting", to_json(report.commuting_step)},
                 {"stiffest_eigenvalue", to_json(report.stiffest_eigenvalue_step)},
                 {"field_of_values", to_json(report.field_of_values_step)},
                 {"blockwise", to_json(report.blockwise_step)},
                 {"step_specific", to_json(report.step_specific_step)}}},
               {"sufficient_kappa", to_json(report.sufficient_kappa)},
               {"necessary_kappa", to_json(report.necessary_kappa)},
               {"notes", report.notes},
               {"seconds", {{"analysis", found.seconds}}}};
  if (found.check) {
    json["step"] = *subject.step;
    json["step_check"] = to_json(*found.check);
  }
  if (subject.bounds) {
    json["bounds"] = to_json(subject.bounds->unconditional);
    json["bounds"]["safe_step"] = to_json(subject.bounds->safe_step);
  }
  json["q"] = found.q;
  return json;
}

void print_row(const std::string& label, const std::string& text) {
  fmt::print("{:<26}{}\n", label, text);
}

void print_verdict(const std::string& question, const tase::Verdict& verdict, double kappa) {
  print_row(question, name_of(verdict.answer));
  print_row("  for", verdict.state);
  print_row("  because", verdict.condition);
  if (!verdict.advice.empty()) print_row("  try", advice_of(verdict, kappa));
}

void print_report(const Subject& subject, const Findings& found) {
  const tase::StabilityReport& report = found.report;
  const auto print_known = [](const std::string& label, std::optional<double> value) {
    if (value) print_row(label, fmt::format("{:.6g}", *value));
  };
  fmt::print("{}, {}\n\n", subject.title, subject.method.name());
  if (found.check)
    print_verdict(fmt::format("Step {:.4g} stable?", *subject.step), found.check->verdict,
                  subject.kappa);
  if (found.check && found.check->slowdown)
    print_row("  A slows it by", fmt::format("about {:.2g} %", 100 * *found.check->slowdown));
  print_verdict("Every step stable?", report.unconditional, subject.kappa);
  if (subject.bounds)
    print_verdict("And within the bounds?", subject.bounds->unconditional, subject.kappa);

  print_row("Proved stable up to",
            report.certified_step ? fmt::format("{:.6g}", *report.certified_step) : "no step");
  print_known("  paired eigenvalues", report.commuting_step);
  print_known("  stiffest eigenvalue", report.stiffest_eigenvalue_step);
  print_known(fmt::format("  W_q, q = {:.3g}", report.best_q), report.field_of_values_step);
  print_known("  W_q, block by block", report.blockwise_step);
  print_known("  step-specific test", report.step_specific_step);
  print_known(report.critical_step_is_estimate ? "Critical step, estimated" : "Critical step",
              report.critical_step);
  print_known("Sufficient factor on A", report.sufficient_kappa);
  print_known("Necessary factor on A", report.necessary_kappa);
  if (!found.field.empty()) {
    const std::size_t count = found.field.size();
    print_row(
        fmt::format("W_q(-A, B), q = {:.3g}", found.q),
        fmt::format("Re from {:.5f} to {:.5f}, Im up to {:.5f}", found.field[count / 2].real(),
                    found.field[0].real(), found.field[count / 4].imag()));
  }
  for (const std::string& note : report.notes) print_row("Note", note);
}

}  // namespace

ExitStatus analyze_command(const Arguments& arguments) {
  if (arguments.plot) check_destination("--plot", *arguments.plot, {".svg", ".png"});
  const std::optional<double> q = parse_q(arguments);
  const Subject subject = make_subject(arguments);
  const Findings found = examine(subject, q);
  if (arguments.plot) {
    write_picture(*arguments.plot,
                  draw_charts({stability_chart(subject.title, subject.method, found.q, found.field,
                                               found.eigenvalues)},
                              1));
  }
  if (arguments.json) {
    Json json = report_json(subject, found);
    json["field_of_values"] = points_json(found.field);
    json["generalized_eigenvalues"] = points_json(found.eigenvalues);
    print_json(json);
  } else {
    print_report(subject, found);
  }
  return exit_success;
}

}  // namespace app
