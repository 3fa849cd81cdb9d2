#include "host/driver/restart.hpp"

#include <algorithm>
#include <cstring>

#include "host/driver/identity.hpp"
#include "host/io/files.hpp"
#include "host/methods/record.hpp"
#include "host/model/assemble.hpp"
#include "host/model/stencil_access.hpp"
#include "host/stepping/adams_stepper.hpp"
#include "tase/detail/bdf.hpp"

namespace tase::detail {
namespace {

template <class Real>
std::vector<Real> values_in(std::string_view bytes) {
  std::vector<Real> values(bytes.size() / sizeof(Real));
  bytes.copy(reinterpret_cast<char*>(values.data()), values.size() * sizeof(Real));
  return values;
}

[[noreturn]] void refuse_parts(const std::string& path) {
  file_error(path, "the checkpoint is damaged: its parts do not fit together");
}

void check_history(const Checkpoint& saved, std::size_t members, std::size_t member_bytes,
                   const std::string& path) {
  if (saved.history_numbers.size() != members * BdfHistory::saved_numbers) refuse_parts(path);
  std::size_t bytes = 0;
  for (std::size_t member = 0; member < members; ++member) {
    BdfHistory history;
    if (!history.load(&saved.history_numbers[member * BdfHistory::saved_numbers]))
      refuse_parts(path);
    bytes += history.count() * member_bytes;
  }
  if (saved.history.size() != bytes) refuse_parts(path);
}

// Replaces those that were chosen.
template <class Real>
void take_matrices(const Problem<Real>& problem, const Checkpoint& saved, const std::string& path,
                   std::vector<Matrix>& matrices) {
  const double* differences = saved.chosen_stencils.data();
  const double* const differences_end = differences + saved.chosen_stencils.size();
  const double* numbers = saved.chosen_blocks.data();
  const double* const numbers_end = numbers + saved.chosen_blocks.size();
  if (!saved.chosen_kinds.empty() && saved.chosen_kinds.size() != matrices.size())
    refuse_parts(path);
  for (std::size_t i = 0; i < matrices.size(); ++i) {
    if (!is_automatic(problem, i) && !abilities_of(matrices[i]).has_stencils) continue;
    if (differences_end - differences < 15 * problem.fields) refuse_parts(path);
    std::vector<Stencil> stencils = take_stencils(differences, problem.fields);
    const auto kind =
        static_cast<Matrix::Kind>(saved.chosen_kinds.empty() ? 0 : saved.chosen_kinds[i]);
    if (abilities_of(kind).has_stencils) {
      matrices[i] = Matrix(std::move(stencils));
      continue;
    }
    Matrix matrix =
        abilities_of(kind).is_anchored ? Matrix::initial_jacobian() : Matrix::jacobian();
    if (abilities_of(kind).has_blocks)
      matrix =
          MatrixAccess::coupled(take_blocks(numbers, numbers_end, problem.fields * problem.fields));
    if (kind != matrix.kind()) refuse_parts(path);
    check_stencils(matrix, problem.grid, problem.fields);
    matrices[i] = MatrixAccess::with_diffusion(std::move(matrix), std::move(stencils));
  }
  const bool follows = abilities_of(matrices.front()).follows_jacobian();
  const auto is_alike = [&](const Matrix& matrix) {
    return abilities_of(matrix).follows_jacobian() == follows;
  };
  if (differences != differences_end || numbers != numbers_end ||
      !std::ranges::all_of(matrices, is_alike))
    refuse_parts(path);
}

// It must be one that auto would take with this A.
template <class Real>
Method chosen_method(const Engine<Real>& engine, const Checkpoint& saved, const Matrix& matrix,
                     const std::string& path) {
  const Method usual = method_for(matrix, has_modes(engine.problem().grid));
  if (saved.chosen_method == usual.name()) return usual;
  const Abilities can = abilities_of(matrix);
  const Method others[] = {Method::imex_bdf, can.is_renewed     ? Method::rodas5p
                                             : can.has_stencils ? Method::rkc2
                                                                : Method::imex_bdf};
  for (const Method& method : others) {
    if (saved.chosen_method == method.name() && engine.is_adaptive()) return method;
  }
  refuse_parts(path);
}

template <class Real>
Options given_options(const Engine<Real>& engine) {
  Options given = engine.options();
  given.method = engine.given_method();
  return given;
}

}  // namespace

template <class Real>
void save_run(Driver<Real>& driver, const std::string& path, Span<const Real> states,
              std::string_view notes) {
  Engine<Real>& engine = driver.engine;
  engine.check_states(states);
  Checkpoint checkpoint;
  checkpoint.timeline = driver.course.timeline;
  // The caller may have changed the state since the last call, and a file has no fingerprints.
  driver.course.notice_changes(states.data(), checkpoint.timeline);
  identify(engine.problem(), given_options(engine), checkpoint);
  checkpoint.requested_step = engine.options().step;
  checkpoint.analyzed = driver.is_analyzed && !driver.diagnosis.is_refused();
  checkpoint.statistics = engine.statistics();
  for (std::size_t i = 0; i < engine.matrices().size() && driver.policy.chooses_matrices() &&
                          !driver.policy.nonlocal();
       ++i) {
    checkpoint.chosen_kinds.push_back(static_cast<int>(engine.matrices()[i].kind()));
    if (!is_automatic(engine.problem(), i) && !abilities_of(engine.matrices()[i]).has_stencils)
      continue;
    append_differences(engine.matrices()[i].stencils(), checkpoint.chosen_stencils);
    append_blocks(engine.matrices()[i].blocks(), checkpoint.chosen_blocks);
  }
  if (record_of(engine.given_method()).family == Family::automatic)
    checkpoint.chosen_method = engine.options().method.name();
  const Anchors<Real> anchors =
      engine.has_new_state() ? Anchors<Real>{} : engine.stepper().anchors();
  checkpoint.anchor_times = anchors.times;
  checkpoint.anchors = bytes_of(anchors.states.data(), anchors.states.size());
  const History<Real> history = engine.stepper().history();
  checkpoint.field_sizes = driver.policy.sizes().saved();
  if (driver.policy.contest()) checkpoint.contest = driver.policy.contest()->save();
  if (driver.policy.nonlocal()) checkpoint.contest = driver.policy.nonlocal()->save();
  checkpoint.may_fade = engine.problem().may_fade;
  checkpoint.history_numbers = history.numbers;
  checkpoint.history = bytes_of(history.values.data(), history.values.size());
  std::vector<Real> buffer;
  checkpoint.states = bytes_of(engine.stepper().on_host(states.data(), buffer), engine.size());
  checkpoint.notes = notes;
  write_checkpoint(path, checkpoint);
}

template <class Real>
std::string load_run(Driver<Real>& driver, const std::string& path, Span<Real> states) {
  Engine<Real>& engine = driver.engine;
  engine.check_states({states.data(), states.size()});
  const std::string content = read_file(path);
  Checkpoint saved = parse_checkpoint(content, path);
  // The first release gave a W-method its Jacobian in any dimension, and such a run goes on with
  // it.
  Problem<Real> meant = engine.problem();
  std::optional<NonlocalPolicy<Real>>& nonlocal = driver.policy.nonlocal();
  bool chooses = driver.policy.chooses_matrices() && !nonlocal;
  std::vector<Matrix> matrices = engine.matrices();
  if (chooses && engine.given_method().is_rosenbrock() && engine.problem().grid.dimensions() > 1 &&
      saved.chosen_stencils.empty()) {
    for (Matrix& matrix : meant.matrices) matrix = matrix.kappa() * Matrix::jacobian();
    matrices = meant.matrices;
    chooses = false;
  }
  require_same_problem(meant, given_options(engine), saved, path);

  if (chooses) take_matrices(engine.problem(), saved, path, matrices);
  const std::size_t members = engine.problem().members;
  const bool anchored = abilities_of(matrices.front()).is_anchored && !saved.anchor_times.empty();
  if (saved.states.size() != engine.size() * sizeof(Real) ||
      saved.timeline.outcomes.size() != members || saved.timeline.controllers.size() != members ||
      !driver.policy.sizes().fits(saved.field_sizes) ||
      saved.anchor_times.size() != (anchored ? members : 0) ||
      saved.anchors.size() != (anchored ? saved.states.size() : 0) ||
      (!engine.is_adaptive() && (saved.requested_step == 0 || saved.timeline.step == 0)))
    refuse_parts(path);
  const bool is_chosen = chooses && record_of(engine.given_method()).family == Family::automatic;
  Method method =
      is_chosen ? chosen_method(engine, saved, matrices.front(), path) : engine.options().method;
  if (nonlocal) {
    const auto choice = nonlocal->choice_in(saved.contest);
    if (!choice) refuse_parts(path);
    std::tie(method, matrices) = *choice;
  }
  // A run from before there was a contest goes on without one.
  std::optional<Contest> contest;
  if (!saved.contest.empty() && !nonlocal && !contest.emplace().load(saved.contest))
    refuse_parts(path);
  if (contest && !driver.policy.may_hold_contest()) refuse_parts(path);
  if (record_of(method).family != Family::adams) {
    check_history(saved, record_of(method).family == Family::multistep ? members : 0,
                  engine.problem().member_size() * sizeof(Real), path);
  } else if (adams_history_values(saved.history_numbers, members, engine.problem().fields,
                                  engine.problem().grid.points()) !=
             saved.history.size() / sizeof(Real)) {
    refuse_parts(path);
  }
  const History<Real> history = {saved.history_numbers, values_in<Real>(saved.history)};

  std::string notes(saved.notes);
  const std::vector<Real> values = values_in<Real>(saved.states);
  Fingerprints fingerprints;
  if (engine.is_adaptive() || engine.is_algebraic())
    fingerprints = fingerprints_on_host(values.data(), members, engine.size() / members);
  engine.adopt(method, std::move(matrices));
  engine.set_may_fade(saved.may_fade);
  driver.policy.contest() = contest;
  if (nonlocal) nonlocal->load(saved.contest);
  engine.set_given_matrices(meant.matrices);
  driver.policy.notice_given_matrices();
  driver.policy.sizes().restore(std::move(saved.field_sizes), saved.timeline.controllers);
  engine.stepper().set_anchors({saved.anchor_times, values_in<Real>(saved.anchors)});
  engine.stepper().set_history(history);
  engine.stepper().set_states(states.data(), values);
  driver.course.resume(std::move(saved.timeline), std::move(fingerprints));
  engine.statistics() = std::move(saved.statistics);
  engine.request_step(saved.requested_step);
  engine.set_new_state(!anchored);
  driver.is_analyzed = saved.analyzed;
  driver.between.forget();
  driver.diagnosis.forget_checks();
  driver.diagnosis.forget_state();
  return notes;
}

template void save_run(Driver<float>&, const std::string&, Span<const float>, std::string_view);
template std::string load_run(Driver<float>&, const std::string&, Span<float>);
template void save_run(Driver<double>&, const std::string&, Span<const double>, std::string_view);
template std::string load_run(Driver<double>&, const std::string&, Span<double>);

}  // namespace tase::detail
