// Time per point and step on Burgers' equation: TRK with the published A, and Rosenbrock methods
// with the exact Jacobian. Set-up is left out; copying the state in and out is not.

#include <memory>

#include "burgers_run.hpp"
#include "limits.hpp"
#include "plot/chart.hpp"
#include "tase/tase.hpp"
#include "timing.hpp"

namespace bench {
namespace {

using tase::Method;

constexpr Method::Name methods[] = {Method::trk2, Method::trk3, Method::trk4,
                                    Method::ros2, Method::ros3, Method::ros4};

struct Entrant {
  Contestant contestant;
  double point_steps;
};

template <class Real>
Entrant enter(const Method& method, std::size_t points, std::size_t members, int threads,
              int steps) {
  const tase::Grid grid = Burgers::grid(points);
  const tase::Matrix matrix =
      method.is_rosenbrock() ? tase::Matrix::jacobian() : Burgers{}.matrix(grid);
  const auto solver = std::make_shared<tase::Ensemble<Real>>(std::vector<Burgers>(members), grid,
                                                             std::vector(members, matrix),
                                                             on_cpu(method, burgers_step, threads));
  const auto start =
      std::make_shared<const std::vector<Real>>(burgers_states<Real>(points, members));
  const auto states = std::make_shared<std::vector<Real>>();
  return {{[=] { static_cast<void>(solver->advance(*states, steps * burgers_step)); },
           [=] {
             *states = *start;
             solver->rewind();
           },
           [=] { check_burgers(*states, points, steps, method); }},
          static_cast<double>(points * members) * steps};
}

// Nanoseconds per point and step for each entrant, then the rate of each probe.
std::vector<double> race_all(const std::vector<Entrant>& entrants, const std::vector<Probe>& probes,
                             double budget) {
  std::vector<Contestant> contestants;
  contestants.reserve(entrants.size() + probes.size());
  for (const Entrant& entrant : entrants) contestants.push_back(entrant.contestant);
  for (const Probe& probe : probes) contestants.push_back({probe.run});
  std::vector<double> results = race(contestants, budget);
  for (std::size_t i = 0; i < results.size(); ++i) {
    results[i] = i < entrants.size() ? 1e9 * results[i] / entrants[i].point_steps
                                     : probes[i - entrants.size()].amount / results[i] / 1e9;
  }
  return results;
}

// Flops per point and step that the algorithms need, a multiply-add being two. The right-hand side
// takes 21. TRK: 8 per solve to summarise, 11 to sweep, and 2 for the stage. Rosenbrock: 30 for the
// Jacobian, 50 to factorise, 17 per solve, and 4 per earlier stage.
double flops(const Method& method) {
  const auto stages = static_cast<double>(method.tableau().b.size());
  return method.is_rosenbrock() ? 80 + stages * (21 + 17 + 2 * stages)
                                : stages * (21 + 19 * stages + 2);
}

// The least traffic per point and step on a large grid. TRK passes five arrays per stage. A
// Rosenbrock step writes and reads 5 diagonals and 10 slots of factors, then reads those per solve.
double bytes(const Method& method) {
  const auto stages = static_cast<double>(method.tableau().b.size());
  return sizeof(double) *
         (method.is_rosenbrock() ? 30 + stages * (10 + 6 + stages) : 5 * stages - 1);
}

void print_row(const std::string& label, const std::vector<double>& values, std::size_t count) {
  fmt::print("{:28}", label);
  for (std::size_t i = 0; i < count; ++i) fmt::print("{:8.2f}", values[i]);
  fmt::print("\n");
}

Json by_size(const Settings& settings) {
  Json rows;
  app::Chart chart = {
      "Burgers, one core, double", "log2 of the points", "log10 of ns per point and step", {}};
  for (const Method method : methods)
    chart.series.push_back({method.name(), {}, app::Series::line});
  for (const int power :
       settings.smoke ? std::vector{6, 13} : std::vector{6, 8, 10, 13, 16, 19, 22}) {
    const std::size_t points = std::size_t{1} << power;
    const bool large = power == (settings.smoke ? 13 : 22);
    std::vector<Entrant> entrants;
    for (const Method method : methods)
      entrants.push_back(
          enter<double>(method, points, 1, 1, large && method.is_rosenbrock() ? 4 : 32));
    const std::vector<double> times =
        race_all(entrants, {large ? memory_probe(4 * points) : arithmetic_probe()},
                 settings.smoke ? 0
                 : large        ? 20
                 : power == 10  ? 6
                                : 2);
    print_row(fmt::format("{} points", points), times, 6);

    std::vector<double> shares;
    for (std::size_t i = 0; i < 6; ++i) {
      shares.push_back((large ? bytes(methods[i]) : flops(methods[i])) / times[i] / times[6]);
      chart.series[i].points.emplace_back(power, std::log10(times[i]));
      rows.push_back({{"method", Method(methods[i]).name()},
                      {"points", points},
                      {"point_steps_per_second", 1e9 / times[i]},
                      {large ? "gigabytes_per_second_limit" : "gigaflops_limit", times[6]},
                      {"share_of_limit", shares[i]}});
    }
    if (large || power == 10)
      print_row(fmt::format("  share of {:.1f} {}", times[6], large ? "GB/s" : "Gflop/s"), shares,
                6);
  }
  tase::write_file(settings.folder + "/throughput.svg", app::draw_charts({chart}, 1));
  return rows;
}

Json by_ensemble(const Settings& settings) {
  Json rows;
  for (const std::size_t members :
       settings.smoke ? std::vector<std::size_t>{3} : std::vector<std::size_t>{1, 16, 256, 4096}) {
    std::vector<double> table[3];
    for (const Method method : methods) {
      const int steps = members > 16 && method.is_rosenbrock() ? 8 : 32;
      const std::vector<double> times = race_all({enter<double>(method, 1024, members, 1, steps),
                                                  enter<float>(method, 1024, members, 1, steps),
                                                  enter<double>(method, 1024, members, 2, steps)},
                                                 {},
                                                 settings.smoke                              ? 0
                                                 : members == 256 && !method.is_rosenbrock() ? 5
                                                                                             : 0.5);
      for (int i = 0; i < 3; ++i) {
        table[i].push_back(times[i]);
        rows.push_back({{"method", method.name()},
                        {"members", members},
                        {"precision", i == 1 ? "float" : "double"},
                        {"threads", i == 2 ? 2 : 1},
                        {"point_steps_per_second", 1e9 / times[i]}});
      }
    }
    print_row(fmt::format("{} members of 1024", members), table[0], 6);
    print_row("  float", table[1], 6);
    print_row("  two threads", table[2], 6);
  }
  return rows;
}

}  // namespace

Json throughput(const Settings& settings) {
  fmt::print("{:28}", "ns per point and step");
  for (const Method method : methods) fmt::print("{:>8}", method.name());
  fmt::print("\n");
  Json results = {{"by_size", by_size(settings)}};
  results["by_ensemble"] = by_ensemble(settings);
  return results;
}

}  // namespace bench
