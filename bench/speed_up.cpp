// The tuned CPU path against the scalar reference, and its memory: Burgers, double, one core.

#include <malloc.h>

#include "burgers_run.hpp"
#include "support/vectors.hpp"
#include "tase/tase.hpp"
#include "timing.hpp"

namespace bench {
namespace {

double heap_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

// With the caller's own.
double state_vectors(const tase::Method& method, std::size_t points) {
  const tase::Grid grid = Burgers::grid(points);
  const double before = heap_bytes();
  const tase::Integrator solver(Burgers{}, grid, Burgers{}.matrix(grid),
                                on_cpu(method, burgers_step));
  return 1 + (heap_bytes() - before) / static_cast<double>(points * sizeof(double));
}

}  // namespace

Json speed_up(const Settings& settings) {
  constexpr int steps = 32;
  const tase::Grid grid = Burgers::grid(1024);
  const std::vector<double> start = Burgers::initial_state(grid);
  Json rows;
  fmt::print("ns per point and step  reference   tuned speed-up  state vectors at 2^20 points\n");
  for (const tase::Method method : {tase::Method::trk2, tase::Method::trk3, tase::Method::trk4}) {
    reference::Integrator<double, Burgers> plain(Burgers{}, grid, Burgers{}.matrix(grid), method,
                                                 burgers_step);
    tase::Integrator tuned(Burgers{}, grid, Burgers{}.matrix(grid), on_cpu(method, burgers_step));
    std::vector<double> expected;
    std::vector<double> state;
    const std::vector<double> seconds = race(
        {{[&] { plain.advance(expected, 0, steps); }, [&] { expected = start; }},
         {[&] { tuned.advance(state, steps * burgers_step); },
          [&] {
            state = start;
            tuned.rewind();
          },
          [&] { require_right(test::max_difference(state, expected) < 1e-11, method.name()); }}},
        settings.smoke ? 0 : 2);
    const double scale = 1e9 / (1024 * steps);
    const double vectors = state_vectors(method, std::size_t{1} << 20);
    fmt::print("{:22}{:10.1f}{:8.2f}{:9.1f}{:8.2f}\n", method.name(), scale * seconds[0],
               scale * seconds[1], seconds[0] / seconds[1], vectors);
    rows.push_back({{"method", method.name()},
                    {"speed_up", seconds[0] / seconds[1]},
                    {"state_vectors", vectors}});
  }
  return rows;
}

}  // namespace bench
