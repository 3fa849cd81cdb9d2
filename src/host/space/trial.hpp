#pragma once

// Runs that the library makes for itself, to compare with.

#include "host/space/record.hpp"

namespace tase::detail::space {

// Thrown when a poll has stopped such a run.
struct Interruption {};

struct TrialPlan {
  std::vector<ProblemFile> members;
  Options options;
  std::vector<double> times;
  std::optional<Matrix> matrix = {};
  const Snapshot* start = nullptr;  // of a single member; null for the files' own
};

// If a member fails, `failure` gets the cause, unless it is null.
Record run_trial(const GridTask& task, const TrialPlan& plan, std::string* failure = nullptr);

// The states at the times, as solve() lays them out. It sets all but the resolution.
template <class Real>
Solution<Real> run_files(const GridTask& task, const TrialPlan& plan, RunWitness* witness,
                         bool keeps_states, std::string* failure);

// Evenly spaced times up to the end, and a few early ones, at which to see two runs part.
std::vector<double> times_to_compare(double begin, double end);

}  // namespace tase::detail::space
