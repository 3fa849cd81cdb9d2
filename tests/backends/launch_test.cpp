// The check before launch, the automatic A, and bounds during a run.

#include "support/backend_test.hpp"
#include "support/expect_error.hpp"
#include "support/random_case.hpp"

namespace test {
namespace {

using tase::Answer;
using tase::Check;
using tase::Method;
using tase::models::Burgers;

class Launch : public BackendTest {
 protected:
  static tase::Options with(Check check) {
    tase::Options settings = options(Method::trk2, 0.5);
    settings.check = check;
    return settings;
  }

  const Burgers model_ = {0.01};
  const tase::Grid grid_ = Burgers::grid(200);
  const std::vector<double> start_ = Burgers::initial_state(grid_);
  std::vector<double> state_ = start_;
};

TEST_P(Launch, IgnoresReportsOrRefuses) {
  auto refusing = make_integrator<double>(model_, grid_, model_.matrix(grid_), with(Check::refuse));
  for (int call = 0; call < 2; ++call)
    EXPECT_TASE_ERROR(unstable_step, "kappa >= ", refusing.advance(state_, 1));
  EXPECT_EQ(state_, start_);
  refusing.set_step(refusing.stability().at(0).suggested_step.value());
  refusing.advance(state_, 1);
  EXPECT_FALSE(refusing.stability().at(0).looks_unstable);

  for (const Check check : {Check::report, Check::ignore}) {
    state_ = start_;
    auto solver = make_integrator<double>(model_, grid_, model_.matrix(grid_), with(check));
    solver.advance(state_, 1);
    EXPECT_EQ(solver.stability().size(), check == Check::report ? 1U : 0U);
    solver.reset();
    EXPECT_EQ(solver.check(start_).at(0).verdict.answer, Answer::no);
  }
}

TEST_P(Launch, AResultIsReusedUntilAReset) {
  auto solver =
      make_integrator<double>(model_, grid_, tase::Matrix::automatic(), with(Check::report));
  solver.advance(state_, 1);
  const double diagonal = solver.matrices().at(0).stencils().at(0).weight(0);
  solver.advance(state_, 2);
  solver.rewind(7);
  state_.assign(200, 0);
  solver.advance(state_, 8);
  EXPECT_EQ(solver.stability().at(0).verdict.state, "the state at t = 0");
  EXPECT_EQ(solver.statistics().factorizations, 2);

  solver.reset(7);
  solver.advance(state_, 8);
  EXPECT_EQ(solver.stability().at(0).verdict.state, "the state at t = 7");
  EXPECT_GT(solver.matrices().at(0).stencils().at(0).weight(0), diagonal);  // at rest it needs less
}

TEST_P(Launch, AnEnsembleIsCheckedWhereItIsMostAtRisk) {
  std::vector<Burgers> models(40);
  models[23] = model_;
  std::vector<tase::Matrix> matrices;
  std::vector<float> states;
  for (const Burgers& model : models) {
    matrices.push_back(model.matrix(grid_));
    states.insert(states.end(), start_.begin(), start_.end());
  }
  auto solver = make_ensemble<float>(models, grid_, matrices, with(Check::refuse));
  EXPECT_TASE_ERROR(unstable_step, "for member 23", (void)solver.advance(states, 1));
  EXPECT_EQ(solver.stability().size(), 2U);

  auto automatic =
      make_ensemble<float>(models, grid_, {2 * tase::Matrix::automatic()}, with(Check::refuse));
  EXPECT_EQ(automatic.advance(states, 1)[23].status, tase::Status::ok);
  for (const std::size_t member : {0, 23}) {
    EXPECT_NEAR(automatic.matrices().at(member).stencils()[0].weight(0) /
                    tase::choose_matrix(models[member], grid_, start_, Method::trk2, 0.5)
                        .stencils()[0]
                        .weight(0),
                2, 1e-3);
  }
}

TEST_P(Launch, AMemberStopsBeforeItLeavesTheBounds) {
  for (const std::size_t points : {37, 2100}) {
    // On so short a domain u' = (1 + growth) u^2, which goes from 0.5 to 1 by t = 1 / (1 + growth).
    std::vector<General> models(3);
    models[1].growth = 3;
    models[2].growth = 1e300;
    tase::Options settings = options(Method::trk4, 0.04);
    settings.lower_bound = 0.25;
    settings.upper_bound = 1;
    auto solver = make_ensemble<double>(models, tase::Grid::periodic(points, 0, 1e-6),
                                        {tase::Stencil()}, settings);
    std::vector<double> states(3 * points, 0.5);
    states[points + 5] = 0.2;
    EXPECT_TASE_ERROR(invalid_argument, "out of bounds at member 1, field 0, point 5",
                      (void)solver.advance(states, 1));

    states[points + 5] = 0.5;
    const std::vector<tase::Outcome> outcomes = solver.advance(states, 0.4);
    EXPECT_EQ(outcomes[0].status, tase::Status::ok);
    EXPECT_EQ(outcomes[1].status, tase::Status::out_of_bounds);
    EXPECT_EQ(outcomes[2].status, tase::Status::non_finite);
    EXPECT_DOUBLE_EQ(outcomes[1].time, 0.24);
    EXPECT_NEAR(states[points], 1 / (2 - 4 * 0.24), 1e-4);
  }
}

TASE_ON_EACH_BACKEND(Launch);

}  // namespace
}  // namespace test
