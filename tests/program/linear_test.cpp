// The paper's two small tests and its Fisher-Kolmogorov run, through the program.

#include <iomanip>

#include "program/program_test.hpp"

namespace test {
namespace {

class Linear : public Program {
 protected:
  // Both are given row by row.
  void write_problem(const std::vector<double>& a, const std::vector<double>& b) const {
    for (const int share : {0, 1}) {
      std::ostringstream text;
      text << std::setprecision(17) << "%%MatrixMarket matrix array real general\n3 3\n";
      for (std::size_t i = 0; i < 9; ++i)
        text << a[i % 3 * 3 + i / 3] + share * b[i % 3 * 3 + i / 3] << '\n';
      scratch_.write(share == 0 ? "A.mtx" : "J.mtx", text.str());
    }
    scratch_.write("g.csv", "10\n10\n10\n");
    scratch_.write("u.csv", "200\n300\n100\n");
  }

  const std::string problem_ = "linear --jacobian J.mtx --forcing g.csv --initial u.csv ";
};

TEST_F(Linear, TheErrorTableOfTheFirstTest) {
  write_problem({-40, 30, 30, 30, -35.5, -34.5, 30, -34.5, -35.5},
                {-74.0 / 3, 38.0 / 3, 38.0 / 3, 38.0 / 3, -233.0 / 12, -215.0 / 12, 38.0 / 3,
                 -215.0 / 12, -233.0 / 12});
  // By t = 30 the solution is the steady state, to rounding.
  const double determinant = 150.0 * 22;
  const double shared = 10 * (194.0 / 3 + 128.0 / 3) / determinant;
  const std::vector<double> steady = {10 * (322.0 / 3 + 256.0 / 3) / determinant, shared, shared};
  const std::pair<const char*, std::vector<double>> columns[] = {
      {"trk2 --operator jacobian", {8.1916e-03, 3.4523e-07}},
      {"trk2 --operator A.mtx", {2.6260e+03, 1.1609e+03, 2.5721e-01}},
      {"trk3 --operator jacobian", {3.2074e-10}},
      {"trk3 --operator A.mtx", {1.1479e+10, 5.3503e+14, 1.3881e+16}}};
  for (const auto& [method, errors] : columns) {
    for (std::size_t row = 0; row < 4; ++row) {
      const std::string run =
          problem_ + "--t-end 30 --steps " + std::to_string(16 << row) + " --method " + method;
      EXPECT_THAT(
          emulated("run " + run + " --backend cuda --output gpu.npy --json").json()["solver"],
          "cuSOLVER dense Cholesky");
      for (const tase::Array& result : {output_of(run), load("gpu.npy")}) {
        const double error = relative_error(result.values, steady);
        if (row < errors.size()) {
          EXPECT_NEAR(error / errors[row], 1, method[3] == '2' ? 5e-5 : 3e-3) << run;
        } else {
          EXPECT_LT(error, 1e-12) << run;
        }
      }
    }
  }
}

TEST_F(Linear, TheSecondTestBlowsUpJustAboveItsCriticalStep) {
  write_problem({-10, 0, 0, 0, -4, 0, 0, 0, -30}, {-3, 15, 0, -15, -3, 0, 0, 0, -15});
  for (const auto& [method, critical] :
       {std::pair{"trk2", 0.365876}, {"trk3", 0.250726}, {"trk4", 0.265150}}) {
    for (const double share : {0.998, 1.002}) {
      const std::string run = problem_ + "--operator A.mtx --steps 10000 --method " + method +
                              " --t-end " + std::to_string(10000 * share * critical);
      const double size = norm(output_of(run).values);
      EXPECT_TRUE(share < 1 ? size < 2 : size > 1e6) << run << ": " << size;
      EXPECT_EQ(scratch_.read("err").find("warning") != std::string::npos, share > 1);
    }
  }
  expect_refusal("run linear --jacobian J.mtx --operator auto", "auto is for stencil problems");
  expect_refusal("run burgers --operator A.mtx", "matrix: has 3 rows, but the problem has 1024");
  scratch_.write("g.csv", "10\n10\n");
  expect_refusal("run " + problem_, "--forcing: 'g.csv' has shape (2, 1)");
  const Result failed = tase(
      "run linear --jacobian J.mtx --operator A.mtx --step 9 --t-end 9000 --plot a.svg --json");
  EXPECT_EQ(failed.status, 1);
  EXPECT_EQ(failed.json()["status"], "non_finite");
}

TEST_F(Program, FisherKolmogorovStaysWithinItsBoundsAndConverges) {
  const std::string run = "fisher-kolmogorov --method trk3 ";
  const tase::Array history =
      output_of(run + "--step 0.5 --t-end 200 --bounds 0,1.5 --save-every 0.5");
  EXPECT_LE(max_difference(history.values, std::vector(history.values.size(), 0.75)), 0.75);
  EXPECT_LT(max_difference(slice(history.values, 400, 99), std::vector(99, 1.0)), 1e-4);

  const std::vector<double> reference =
      output_of("fisher-kolmogorov --method rodas4p --steps 2000").values;
  EXPECT_NEAR(reference[49], 0.93916356819, 1e-9);  // by Radau's method
  const auto error = [&](const char* step) {
    return relative_error(output_of(run + "--step " + step).values, reference);
  };
  EXPECT_LT(error("0.5"), 1e-3);
  EXPECT_NEAR(std::log2(error("0.05") / error("0.025")), 3, 0.1);
}

}  // namespace
}  // namespace test
