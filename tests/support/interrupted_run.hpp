#pragma once

#include <gtest/gtest.h>

#include <new>
#include <optional>

#include "support/vectors.hpp"
#include "tase/tase.hpp"

namespace test {

// Sets up an integrator with make(), and advances `state` to `end`, while some failure is armed.
// disarm() ends that, and returns whether none came. If one did, it must have thrown, and must have
// left a state and a time from which the run goes on to `expected`. read() gives the state's
// values.
template <class Make, class Disarm, class Read>
bool survives_failure(const Make& make, tase::Span<double> state, double end, const Disarm& disarm,
                      const Read& read, const std::vector<double>& expected) {
  std::optional<tase::Integrator<double>> solver;
  try {
    solver.emplace(make());
    solver->advance(state, end);
  } catch (const tase::Error&) {     // NOLINT(bugprone-empty-catch)
  } catch (const std::bad_alloc&) {  // NOLINT(bugprone-empty-catch): from the arguments
  }
  const bool got_through = disarm();
  if (!solver) solver.emplace(make());
  solver->advance(state, end);
  EXPECT_LT(max_difference(read(), expected), 1e-13);
  return got_through;
}

}  // namespace test
