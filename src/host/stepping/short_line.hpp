#pragma once

#include "host/model/problem.hpp"

namespace tase::detail {

// Whether one block of a GPU is to step a periodic line by itself. Its transforms take as many
// terms for each point as the prime factors of the length add up to.
inline bool is_short_line(std::size_t points, int fields) {
  constexpr std::size_t most_values = 4096;
  constexpr std::size_t most_terms = 300'000;
  if (points * fields > most_values) return false;
  std::size_t terms = 0;
  for (std::size_t factor = 2, rest = points; rest > 1; ++factor) {
    for (; rest % factor == 0; rest /= factor) terms += factor;
  }
  return terms * points * fields <= most_terms;
}

template <class Real>
bool is_short_ring(const Problem<Real>& problem) {
  return problem.has_fields() && problem.grid.dimensions() == 1 && problem.grid.is_periodic() &&
         is_short_line(problem.grid.points(), problem.fields);
}

}  // namespace tase::detail
