#pragma once

#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "tase/grid.hpp"

// GCC does not inline into a clone for another "arch=", which would leave such loops scalar.
#if defined(__x86_64__) && !defined(TASE_BENCH_AVX2)
#define TASE_FOR_EACH_VECTOR_WIDTH __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define TASE_FOR_EACH_VECTOR_WIDTH
#endif

namespace bench {

// A way to solve a problem. It gets more accurate as `level` rises from 0.
struct Solver {
  std::string family;
  std::string name;
  // Returns the final state, which is empty if it failed. Set-up is part of it.
  std::function<std::vector<double>(int level)> solve;
};

inline int steps_at(int level) {
  return (level % 2 == 0 ? 8 : 11) << level / 2;
}

inline double tolerance_at(int level) {
  return std::pow(10.0, -3 - level / 3.0);
}

enum class Experiment { burgers, fitzhugh_nagumo };

// CVODE and ARKODE in each configuration; none if SUNDIALS was not found.
std::vector<Solver> sundials_solvers(Experiment experiment, const std::vector<double>& start,
                                     double end_time);

// The same with Krylov solvers, and ARKODE's explicit methods, for Gray-Scott on a square of this
// side.
std::vector<Solver> krylov_solvers(std::size_t side, const std::vector<double>& start,
                                   double end_time);

// The same two for a CVODE that is optimised throughout; none without TASE_OPTIMISED_SUNDIALS.
std::vector<Solver> optimised_solvers(Experiment experiment, const std::vector<double>& start,
                                      double end_time);
std::vector<Solver> optimised_krylov_solvers(std::size_t side, const std::vector<double>& start,
                                             double end_time);

// Krogstad's ETDRK4 on FFTW, with fixed steps, for "burgers", "fitzhugh-nagumo", "gray-scott",
// "kdv", "cahn-hilliard-2d" and "swift-hohenberg-2d". Planning is not timed. None for another name,
// or without FFTW.
std::vector<Solver> spectral_solvers(const std::string& problem, const tase::Grid& grid,
                                     const std::vector<double>& start, double end_time);

}  // namespace bench
