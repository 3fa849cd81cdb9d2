#pragma once

// What is kept of a run, to judge its grid and to compare it with another.

#include <optional>

#include "host/space/space.hpp"
#include "tase/detail/grid_judge.hpp"

namespace tase::detail::space {

struct Snapshot {
  double time;
  std::vector<double> state;
  std::vector<double> largest;  // the size that each stated field has had so far
};

struct MemberRecord {
  // Guesses at the relative error that each axis causes: in the whole run, and in the worst moment
  // alone.
  PerAxis guess = {};
  PerAxis at_worst = {};
  PerAxis at_end = {};
  double worst_time = 0;
  PerAxis tail = {};  // the largest relative one at the kept times and at the end
  std::optional<std::pair<int, std::size_t>> seam =
      {};                        // the axis and the stated field of a jump at the start
  double decay = 1;              // the least ratio of a field's last size to its largest
  bool is_whole = false;         // whether it has reached the end, or its condition to stop
  bool has_broken_down = false;  // whether it has failed, and not at a limit that the user has set
  double reached = 0;
  std::optional<Snapshot> start = {};
  std::vector<Snapshot> snapshots = {};

  const Snapshot* at(double time) const;
};

// The least guess that the watch follows up.
inline constexpr double doubtful_guess = 5e-3;

class Record final : public RunWitness {
 public:
  struct Keeps {
    std::vector<double> times;  // of stops; the last is the end
    bool start = false;
    // If not null, the last state is all that is kept, and only of members for which this holds.
    std::function<bool(std::size_t member, const MemberRecord&)> in_doubt = {};
  };

  Record(const ProblemFile& file, std::size_t count, Keeps keeps);

  void look(const Glance& glance, const float* state) override { see(glance, state); }
  void look(const Glance& glance, const double* state) override { see(glance, state); }
  void end(const RunView& run) override;

  bool has_whole_member() const;
  // The largest of any member that has reached the end.
  PerAxis worst(PerAxis MemberRecord::* measure) const;

  Space space;
  Points points;
  std::vector<MemberRecord> members;
  double steps = 0;  // of a member, on average
  bool has_ended = false;

 private:
  // What the guesses are made from.
  struct Tally {
    double start_time = 0;
    double steps = -1;  // at the latest look
    std::vector<double> largest;
    std::vector<double> sizes;
    PerAxis along_steps = {};  // the sum over all steps of the error of the moment
    PerAxis of_rates = {};     // the relative error of derivatives, at its worst
  };

  template <class Real>
  void see(const Glance& glance, const Real* state);
  double activity_of(std::size_t member, const RunView& run) const;

  Keeps keeps_;
  std::vector<Tally> tallies_;
  double start_time_;  // of the problem; a run from a checkpoint starts later
};

// The relative distance that a shift by one cell makes, for the worst field of a whole member.
double change_by_shift(const Record& record, int axis);

struct Norm {
  // A field that has decayed is held to no less than this share of its largest size.
  double floor = 1e-4;
  // For each field of the state: what its difference is multiplied by, and what is added to its
  // size.
  std::vector<double> weights = {};
  std::vector<double> margins = {};
};

// The relative distance in the 2-norm between two states, at the points of the first, for the worst
// field.
double distance(const Space& space, const Points& points, const Snapshot& own,
                const Points& other_points, const Snapshot& other, const Norm& norm);

}  // namespace tase::detail::space
