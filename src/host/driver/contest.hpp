#pragma once

#include <array>
#include <vector>

#include "host/analysis/choose.hpp"
#include "tase/detail/progress.hpp"

namespace tase::detail {

// Where a run stands at a review.
struct Standing {
  Candidate current;
  double step;
  double elapsed;       // since the start of the run
  double span;          // the time that is left
  double rtol;          // the tightest
  bool has_high_order;  // of a multistep method, which shows that A does not limit it
};

// Finds which of auto's candidates covers the most time for its work. At a review it foretells each
// rival's step from the present one. A rival that promises enough gets a few steps, and stays if it
// then does better than the holder did. One that does not waits until the run has done several
// times its work so far, which bounds what trials can waste.
class Contest {
 public:
  struct Decision {
    Candidate candidate;
    double step;  // to go on with
    int tries;    // until the next review; 0 leaves that to the caller
  };

  Candidate choose_first(double span, double rtol, const Survey& survey,
                         const WorkModel& work) const;
  // After each run of the stepper.
  void count(const Progress& progress);
  // For a run with the Jacobian, which needs no review but to find something faster.
  bool is_worth_review(const Standing& now, const WorkModel& work) const;
  Decision decide(const Standing& now, const Survey& survey, const WorkModel& work);

  // For a checkpoint. Loading returns false if the numbers are impossible.
  std::vector<double> save() const;
  bool load(const std::vector<double>& numbers);

 private:
  class Forecast;

  static constexpr double usual_iterations = 4;

  template <class Self, class Visit>
  static void for_numbers(Self& self, const Visit& visit);

  // Since the last review.
  double steps_ = 0;
  double tries_ = 0;
  double more_solves_ = 0;

  double work_ = 0;                       // of the whole run
  double iterations_ = usual_iterations;  // to a solve, when BiCGStab last ran
  double is_ruled_ = 1;                   // whether the present candidate is the rules' choice
  // During a trial: who held the run, and how it was doing.
  double holder_ = -1;
  double holder_step_ = 0;
  double holder_speed_ = 0;  // time for each unit of work
  double holder_elapsed_ = 0;
  std::array<double, candidate_count> barred_until_ = {};  // in work
};

}  // namespace tase::detail
