#include "shared_sweep.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "notes.hpp"
#include "tase/io.hpp"

namespace app {
namespace {

// What a rank reports beside its states and outcomes.
struct Summary {
  std::int64_t steps, rejections, evaluations, solves, factorizations;
  double seconds, analysis_seconds, time;
  int device;
  bool interrupted;
};

struct GridSummary {
  bool is_coarse;
  std::optional<double> error;
  std::size_t member;
};

template <class Real>
std::string pack(const Simulation<Real>& run, int device) {
  const tase::Statistics& counts = run.statistics;
  std::string bytes;
  append_note<Summary>(bytes, {{counts.steps, counts.rejections, counts.evaluations, counts.solves,
                                counts.factorizations, run.seconds, run.analysis_seconds, run.time,
                                device, run.interrupted}});
  append_note(bytes, run.outcomes);
  append_note(bytes, run.states);
  append_note<char>(bytes, {run.failure.begin(), run.failure.end()});
  const tase::Resolution grid = run.resolution.value_or(tase::Resolution());
  append_note<GridSummary>(bytes, {{grid.is_coarse, grid.error, grid.member}});
  append_note(bytes, grid.suggested_points);
  append_note<char>(bytes, {grid.message.begin(), grid.message.end()});
  return bytes;
}

// `whole` starts as the first rank's own result.
template <class Real>
void merge(const Setup& setup, const std::vector<std::string>& parts, Simulation<Real>& whole) {
  whole.statistics = {0, 0, 0, 0, 0, whole.statistics.solver, 0, whole.statistics.choice};
  whole.states.clear();
  whole.outcomes.clear();
  for (std::string_view bytes : parts) {
    const Summary part = take_note<Summary>(bytes).front();
    whole.statistics.steps += part.steps;
    whole.statistics.rejections += part.rejections;
    whole.statistics.evaluations += part.evaluations;
    whole.statistics.solves += part.solves;
    whole.statistics.factorizations += part.factorizations;
    whole.seconds = std::max(whole.seconds, part.seconds);
    whole.analysis_seconds = std::max(whole.analysis_seconds, part.analysis_seconds);
    whole.time = std::min(whole.time, part.time);
    whole.devices.push_back(part.device);
    whole.interrupted = whole.interrupted || part.interrupted;
    if (whole.interrupted) continue;

    const std::vector<tase::Outcome> outcomes = take_note<tase::Outcome>(bytes);
    const std::vector<Real> states = take_note<Real>(bytes);
    const std::vector<char> failure = take_note<char>(bytes);
    if (whole.failure.empty()) whole.failure.assign(failure.begin(), failure.end());
    const GridSummary grid = take_note<GridSummary>(bytes).front();
    const std::vector<std::size_t> suggested = take_note<std::size_t>(bytes);
    const std::vector<char> message = take_note<char>(bytes);
    if (whole.resolution && std::tie(grid.is_coarse, grid.error) >
                                std::tie(whole.resolution->is_coarse, whole.resolution->error))
      whole.resolution = {grid.is_coarse,
                          grid.error,
                          {},
                          {},
                          setup.points(),
                          suggested,
                          whole.outcomes.size() + grid.member,
                          {message.begin(), message.end()}};
    whole.states.insert(whole.states.end(), states.begin(), states.end());
    whole.outcomes.insert(whole.outcomes.end(), outcomes.begin(), outcomes.end());
  }
  if (setup.options.is_adaptive()) whole.steps = whole.statistics.steps;
}

// Each rank has written its own members' frames, at its own pace. The first now joins them, one
// frame at a time.
template <class Real>
void join_frames(const Setup& setup, const std::string& own, const std::string& whole,
                 const Simulation<Real>& run, const Rank& rank, std::size_t share) {
  std::ifstream part(own, std::ios::binary);
  part.seekg(-static_cast<std::streamoff>(run.times.size() * share * sizeof(Real)), std::ios::end);
  tase::FrameFile<Real> file(whole, setup.shape(), run.times.size(), setup.has_complex_output);
  for (std::size_t frame = 0; frame < run.times.size(); ++frame) {
    std::string bytes(share * sizeof(Real), '\0');
    if (!part.read(bytes.data(), static_cast<std::streamsize>(bytes.size()))) bytes.clear();
    std::vector<Real> values;
    for (const std::string& piece : gather(std::move(bytes))) {
      if (piece.empty())
        throw tase::Error(tase::ErrorCode::file_failure,
                          whole + ": a rank cannot read back its frames");
      const std::size_t count = piece.size() / sizeof(Real);
      values.resize(values.size() + count);
      std::memcpy(values.data() + values.size() - count, piece.data(), piece.size());
    }
    if (rank.index == 0) file.append(values);
  }
  if (rank.index == 0) file.sync();
}

}  // namespace

std::string file_of_rank(const std::string& path, const Rank& rank) {
  return rank.count == 1 ? path : fmt::format("{}.{}-of-{}", path, rank.index + 1, rank.count);
}

template <class Real>
std::optional<Simulation<Real>> simulate_share(Setup& setup, Recording recording,
                                               const Rank& rank) {
  if (rank.count == 1) return simulate<Real>(setup, recording);
  const std::size_t members = setup.members.size();
  if (members < static_cast<std::size_t>(rank.count))
    usage_error("--sweep: {} ranks need at least as many members, but there are {}", rank.count,
                members);
  if (!setup.auto_points.empty())
    usage_error(
        "--points: cannot be auto on several ranks; let a smaller sweep on one choose them");
  int device = -1;
  const std::size_t devices =
      setup.options.backend == tase::Backend::cpu ? 0 : system_info().devices.size();
  if (devices > 0) use_device(device = rank.on_node % static_cast<int>(devices));

  const std::size_t first = members * rank.index / rank.count;
  if (recording.on_check) {
    recording.on_check = [first, hear = recording.on_check](std::vector<tase::StepCheck> checks) {
      for (tase::StepCheck& check : checks) check.member += first;
      hear(checks);
    };
  }
  recording.on_start = agree_to_start;
  const std::string whole_file =
      std::exchange(recording.frames, file_of_rank(recording.frames, rank) + ".npy");
  Setup own = setup.share(first, members * (rank.index + 1) / rank.count);
  own.options.is_share_of_sweep = true;
  Simulation<Real> run = simulate<Real>(own, recording);
  const std::vector<std::string> parts = gather(pack(run, device));
  std::size_t share = own.has_complex_output ? 2 : 1;
  for (const std::size_t extent : own.shape()) share *= extent;
  if (rank.index == 0) merge(setup, parts, run);
  if (recording.save_every && !hear_from_first(run.interrupted)) {
    join_frames(setup, recording.frames, whole_file, run, rank, share);
    end_exchanges();
    // A checkpoint goes on from the parts.
    std::error_code ignored;
    if (!recording.checkpoint) std::filesystem::remove(recording.frames, ignored);
  }
  end_exchanges();
  if (rank.index > 0) return std::nullopt;
  return run;
}

template std::optional<Simulation<float>> simulate_share(Setup&, Recording, const Rank&);
template std::optional<Simulation<double>> simulate_share(Setup&, Recording, const Rank&);

}  // namespace app
