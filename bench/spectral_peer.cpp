// What an expert would write for a periodic problem: u' = L u + D N(u), where L and D are diagonal
// in Fourier space and N is pointwise. The state stays in Fourier space, so a stage is one real
// transform each way. The symbols are those of tase's differences.

#include <algorithm>
#include <array>
#include <complex>
#include <memory>
#include <optional>

#include "fftw_support.hpp"
#include "peers.hpp"

namespace bench {
namespace {

// The weights of one value in a step. `Weight` is real wherever the problem allows.
template <class Weight, class Factor>
struct Weights {
  std::vector<Weight> half, whole;
  std::vector<Factor> a21, a32, a41, a43, b1, b2, b4;

  void add(Weight z, Factor scale) {
    half.push_back(std::exp(0.5 * z));
    whole.push_back(half.back() * half.back());
    const auto h = phis_of(0.5 * z, half.back());
    const auto w = phis_of(z, whole.back());
    a21.push_back(scale * 0.5 * h[0]);
    a32.push_back(scale * h[1]);
    a41.push_back(scale * (w[0] - 2.0 * w[1]));
    a43.push_back(scale * 2.0 * w[1]);
    b1.push_back(scale * (w[0] - 3.0 * w[1] + 4.0 * w[2]));
    b2.push_back(scale * (2.0 * w[1] - 4.0 * w[2]));
    b4.push_back(scale * (4.0 * w[2] - w[1]));
  }

  // `n` holds the four stages' N. With `Uniform`, all values have the first weights.
  template <bool Uniform, class Value>
  void stage(int number, std::size_t size, Value* __restrict u, Value* const* n,
             Value* __restrict next) const {
    const auto each = [&](const auto& body) {
      TASE_INDEPENDENT_TURNS
      for (std::size_t i = 0; i < size; ++i) body(i, Uniform ? 0 : i);
    };
    const Value *n1 = n[0], *n2 = n[1], *n3 = n[2], *n4 = n[3];
    if (number == 0) each([&](auto i, auto j) { next[i] = half[j] * u[i] + a21[j] * n1[i]; });
    if (number == 1)
      each([&](auto i, auto j) {
        next[i] = half[j] * u[i] + a21[j] * n1[i] + a32[j] * (n2[i] - n1[i]);
      });
    if (number == 2)
      each([&](auto i, auto j) { next[i] = whole[j] * u[i] + a41[j] * n1[i] + a43[j] * n3[i]; });
    if (number == 3)
      each([&](auto i, auto j) {
        next[i] = u[i] = whole[j] * u[i] + b1[j] * n1[i] + b2[j] * (n2[i] + n3[i]) + b4[j] * n4[i];
      });
  }
};

// At a wave, by its angles per point.
struct Symbols {
  double x, y, h;

  Complex dx() const { return {0, (8 * std::sin(x) - std::sin(2 * x)) / (6 * h)}; }
  Complex dxxx() const {
    return {0, (-13 * std::sin(x) + 8 * std::sin(2 * x) - std::sin(3 * x)) / (4 * h * h * h)};
  }
  double laplacian(int order) const {
    const double a = 2 * std::cos(x) - 2;
    const double b = 2 * std::cos(y) - 2;
    return (a + b - (order == 4 ? (a * a + b * b) / 12 : 0)) / (h * h);
  }
};

template <class Weight, class Factor>
struct Splitting {
  int fields;                        // that are transformed
  std::optional<double> plain_rate;  // L of one more field, which needs no transform
  Weight (*linear)(int field, const Symbols&);
  Factor (*outer)(const Symbols&);
  void (*terms)(std::size_t points, const double* u, const double* plain, double* n,
                double* plain_n);
};

template <class Weight, class Factor>
class Spectral {
 public:
  Spectral(const Splitting<Weight, Factor>& problem, const tase::Grid& grid)
      : problem_(problem), points_(grid.points()) {
    const int columns = static_cast<int>(grid.axis(grid.dimensions() - 1).points());
    const int shape[] = {static_cast<int>(points_) / columns, columns};
    const double turn = 2 * std::acos(-1.0);
    for (int field = 0; field < problem.fields; ++field) {
      for (int row = 0; row < shape[0]; ++row) {
        for (int column = 0; column <= columns / 2; ++column) {
          const Symbols wave = {turn * column / columns, turn * row / shape[0], grid.spacing()};
          linear_.push_back(problem.linear(field, wave));
          outer_.push_back(problem.outer(wave) / static_cast<double>(points_));
        }
      }
    }
    values_ = fftw_array<double>(problem.fields * points_);
    terms_ = fftw_array<double>(problem.fields * points_);
    for (auto& spectrum : spectra_) spectrum = fftw_array<Complex>(linear_.size());
    const int rank = grid.dimensions();
    const int modes = static_cast<int>(linear_.size()) / problem.fields;
    const int points = static_cast<int>(points_);
    forward_ = {fftw_plan_many_dft_r2c(rank, shape + 2 - rank, problem.fields, terms_.get(),
                                       nullptr, 1, points, raw(0), nullptr, 1, modes,
                                       FFTW_MEASURE | FFTW_DESTROY_INPUT),
                fftw_destroy_plan};
    backward_ = {fftw_plan_many_dft_c2r(rank, shape + 2 - rank, problem.fields, raw(4), nullptr, 1,
                                        modes, values_.get(), nullptr, 1, points, FFTW_MEASURE),
                 fftw_destroy_plan};
  }

  std::vector<double> solve(std::vector<double> state, double step, int steps) const {
    Weights<Weight, Factor> weights;
    for (std::size_t i = 0; i < linear_.size(); ++i)
      weights.add(step * linear_[i], step * outer_[i]);
    Weights<double, double> plain_weights;
    plain_weights.add(step * problem_.plain_rate.value_or(0), step);

    const std::size_t size = problem_.fields * points_;
    const std::size_t rest = state.size() - size;
    std::vector<double> plain(5 * rest);
    double* const plain_n[] = {plain.data(), plain.data() + rest, plain.data() + 2 * rest,
                               plain.data() + 3 * rest};
    double* const plain_next = plain.data() + 4 * rest;
    Complex* const n[] = {spectra_[0].get(), spectra_[1].get(), spectra_[2].get(),
                          spectra_[3].get()};
    std::copy_n(state.data() + size, rest, plain_next);
    std::copy_n(state.data(), size, values_.get());
    for (std::size_t i = 0; i < size; ++i)
      terms_.get()[i] = state[i] / static_cast<double>(points_);
    fftw_execute_dft_r2c(forward_.get(), terms_.get(), raw(5));
    for (int stage = 0; stage < 4 * steps; ++stage) {
      problem_.terms(points_, values_.get(), plain_next, terms_.get(), plain_n[stage % 4]);
      fftw_execute_dft_r2c(forward_.get(), terms_.get(), raw(stage % 4));
      weights.template stage<false>(stage % 4, linear_.size(), spectra_[5].get(), n,
                                    spectra_[4].get());
      plain_weights.stage<true>(stage % 4, rest, state.data() + size, plain_n, plain_next);
      fftw_execute(backward_.get());
    }
    std::copy_n(values_.get(), size, state.data());
    const bool is_finite =
        std::all_of(state.begin(), state.end(), [](double v) { return std::isfinite(v); });
    return is_finite ? state : std::vector<double>();
  }

 private:
  fftw_complex* raw(int index) const {
    return reinterpret_cast<fftw_complex*>(spectra_[index].get());
  }

  Splitting<Weight, Factor> problem_;
  std::size_t points_;
  std::vector<Weight> linear_;
  std::vector<Factor> outer_;
  std::shared_ptr<double> values_, terms_;
  std::array<std::shared_ptr<Complex>, 6> spectra_;  // four N, a stage's value and the state
  std::shared_ptr<fftw_plan_s> forward_, backward_;
};

template <double (*Term)(double)>
void pointwise(std::size_t points, const double* __restrict u, const double* /*plain*/,
               double* __restrict n, double* /*plain_n*/) {
  for (std::size_t i = 0; i < points; ++i) n[i] = Term(u[i]);
}
double flux(double u) {
  return -0.5 * u * u;
}
double cube(double u) {
  return u * u * u;
}
double square_less_cube(double u) {
  return u * u * (1 - u);
}

void nerve_terms(std::size_t points, const double* __restrict v, const double* __restrict w,
                 double* __restrict n, double* __restrict plain_n) {
  for (std::size_t i = 0; i < points; ++i) {
    n[i] = v[i] - (1.0 / 3) * v[i] * v[i] * v[i] - w[i];
    plain_n[i] = 0.08 * (v[i] + 0.7);
  }
}

void reaction_terms(std::size_t points, const double* __restrict u, const double* /*plain*/,
                    double* __restrict n, double* /*plain_n*/) {
  for (std::size_t i = 0; i < points; ++i) {
    n[points + i] = u[i] * u[points + i] * u[points + i];
    n[i] = 0.024 - n[points + i];
  }
}

}  // namespace

std::vector<Solver> spectral_solvers(const std::string& problem, const tase::Grid& grid,
                                     const std::vector<double>& start, double end_time) {
  const auto solver = [&](const auto& splitting) -> std::vector<Solver> {
    return {{"FFTW", "ETDRK4 on FFTW", [=, spectral = Spectral(splitting, grid)](int level) {
               return spectral.solve(start, end_time / steps_at(level), steps_at(level));
             }}};
  };
  using Real = Splitting<double, double>;
  const auto one = [](const Symbols& /*wave*/) { return 1.0; };
  const auto dx = [](const Symbols& wave) { return wave.dx(); };
  if (problem == "burgers") {
    return solver(
        Splitting<double, Complex>{1,
                                   {},
                                   [](int, const Symbols& wave) { return 0.1 * wave.laplacian(4); },
                                   dx,
                                   pointwise<flux>});
  }
  if (problem == "kdv") {
    return solver(Splitting<Complex, Complex>{
        1, {}, [](int, const Symbols& wave) { return -wave.dxxx(); }, dx, pointwise<flux>});
  }
  if (problem == "fitzhugh-nagumo") {
    return solver(Real{1, -0.064, [](int, const Symbols& wave) { return 0.01 * wave.laplacian(4); },
                       one, nerve_terms});
  }
  if (problem == "gray-scott") {
    return solver(Real{2,
                       {},
                       [](int field, const Symbols& wave) {
                         return field == 0 ? 8e-5 * wave.laplacian(2) - 0.024
                                           : 4e-5 * wave.laplacian(2) - 0.084;
                       },
                       one,
                       reaction_terms});
  }
  if (problem == "cahn-hilliard-2d") {
    return solver(
        Real{1,
             {},
             [](int, const Symbols& wave) { return -wave.laplacian(4) * (1 + wave.laplacian(4)); },
             [](const Symbols& wave) { return wave.laplacian(4); },
             pointwise<cube>});
  }
  if (problem != "swift-hohenberg-2d") return {};
  return solver(
      Real{1,
           {},
           [](int, const Symbols& wave) { return 0.1 - std::pow(1 + wave.laplacian(4), 2); },
           one,
           pointwise<square_less_cube>});
}

}  // namespace bench
