// The tuned CPU path against the scalar reference, and on a large grid: Burgers, double, one core.
// With --smoke it runs briefly, only to check the answers.

#include <fmt/format.h>
#include <malloc.h>

#include <string_view>

#include "reference/reference.hpp"
#include "support/vectors.hpp"
#include "tase/tase.hpp"
#include "timing.hpp"

namespace {

using tase::models::Burgers;

constexpr double step = 4.0 / 512;

double heap_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

struct Run {
  tase::Grid grid;
  int steps;
  std::vector<double> start = Burgers::initial_state(grid);
  std::vector<double> state = start;

  double nanoseconds(double seconds) const {
    return 1e9 * seconds / steps / static_cast<double>(grid.points());
  }

  tase::Integrator<double> tuned(const tase::Method& method) const {
    return {Burgers{},
            grid,
            Burgers{}.matrix(grid),
            {method, step, tase::Backend::cpu, 1, nullptr, tase::Check::ignore}};
  }
  reference::Integrator<double, Burgers> scalar(const tase::Method& method) const {
    return {Burgers{}, grid, Burgers{}.matrix(grid), method, step};
  }

  void advance(tase::Integrator<double>& solver) {
    state = start;
    solver.reset();
    solver.advance(state, steps * step);
  }
  void advance(reference::Integrator<double, Burgers>& solver) {
    state = start;
    solver.advance(state, 0, steps);
  }
};

// Returns whether the answers were right.
bool compare(const tase::Method& method, bool smoke) {
  Run small = {Burgers::grid(1024), 32};
  Run plain = small;
  Run large = {Burgers::grid(smoke ? 1 << 13 : 1 << 20), 32};
  auto small_solver = small.tuned(method);
  auto plain_solver = plain.scalar(method);
  const double before = heap_bytes();
  auto large_solver = large.tuned(method);
  const double vectors =
      1 + (heap_bytes() - before) / static_cast<double>(large.state.size() * sizeof(double));

  std::vector<double> best(3, HUGE_VAL);
  for (int round = 0; round < (smoke ? 1 : 8); ++round) {
    std::vector<double> times =
        bench::race({[&] { small.advance(small_solver); }, [&] { plain.advance(plain_solver); }},
                    smoke ? 0 : 0.3);
    times.push_back(bench::seconds_of([&] { large.advance(large_solver); }));
    for (std::size_t i = 0; i < 3; ++i) best[i] = std::min(best[i], times[i]);
  }
  fmt::print("{:6} {:11.1f} {:7.2f} {:8.1f} {:10.2f} {:8.2f} {:8.2f}\n", method.name(),
             plain.nanoseconds(best[1]), small.nanoseconds(best[0]), best[1] / best[0],
             large.nanoseconds(best[2]), large.nanoseconds(best[2]) / small.nanoseconds(best[0]),
             vectors);

  // 1024 points resolve this solution, so the large grid must repeat it.
  std::vector<double> sampled;
  for (std::size_t i = 0; i < large.state.size(); i += large.state.size() / 1024)
    sampled.push_back(large.state[i]);
  return test::max_difference(small.state, plain.state) < 1e-11 &&
         test::max_difference(sampled, plain.state) < 1e-8;
}

}  // namespace

int main(int argc, char** argv) try {
  const bool smoke = argc > 1 && argv[1] == std::string_view("--smoke");
  fmt::print("{}; nanoseconds per point and step\n", tase::system_info().vector_instructions);
  fmt::print("method   reference   tuned speed-up large grid   growth  vectors\n");
  bool right = true;
  for (const auto method : {tase::Method::trk2, tase::Method::trk3, tase::Method::trk4}) {
    right = compare(method, smoke) && right;
  }
  if (!right) fmt::print(stderr, "A timed run gave a wrong answer.\n");
  return right ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
