// No certificate for an unstable step, and no "no" without one. The judge is the paper's own
// formula, in long double, with none of the product's code.

#include <gtest/gtest.h>

#include <Eigen/Eigenvalues>
#include <map>
#include <random>

#include "tase/analysis.hpp"
#include "tase/eigen.hpp"

namespace test {
namespace {

using Eigen::MatrixXd;
using tase::Answer;
using tase::Method;

// The product allows 1e-10 for rounding, and the judge needs some too.
constexpr double one = 1 + 1e-9;

struct Pair {
  MatrixXd a;
  MatrixXd j;

  double spectral_radius(const Method& method, long double step) const {
    using Wide = Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic>;
    Wide z = Wide::Zero(a.rows(), a.rows());
    for (const long double w : method.omega()) {
      long double beta = 1;
      for (const long double other : method.omega())
        beta *= other == w ? 1 : (1 / w) / (1 / w - 1 / other);
      const Wide shifted = Wide::Identity(a.rows(), a.rows()) - w * step * a.cast<long double>();
      z += beta * step * shifted.partialPivLu().solve(Wide(j.cast<long double>()));
    }
    const Eigen::EigenSolver<Wide> solver(z, false);
    long double radius = 0;
    for (const std::complex<long double> value : solver.eigenvalues()) {
      std::complex<long double> factor = 1;
      for (auto order = static_cast<long double>(method.omega().size()); order > 0; --order)
        factor = 1.0L + factor * value / order;
      radius = std::max(radius, std::abs(factor));
    }
    return static_cast<double>(radius);
  }
};

enum Kind {
  commuting,
  dissipative,
  non_normal,
  nearly_singular,
  conserving,
  blocks,
  nearly_commuting,
  kind_count
};

Pair random_pair(unsigned seed) {
  std::mt19937 generator(seed);
  const auto uniform = [&](double low, double high) {
    return std::uniform_real_distribution<double>(low, high)(generator);
  };
  const int size = 2 + static_cast<int>(generator() % 6);
  const auto noise = [&] {
    return MatrixXd(MatrixXd::NullaryExpr(size, size, [&] { return uniform(-1, 1); }));
  };
  const auto kind = static_cast<Kind>(seed % kind_count);

  Eigen::VectorXd decay =
      Eigen::VectorXd::NullaryExpr(size, [&] { return std::pow(10.0, uniform(-1, 3)); });
  if (kind == nearly_singular) decay(0) = std::pow(10.0, uniform(-14, -4));
  if (kind == conserving) decay(0) = 0;
  if (kind == commuting || kind == nearly_commuting) decay(1) = decay(0);
  const MatrixXd a = (-decay).asDiagonal();
  const MatrixXd root = decay.cwiseSqrt().asDiagonal();
  const double strength = std::pow(10.0, uniform(-1, 0.5));

  MatrixXd j = a + strength * root * noise() * root;
  if (kind == commuting || kind == nearly_commuting) {
    j = a;
    for (int i = 0; i < size; ++i) j(i, i) *= uniform(0.1, 1 + strength);
    j(0, 1) = strength * decay(0);
    j(1, 0) = -j(0, 1);
    if (kind == nearly_commuting) j += std::pow(10.0, uniform(-13, -3)) * noise();
  } else if (kind == dissipative) {
    const MatrixXd skew = noise();
    j = a * uniform(0.5, 2) + 10 * strength * (skew - skew.transpose());
  } else if (kind == non_normal) {
    j = a + 100 * strength * MatrixXd(noise().triangularView<Eigen::StrictlyUpper>()) +
        0.01 * noise();
  } else if (kind == nearly_singular && generator() % 2 == 0) {
    j(0, 0) -= strength;
  } else if (kind == blocks) {
    j.topRightCorner(size / 2, size - size / 2).setZero();
    j.bottomLeftCorner(size - size / 2, size / 2).setZero();
    return {a, j};
  }
  const MatrixXd turn = noise().householderQr().householderQ();
  const MatrixXd turned = turn * a * turn.transpose();
  return {(turned + turned.transpose()) / 2, turn * j * turn.transpose()};
}

class Soundness : public testing::TestWithParam<tase::Route> {
 protected:
  void judge_report(const Pair& pair, const Method& method, const tase::StabilityReport& report) {
    ++answers_[report.unconditional.answer];
    EXPECT_EQ(report.unconditional.answer == Answer::yes, report.certified_step == HUGE_VAL);
    if (report.certified_step) {
      // Beyond 1e5 the rounding of a conserved mode, made when the pair was built, shows.
      const double top = std::min(*report.certified_step, 1e8 / pair.j.norm() * 1e-3);
      for (const double share : {1.0, 0.9, 0.5, 0.1, 1e-2, 1e-4})
        EXPECT_LE(pair.spectral_radius(method, share * top), one) << share * top;
      if (std::isfinite(*report.certified_step)) {
        EXPECT_LE(pair.spectral_radius(method, *report.certified_step), one);
        ++finite_certificates_;
      }
    }
    if (report.unconditional.answer == Answer::no) {
      EXPECT_GT(pair.spectral_radius(method, report.unstable_step.value()), one);
    }
    if (report.sufficient_kappa > 1e-6) {
      for (const double step : {0.1, 10.0, 1e5 / pair.j.norm()}) {
        EXPECT_LE((Pair{*report.sufficient_kappa * pair.a, pair.j}.spectral_radius(method, step)),
                  one)
            << step;
      }
    }
  }

  void judge_check(const Pair& pair, const Method& method, double step,
                   const tase::StepCheck& check) {
    ++step_answers_[check.verdict.answer];
    const double radius = pair.spectral_radius(method, step);
    if (check.verdict.answer == Answer::yes && !check.relative_to_growth) {
      EXPECT_LE(radius, one) << step;
    }
    if (check.verdict.answer == Answer::no) {
      EXPECT_GT(radius, one) << step;
    }
    EXPECT_LE(radius, check.growth_bound.value_or(HUGE_VAL) * one) << step;
  }

  std::map<Answer, int> answers_;
  std::map<Answer, int> step_answers_;
  int finite_certificates_ = 0;
};

TEST_P(Soundness, OnRandomPairs) {
  constexpr unsigned pairs = 1260;
  for (unsigned seed = 0; seed < pairs; ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed << ", kind " << seed % kind_count);
    const Pair pair = random_pair(seed);
    const Method method = static_cast<Method::Name>(seed % 3);
    const tase::Splitting splitting(tase::from_eigen(pair.j), tase::from_eigen(pair.a.sparseView()),
                                    GetParam());
    judge_report(pair, method, tase::analyze(splitting, method));
    for (const double step : {0.003, 0.1, 5.0})
      judge_check(pair, method, step, tase::check_step(splitting, method, step));
  }
  // Always answering "undecided" would be sound too.
  EXPECT_GT(answers_[Answer::yes], 250);
  EXPECT_GT(answers_[Answer::no], 250);
  EXPECT_GT(finite_certificates_, 200);
  EXPECT_GT(step_answers_[Answer::yes], 2000);
  EXPECT_GT(step_answers_[Answer::no], 250);
}

INSTANTIATE_TEST_SUITE_P(, Soundness, testing::Values(tase::Route::dense, tase::Route::sparse),
                         [](const auto& route) {
                           return route.param == tase::Route::dense ? "dense" : "sparse";
                         });

}  // namespace
}  // namespace test
