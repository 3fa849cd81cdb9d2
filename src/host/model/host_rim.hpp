#pragma once

#include <vector>

#include "host/model/rim.hpp"

namespace tase::detail {

// One member's rim, on the host.
template <class Real>
class HostRim {
 public:
  // Both must outlive it.
  HostRim(const Rim& rim, const void* model);
  HostRim(const HostRim&) = delete;
  HostRim& operator=(const HostRim&) = delete;

  // Each calls take(index in the state, value) for the values of the rim.
  template <class Take>
  void slope(double time, const Real* state, const Take& take) {
    evaluate(time, state, rim_slope);
    for_values([&](int field, int rank) { return run_.result(0, field, rank); }, take);
  }
  // A null direction is 0.
  template <class Take>
  void tangent(double time, const Real* state, const Real* direction, double time_rate,
               const Take& take) {
    evaluate(time, state, rim_linearized);
    run_.direction = direction;
    if (direction != nullptr) run(rim_tangent);
    if (time_rate != 0) run(rim_time_slope);
    for_values([&](int field, int rank) { return run_.tangent(field, rank, time_rate); }, take);
  }

  // Calls take(entry, the point of its row, value) for the Jacobian's entries in the rim's rows.
  template <class Take>
  void entries(double time, const Real* state, const Take& take) {
    const RimPattern& pattern = rim_.pattern();
    evaluate(time, state, rim_linearized);
    run_.colours = pattern.colours.data();
    for (run_.colour = 0; run_.colour + 1 < static_cast<int>(pattern.starts.size());
         ++run_.colour) {
      run(rim_tangent);
      for (int at = pattern.starts[run_.colour]; at < pattern.starts[run_.colour + 1]; ++at) {
        const RimEntry& entry = pattern.entries[at];
        take(entry, rim_.points[entry.rank], run_.result(1, entry.rate, entry.rank));
      }
    }
    run_.colours = nullptr;
  }

  // The first face whose conditions have no solution at this state, or -1.
  int find_unsolved(double time, const Real* state);

 private:
  void evaluate(double time, const Real* state, RimSection last);
  void run(int section);

  template <class Value, class Take>
  void for_values(const Value& value, const Take& take) const {
    const RimView& view = run_.rim;
    for (int field = 0; field < view.fields; ++field) {
      for (int rank = 0; rank < view.own_points; ++rank)
        take(field * view.grid_points + view.points[rank], value(field, rank));
    }
  }

  const Rim& rim_;
  std::vector<double> work_;
  RimRun<Real> run_;
};

}  // namespace tase::detail
