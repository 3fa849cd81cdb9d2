// The driver's side of checkpoints.

#include <cstring>

#include "host/driver/driver.hpp"
#include "host/driver/identity.hpp"
#include "host/io/files.hpp"
#include "host/methods/record.hpp"
#include "host/model/assemble.hpp"
#include "host/model/stencil_access.hpp"
#include "host/stepping/bdf.hpp"

namespace tase::detail {
namespace {

template <class Real>
std::vector<Real> values_in(std::string_view bytes) {
  std::vector<Real> values(bytes.size() / sizeof(Real));
  if (!values.empty()) std::memcpy(values.data(), bytes.data(), values.size() * sizeof(Real));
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
    if (!is_automatic(problem, i) && !has_stencils(matrices[i])) continue;
    if (differences_end - differences < 15 * problem.fields) refuse_parts(path);
    std::vector<Stencil> stencils = take_stencils(differences, problem.fields);
    const auto kind =
        static_cast<Matrix::Kind>(saved.chosen_kinds.empty() ? 0 : saved.chosen_kinds[i]);
    if (kind == Matrix::Kind::stencils) {
      matrices[i] = Matrix(std::move(stencils));
      continue;
    }
    Matrix matrix = Matrix::jacobian();
    if (kind == Matrix::Kind::coupled)
      matrix =
          MatrixAccess::coupled(take_blocks(numbers, numbers_end, problem.fields * problem.fields));
    if (kind != matrix.kind()) refuse_parts(path);
    check_stencils(matrix, problem.grid, problem.fields);
    matrices[i] = MatrixAccess::with_diffusion(std::move(matrix), std::move(stencils));
  }
  const bool follows = follows_jacobian(matrices.front());
  const auto is_alike = [&](const Matrix& matrix) { return follows_jacobian(matrix) == follows; };
  if (differences != differences_end || numbers != numbers_end ||
      !std::all_of(matrices.begin(), matrices.end(), is_alike))
    refuse_parts(path);
}

}  // namespace

template <class Real>
void Driver<Real>::save(const std::string& path, Span<const Real> states, std::string_view notes) {
  check_states(states);
  Checkpoint checkpoint;
  checkpoint.timeline = timeline_;
  // The caller may have changed the state since the last call, and a file has no fingerprints.
  if (!fingerprints_.empty()) {
    const Fingerprints now =
        stepper_->fingerprints(states.data(), problem_.members, problem_.member_size());
    for (std::size_t member = 0; member < now.size(); ++member) {
      if (now[member] != fingerprints_[member])
        checkpoint.timeline.controllers[member].needs_first_step = 1;
    }
  }
  identify(problem_, given_options(), checkpoint);
  checkpoint.requested_step = options_.step;
  checkpoint.analyzed = analyzed_ && !is_refused();
  checkpoint.statistics = statistics_;
  for (std::size_t i = 0; i < matrices_.size() && automatic_; ++i) {
    checkpoint.chosen_kinds.push_back(static_cast<int>(matrices_[i].kind()));
    if (!is_automatic(problem_, i) && !has_stencils(matrices_[i])) continue;
    append_differences(matrices_[i].stencils(), checkpoint.chosen_stencils);
    append_blocks(matrices_[i].blocks(), checkpoint.chosen_blocks);
  }
  if (record_of(given_method_).family == Family::automatic)
    checkpoint.chosen_method = options_.method.name();
  const Anchors<Real> anchors = new_state_ ? Anchors<Real>{} : stepper_->anchors();
  checkpoint.anchor_times = anchors.times;
  checkpoint.anchors = bytes_of(anchors.states.data(), anchors.states.size());
  const History<Real> history = stepper_->history();
  checkpoint.history_numbers = history.numbers;
  checkpoint.history = bytes_of(history.values.data(), history.values.size());
  std::vector<Real> buffer;
  checkpoint.states = bytes_of(stepper_->on_host(states.data(), buffer), size());
  checkpoint.notes = notes;
  write_checkpoint(path, checkpoint);
}

template <class Real>
std::string Driver<Real>::load(const std::string& path, Span<Real> states) {
  check_states({states.data(), states.size()});
  const std::string content = read_file(path);
  Checkpoint saved = parse_checkpoint(content, path);
  // The first release gave a W-method its Jacobian in any dimension, and such a run goes on with
  // it.
  Problem<Real> meant = problem_;
  bool chooses = automatic_;
  std::vector<Matrix> matrices = matrices_;
  if (automatic_ && given_method_.is_rosenbrock() && problem_.grid.dimensions() > 1 &&
      saved.chosen_stencils.empty()) {
    for (Matrix& matrix : meant.matrices) matrix = matrix.kappa() * Matrix::jacobian();
    matrices = meant.matrices;
    chooses = false;
  }
  require_same_problem(meant, given_options(), saved, path);

  const std::size_t members = problem_.members;
  const bool anchored =
      matrices.front().kind() == Matrix::Kind::initial_jacobian && !saved.anchor_times.empty();
  if (saved.states.size() != size() * sizeof(Real) || saved.timeline.outcomes.size() != members ||
      saved.timeline.controllers.size() != members ||
      saved.anchor_times.size() != (anchored ? members : 0) ||
      saved.anchors.size() != (anchored ? saved.states.size() : 0) ||
      (!is_adaptive() && (saved.requested_step == 0 || saved.timeline.step == 0)))
    refuse_parts(path);
  if (chooses) take_matrices(problem_, saved, path, matrices);
  const bool is_chosen = chooses && record_of(given_method_).family == Family::automatic;
  Method method =
      is_chosen ? method_for(matrices.front(), has_modes(problem_.grid)) : options_.method;
  if (is_chosen && is_adaptive() && !saved.history_numbers.empty()) method = Method::imex_bdf;
  if (is_chosen && saved.chosen_method != method.name()) refuse_parts(path);
  check_history(saved, record_of(method).family == Family::multistep ? members : 0,
                problem_.member_size() * sizeof(Real), path);
  const History<Real> history = {saved.history_numbers, values_in<Real>(saved.history)};

  std::string notes(saved.notes);
  const std::vector<Real> values = values_in<Real>(saved.states);
  Fingerprints fingerprints;
  if (is_adaptive() || is_algebraic())
    fingerprints = fingerprints_on_host(values.data(), members, size() / members);
  adopt(method, std::move(matrices));
  problem_.matrices.swap(meant.matrices);
  automatic_ = chooses;
  stepper_->set_anchors({saved.anchor_times, values_in<Real>(saved.anchors)});
  stepper_->set_history(history);
  stepper_->set_states(states.data(), values);
  timeline_ = std::move(saved.timeline);
  statistics_ = std::move(saved.statistics);
  options_.step = saved.requested_step;
  analyzed_ = saved.analyzed;
  new_state_ = !anchored;
  prepared_step_.reset();
  checks_.clear();
  fingerprints_ = std::move(fingerprints);
  dense_.reset();
  snapshot_.reset();
  checked_resolution_ = 0;
  for (std::size_t member = 0; member < members; ++member) {
    const Outcome& outcome = timeline_.outcomes[member];
    failures_[member] = {outcome, is_adaptive() ? timeline_.controllers[member].step : step(),
                         outcome.time};
  }
  return notes;
}

template void Driver<float>::save(const std::string&, Span<const float>, std::string_view);
template void Driver<double>::save(const std::string&, Span<const double>, std::string_view);
template std::string Driver<float>::load(const std::string&, Span<float>);
template std::string Driver<double>::load(const std::string&, Span<double>);

}  // namespace tase::detail
