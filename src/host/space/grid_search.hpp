#pragma once

// Chooses the points and the tolerance in time so that the whole error meets rtol.
//
// Each round runs a finer level, and compares it with the one before. Where the distance is not as
// foretold, runs between the two tell which part causes it. The last round is the caller's own run,
// and its error follows from a comparison with a level that is not much worse.

#include "host/space/record.hpp"
#include "host/space/search_start.hpp"

namespace tase::detail::space {

class GridSearch {
 public:
  explicit GridSearch(const GridTask& task);

  // Makes its own runs, until the next may be the last.
  void prepare();
  const std::vector<ProblemFile>& members() const { return members_; }
  const Options& options() const { return options_; }
  const std::vector<double>& judged_times() const { return judged_; }

  // Takes the caller's run of those. It is empty if a finer one is needed.
  std::optional<Resolution> judge(Record run);

 private:
  // In units of the goal. An estimate is no sharper than the factor that is accepted.
  static constexpr double accepted_error = 2;
  static constexpr double aimed_error = 0.9;
  // A run is never trusted to be more than this much better than its distance from the one before.
  static constexpr double most_gain = 12;
  static constexpr double aimed_gain = 6;
  static constexpr double tightest_rtol = 1e-13;

  struct Run {
    Level level;
    Record record;
    Parts errors = {};
    bool is_measured = false;  // whether those come from a comparison
  };
  struct Gap {
    double size = 0;
    std::size_t member = 0;
  };

  // The first and the last, and some between them.
  static std::vector<double> some_of(std::vector<double> times, double begin);

  void set_level(const Level& level);
  void set_spectral(const std::vector<bool>& axes);
  Run run(const Level& level, double until = HUGE_VAL);
  Gap gap(const Run& coarse, const Run& fine, const std::vector<double>& times) const;

  // It returns whether the run will do.
  bool learn(Run run);
  bool retries_failure(const Run& run);
  void guess_errors(Run& run) const;
  void observe_orders(const Run& coarse, const Run& fine);
  bool separate(const Run& coarse, const Run& fine, Parts& gaps);
  void follow_parting(const Run& loose, const Run& tight);
  void measure(const Run& coarse, Run& fine, const Parts& gaps);
  bool leaves_modes(const Run& coarse, const Run& fine);
  void plan();
  bool keep_within_limits(Level& level);
  Resolution conclude(const Record& record) const;

  const GridTask& task_;
  double begin_;
  double goal_;
  Norm norm_;
  SearchStart start_;
  ErrorModel model_;
  std::vector<ProblemFile> members_;
  Options options_;
  std::vector<double> judged_;

  std::optional<Run> latest_;
  Level next_;
  bool is_candidate_ = false;  // whether the next may be the last
  bool is_last_ = false;       // whether it is, whatever its error
  std::string obstacle_;       // why the goal may be out of reach
  std::size_t worst_member_ = 0;
  int failures_ = 0;
  int stalls_ = 0;
  int slow_rounds_ = 0;  // in which a spectrum fell no faster than a power
  std::array<std::pair<double, double>, 3> measured_ = {};  // each axis's latest points and error
  std::optional<double> horizon_;                           // of a chaotic problem
  Points least_points_;                                     // that its whole run needs
};

}  // namespace tase::detail::space
