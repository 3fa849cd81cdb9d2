#include "support/backend_test.hpp"
#include "support/expect_error.hpp"
#include "support/random_case.hpp"

namespace test {
namespace {

using tase::Method;
using tase::Status;

class Ensembles : public BackendTest {
 protected:
  static constexpr std::size_t members = 5;
  static constexpr double step = 0.01;

  void make_members(std::size_t points) {
    models_.clear();
    matrices_.clear();
    for (std::size_t member = 0; member < members; ++member) {
      const RandomCase c(points, 10.0 * static_cast<double>(member + 1), member);
      grid_ = c.grid;
      models_.push_back(c.model);
      matrices_.emplace_back(c.stencil);
    }
    start_ = random_values(members * points, points);
  }

  std::vector<double> alone(std::size_t member, const tase::Matrix& matrix, double end) const {
    std::vector<double> state = slice(start_, member, grid_.points());
    make_integrator<double>(models_[member], grid_, matrix, options(Method::trk3, step))
        .advance(state, end);
    return state;
  }

  tase::Grid grid_ = tase::Grid::periodic(1, 0, 1);
  std::vector<General> models_;
  std::vector<tase::Matrix> matrices_;
  std::vector<double> start_;
};

TEST_P(Ensembles, EachMemberEqualsItsOwnRun) {
  for (const std::size_t points : {77, 4500}) {
    make_members(points);
    for (const bool shared : {false, true}) {
      if (shared) matrices_.erase(matrices_.begin() + 1, matrices_.end());
      auto solver = make_ensemble<double>(models_, grid_, matrices_, options(Method::trk3, step));
      std::vector<double> states = start_;
      const std::vector<tase::Outcome> outcomes = solver.advance(states, 0.02);
      ASSERT_EQ(outcomes.size(), members);
      for (std::size_t member = 0; member < members; ++member) {
        EXPECT_EQ(outcomes[member].status, Status::ok);
        EXPECT_EQ(outcomes[member].time, 0.02);
        EXPECT_EQ(slice(states, member, points),
                  alone(member, matrices_[shared ? 0 : member], 0.02));
      }
      EXPECT_EQ(solver.statistics().steps, 10);
      EXPECT_EQ(solver.statistics().factorizations, shared ? 3 : 15);
    }
  }
}

TEST_P(Ensembles, AFailingMemberKeepsItsLastGoodStateAndDisturbsNoOther) {
  for (const std::size_t points : {77, 2100}) {
    make_members(points);
    models_[1].growth = 300;
    models_[2].growth = 1e4;
    models_[4].growth = 1e200;
    auto solver = make_ensemble<double>(models_, grid_, matrices_, options(Method::trk3, step));
    std::vector<double> states = start_;
    static_cast<void>(solver.advance(states, 0.1));
    const std::vector<tase::Outcome> outcomes = solver.advance(states, 0.12);

    for (std::size_t member = 0; member < members; ++member) {
      const bool healthy = models_[member].growth == 0;
      const double time = outcomes[member].time;
      EXPECT_EQ(outcomes[member].status, healthy ? Status::ok : Status::non_finite);
      EXPECT_EQ(slice(states, member, points), alone(member, matrices_[member], time));
      if (healthy) {
        EXPECT_EQ(time, 0.12);
      } else {
        EXPECT_TASE_ERROR(integration_failed, "not finite",
                          alone(member, matrices_[member], time + step));
      }
    }
    EXPECT_GT(outcomes[1].time, outcomes[2].time);
    EXPECT_GT(outcomes[2].time, 0);
    EXPECT_EQ(outcomes[4].time, 0);

    states = start_;
    solver.reset();
    EXPECT_EQ(solver.advance(states, step)[1].status, Status::ok);
  }
}

TEST_P(Ensembles, NanInOneMemberLeavesAllUntouched) {
  for (const std::size_t points : {77, 2100}) {
    make_members(points);
    start_[3 * points + 70] = std::nan("");
    start_[3 * points + 75] = HUGE_VAL;
    std::vector<double> states = start_;
    auto solver = make_ensemble<double>(models_, grid_, matrices_, options(Method::trk2, step));
    EXPECT_TASE_ERROR(invalid_argument, "member 3, field 0, point 70",
                      (void)solver.advance(states, 0.03));
    EXPECT_TRUE(same_bits(states, start_));
    EXPECT_EQ(solver.time(), 0);
  }
}

TEST_P(Ensembles, RefusesMismatchedLists) {
  make_members(10);
  const tase::Options settings = options(Method::trk2, step);
  EXPECT_TASE_ERROR(invalid_argument, "models: an ensemble needs",
                    make_ensemble<double>(std::vector<General>(), grid_, {matrices_[0]}, settings));
  matrices_[2] = 100 * tase::Stencil::identity();
  EXPECT_TASE_ERROR(singular_matrix, "matrix of member 2",
                    make_ensemble<double>(models_, grid_, matrices_, settings));
  matrices_.pop_back();
  EXPECT_TASE_ERROR(invalid_argument, "matrices: needs 1 or 5",
                    make_ensemble<double>(models_, grid_, matrices_, settings));
}

TASE_ON_EACH_BACKEND(Ensembles);

}  // namespace
}  // namespace test
