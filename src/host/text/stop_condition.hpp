#pragma once

// A condition that ends a run, as a number that is positive where it holds.

#include <functional>

#include "tase/problem_file.hpp"

namespace tase::detail::text {

std::function<double(double time, const double* state)> stop_margin(const ProblemFile& file);

}  // namespace tase::detail::text
