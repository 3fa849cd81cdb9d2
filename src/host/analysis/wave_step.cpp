// A wave's matrices are numbers for one field and Pairs for two, since there may be millions of
// waves. For more, they are real matrices of twice the size, which have each eigenvalue beside its
// conjugate.

#include "host/analysis/wave_step.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <limits>

#include "host/analysis/linear_step.hpp"
#include "host/base/fail.hpp"
#include "host/linear/direct_solvers.hpp"
#include "host/linear/eigenproblems.hpp"
#include "tase/detail/mode_math.hpp"

namespace tase::detail {
namespace {

struct Pair {
  Complex a, b, c, d;  // row by row
};

using detail::add_scaled;
using detail::scale;

void scale(Pair& x, double factor) {
  x = {factor * x.a, factor * x.b, factor * x.c, factor * x.d};
}
void add_scaled(Pair& x, double factor, const Pair& y) {
  x = {x.a + factor * y.a, x.b + factor * y.b, x.c + factor * y.c, x.d + factor * y.d};
}

// Each kind of block offers the same operations.
struct OneField {
  using Block = Complex;
  template <class Entry>
  static Block make(std::size_t /*fields*/, const Entry& entry) {
    return entry(0, 0);
  }
  static Block times(Block x, Block y) { return x * y; }
  static Block inverse(Block x) { return 1.0 / x; }
  static std::array<Complex, 1> eigenvalues(Block x) { return {x}; }
};

struct TwoFields {
  using Block = Pair;
  template <class Entry>
  static Block make(std::size_t /*fields*/, const Entry& entry) {
    return {entry(0, 0), entry(0, 1), entry(1, 0), entry(1, 1)};
  }
  static Block times(const Block& x, const Block& y) {
    return {x.a * y.a + x.b * y.c, x.a * y.b + x.b * y.d, x.c * y.a + x.d * y.c,
            x.c * y.b + x.d * y.d};
  }
  static Block inverse(const Block& x) {
    const Complex factor = 1.0 / (x.a * x.d - x.b * x.c);
    return {factor * x.d, -factor * x.b, -factor * x.c, factor * x.a};
  }
  // The smaller comes from the determinant, where the larger would drown it.
  static std::array<Complex, 2> eigenvalues(const Block& x) {
    const Complex mean = (x.a + x.d) / 2.0;
    const Complex root = std::sqrt((x.a - mean) * (x.a - mean) + x.b * x.c);
    const Complex larger =
        std::norm(mean + root) > std::norm(mean - root) ? mean + root : mean - root;
    const Complex smaller = 2.0 * mean - larger;
    return {larger, std::norm(smaller) < 1e-4 * std::norm(larger) ? (x.a * x.d - x.b * x.c) / larger
                                                                  : smaller};
  }
};

struct ManyFields {
  using Block = Dense;
  template <class Entry>
  static Block make(std::size_t fields, const Entry& entry) {
    ComplexDense x = {fields};
    for (std::size_t i = 0; i < fields * fields; ++i) x.values[i] = entry(i % fields, i / fields);
    return as_real(x);
  }
  static Block times(const Block& x, const Block& y) { return product(x, y); }
  static Block inverse(const Block& x) {
    const DenseSolver solver(x.values, static_cast<int>(x.size), false);
    Dense result = diagonal_matrix(x.size, 1);
    for (std::size_t column = 0; column < x.size; ++column) solver.solve(&result(0, column));
    return result;
  }
  static ComplexVector eigenvalues(const Block& x) {
    return std::isfinite(norm_of(x)) ? balanced_eigenvalues(x) : ComplexVector(x.size, HUGE_VAL);
  }
};

// One for each field, in descending order.
template <class Eigenvalues, class Measure>
void rank(const Eigenvalues& values, std::size_t fields, Vector& results, const Measure& measure) {
  results.clear();
  for (const Complex value : values) {
    const double result = measure(value);
    results.push_back(std::isnan(result) ? HUGE_VAL : result);
  }
  if (fields == 1) return;
  std::sort(results.begin(), results.end(), std::greater<>());
  for (std::size_t i = 1; i < fields; ++i) results[i] = results[i * (values.size() / fields)];
  results.resize(fields);
}

template <class Kind>
double find_rates_as(const WaveSymbols& wave, Vector& rates) {
  const std::size_t fields = wave.jacobian.size;
  const auto values = Kind::eigenvalues(Kind::make(fields, wave.jacobian));
  double radius = 0;
  for (const Complex value : values)
    radius = std::max(radius, std::abs(value.real()) + std::abs(value.imag()));
  const double doubt =
      16 * static_cast<double>(fields) * std::numeric_limits<double>::epsilon() * radius;
  rank(values, fields, rates,
       [&](Complex value) { return value.real() > doubt ? value.real() : 0; });
  return doubt;
}

}  // namespace

double find_growth_rates(const WaveSymbols& wave, Vector& rates) {
  if (wave.jacobian.size == 1) return find_rates_as<OneField>(wave, rates);
  if (wave.jacobian.size == 2) return find_rates_as<TwoFields>(wave, rates);
  return find_rates_as<ManyFields>(wave, rates);
}

WaveStep::WaveStep(const Method& method, double step, double kappa)
    : plan_(linear_plan(method, step)), step_(step), kappa_(kappa), shifts_(method.omega()) {
  scale(shifts_, step * kappa);
}

template <class Kind>
void WaveStep::find_as(const WaveSymbols& wave, Vector& factors) const {
  using Block = typename Kind::Block;
  const std::size_t fields = wave.jacobian.size;
  const auto diagonal = [&](const auto& entry) {
    return Kind::make(fields,
                      [&](std::size_t i, std::size_t j) { return i == j ? entry(i) : Complex(); });
  };
  const Block unit = diagonal([](std::size_t) { return Complex(1); });
  const Block jacobian = Kind::make(fields, wave.jacobian);

  Block stabilizer = diagonal([&](std::size_t field) {
    Complex sum = 0;
    for (std::size_t j = 0; j < shifts_.size() && !wave.stencils.empty(); ++j)
      sum += (1.0 - sum) / (1.0 - shifts_[j] * wave.stencils[field]);
    return sum;
  });
  for (std::size_t j = 0; j < shifts_.size() && wave.stencils.empty(); ++j) {
    Block shifted = unit;
    add_scaled(shifted, -shifts_[j],
               wave.coupled.size > 0 ? Kind::make(fields, wave.coupled) : jacobian);
    Block rest = unit;
    add_scaled(rest, -1, stabilizer);
    add_scaled(stabilizer, 1, Kind::times(Kind::inverse(shifted), rest));
  }

  const Block change = step_increment(
      plan_, unit, [&](const Block& x) { return Kind::times(jacobian, x); },
      [&](const Block& x) { return Kind::times(stabilizer, x); });
  rank(Kind::eigenvalues(change), fields, factors,
       [](Complex value) { return std::sqrt(std::norm(1.0 + value)); });
}

// The stepper's own stages, on one column of the identity at a time.
void WaveStep::find_exponential(const WaveSymbols& wave, Vector& factors) const {
  const std::size_t fields = wave.jacobian.size;
  const std::size_t block = wave.stencils.empty() ? fields : 1;
  if (block > max_coupled)
    reject("matrix: an exponential method couples at most ", max_coupled, " fields");
  ComplexVector symbols = wave.stencils;
  for (std::size_t i = 0; i < fields * fields && wave.stencils.empty(); ++i)
    symbols.push_back(
        (wave.coupled.size > 0 ? wave.coupled : wave.jacobian)(i / fields, i % fields));
  scale(symbols, kappa_);
  const auto parts = [](Complex& first) { return reinterpret_cast<double*>(&first); };
  const ModeShape shape = {1, 2, static_cast<int>(block), true, 2, 1, 2};
  ComplexVector tables(phi_tables * symbols.size());
  ComplexVector work(5 * fields);
  TabulatePhi<double> tabulate = {shape, parts(symbols[0]), {}, step_};
  ExponentialStage<double> stage = {shape,
                                    parts(symbols[0]),
                                    {},
                                    0,
                                    parts(work[0]),
                                    parts(work[fields]),
                                    parts(work[2 * fields]),
                                    parts(work[3 * fields]),
                                    parts(work[4 * fields])};
  for (int i = 0; i < phi_tables; ++i)
    stage.tables[i] = tabulate.tables[i] = parts(tables[i * symbols.size()]);
  for (std::size_t group = 0; group < fields / block; ++group)
    tabulate.run<double, true, 0>(group, 0);

  ComplexDense change = {fields};
  for (std::size_t column = 0; column < fields; ++column) {
    std::copy_n(&wave.jacobian(0, column), fields, work.begin());
    for (stage.stage = 0; stage.stage < 4; ++stage.stage) {
      for (std::size_t group = 0; group < fields / block; ++group)
        stage.run<double, true, 0>(group, 0);
      for (std::size_t i = 0; i < fields; ++i) {
        work[fields + i] = work[i];
        for (std::size_t j = 0; j < fields; ++j)
          work[fields + i] += wave.jacobian(i, j) * work[2 * fields + j];
      }
    }
    std::copy_n(&work[2 * fields], fields, &change(0, column));
  }
  const auto size_of = [](Complex value) { return std::sqrt(std::norm(1.0 + value)); };
  if (fields == 1) return rank(change.values, 1, factors, size_of);
  if (fields == 2)
    return rank(TwoFields::eigenvalues(TwoFields::make(2, change)), 2, factors, size_of);
  rank(ManyFields::eigenvalues(as_real(change)), fields, factors, size_of);
}

void WaveStep::find_factors(const WaveSymbols& wave, Vector& factors) const {
  if (shifts_.empty()) return find_exponential(wave, factors);
  if (wave.jacobian.size == 1) return find_as<OneField>(wave, factors);
  if (wave.jacobian.size == 2) return find_as<TwoFields>(wave, factors);
  find_as<ManyFields>(wave, factors);
}

}  // namespace tase::detail
