// What an expert writes for a periodic box: Fourier derivatives, and Krogstad's ETDRK4 on FFTW's
// measured plans, with the state in modes and the fewest transforms that each equation allows.

#include "fourier_peer.hpp"

#include <algorithm>
#include <array>

#include "fftw_support.hpp"

namespace bench {
namespace {

enum class Terms { flux, cube_under_laplacian, square_less_cube, vorticity };

template <class Body>
void each(std::size_t count, const Body& body) {
  TASE_INDEPENDENT_TURNS
  for (std::size_t i = 0; i < count; ++i) body(i);
}

Complex turned(Complex z, double factor) {
  return {-z.imag() * factor, z.real() * factor};
}

// `Weight` is the type of the linear symbol.
template <class Weight>
class FourierSolver {
 public:
  using Symbol = Weight (*)(double odd_wave, double squared_wave);

  FourierSolver(Terms terms, Symbol symbol, const tase::Grid& grid)
      : terms_(terms),
        symbol_(symbol),
        side_(static_cast<int>(grid.axis(0).points())),
        points_(grid.points()),
        modes_(points_ / side_ * (side_ / 2 + 1)),
        unit_(2 * M_PI / (side_ * grid.spacing())) {
    for (auto& values : values_) values = fftw_array<double>(points_);
    for (auto& factors : factors_) factors = fftw_array<double>(modes_);
    for (auto& spectrum : spectra_) spectrum = fftw_array<Complex>(modes_);
    for (auto& table : tables_) table = fftw_array<Weight>(modes_);
    const int shape[] = {side_, side_};
    auto* modes = reinterpret_cast<fftw_complex*>(spectra_[0].get());
    forward_ = {fftw_plan_dft_r2c(grid.dimensions(), shape, values_[0].get(), modes, FFTW_MEASURE),
                fftw_destroy_plan};
    backward_ = {fftw_plan_dft_c2r(grid.dimensions(), shape, modes, values_[0].get(), FFTW_MEASURE),
                 fftw_destroy_plan};
  }

  std::vector<double> operator()(const std::vector<double>& start, double end_time,
                                 int steps) const {
    tabulate(end_time / steps);
    const auto [u, w, n1, n2, n3, n4] =
        std::array{spectrum(0), spectrum(1), spectrum(3), spectrum(4), spectrum(5), spectrum(6)};
    std::array<const Weight*, 10> e = {};
    std::transform(tables_.begin(), tables_.end(), e.begin(),
                   [](const auto& table) { return table.get(); });
    std::transform(start.begin(), start.end(), values_[0].get(),
                   [&](double value) { return value / static_cast<double>(points_); });
    to_modes(values_[0].get(), u);
    std::copy_n(u, modes_, w);
    for (int step = 0; step < steps; ++step) {
      find_terms(n1);
      each(modes_, [&, u = u, w = w, n1 = n1](auto i) { w[i] = e[1][i] * u[i] + e[2][i] * n1[i]; });
      find_terms(n2);
      each(modes_, [&, u = u, w = w, n1 = n1, n2 = n2](auto i) {
        w[i] = e[1][i] * u[i] + e[3][i] * n1[i] + e[4][i] * n2[i];
      });
      find_terms(n3);
      each(modes_, [&, u = u, w = w, n1 = n1, n3 = n3](auto i) {
        w[i] = e[0][i] * u[i] + e[5][i] * n1[i] + e[6][i] * n3[i];
      });
      find_terms(n4);
      each(modes_, [&, u = u, w = w, n1 = n1, n2 = n2, n3 = n3, n4 = n4](auto i) {
        w[i] = u[i] =
            e[0][i] * u[i] + e[7][i] * n1[i] + e[8][i] * (n2[i] + n3[i]) + e[9][i] * n4[i];
      });
    }
    to_grid(w, values_[0].get());
    return {values_[0].get(), values_[0].get() + points_};
  }

 private:
  Complex* spectrum(int index) const { return spectra_[index].get(); }
  void to_modes(double* from, Complex* to) const {
    fftw_execute_dft_r2c(forward_.get(), from, reinterpret_cast<fftw_complex*>(to));
  }
  void to_grid(Complex* from, double* to) const {
    fftw_execute_dft_c2r(backward_.get(), reinterpret_cast<fftw_complex*>(from), to);
  }

  void tabulate(double step) const {
    const int half = side_ / 2 + 1;
    const double scale = step / static_cast<double>(points_);
    for (int i = 0; i < static_cast<int>(modes_); ++i) {
      const int row = i / half;
      const int column = i % half;
      const double x = unit_ * (2 * row > side_ ? row - side_ : row);
      const double y = unit_ * column;
      const double odd_x = 2 * row == side_ ? 0 : x;
      const double odd_y = 2 * column == side_ ? 0 : y;
      const double square = x * x + y * y;
      factors_[0].get()[i] = terms_ == Terms::flux ? -odd_y / 2 : -square;
      if (terms_ == Terms::vorticity) {
        const double own[] = {i > 0 ? odd_y / square : 0, i > 0 ? -odd_x / square : 0,
                              x * x - y * y, odd_x * odd_y};
        for (int j = 0; j < 4; ++j) factors_[j].get()[i] = own[j];
      }
      const Weight z = step * symbol_(odd_y, square);
      const Weight root = std::exp(0.5 * z);
      const auto h = phis_of(0.5 * z, root);
      const auto f = phis_of(z, root * root);
      const Weight weights[] = {root * root,
                                root,
                                0.5 * h[0],
                                0.5 * h[0] - h[1],
                                h[1],
                                f[0] - 2.0 * f[1],
                                2.0 * f[1],
                                f[0] - 3.0 * f[1] + 4.0 * f[2],
                                2.0 * f[1] - 4.0 * f[2],
                                4.0 * f[2] - f[1]};
      for (int j = 0; j < 10; ++j) tables_[j].get()[i] = j < 2 ? weights[j] : weights[j] * scale;
    }
  }

  // Of the second spectrum, which it spoils.
  void find_terms(Complex* out) const {
    double* u = values_[0].get();
    Complex* w = spectrum(1);
    const double* a = factors_[0].get();
    if (terms_ == Terms::vorticity) return find_advection(out);
    to_grid(w, u);
    if (terms_ == Terms::flux) each(points_, [&](auto i) { u[i] *= u[i]; });
    if (terms_ == Terms::cube_under_laplacian) each(points_, [&](auto i) { u[i] *= u[i] * u[i]; });
    if (terms_ == Terms::square_less_cube)
      each(points_, [&](auto i) { u[i] *= u[i] * (1 - u[i]); });
    to_modes(u, out);
    if (terms_ == Terms::flux) each(modes_, [&](auto i) { out[i] = turned(out[i], a[i]); });
    if (terms_ == Terms::cube_under_laplacian) each(modes_, [&](auto i) { out[i] *= a[i]; });
  }

  // Basdevant's form, with four transforms.
  void find_advection(Complex* out) const {
    double* u = values_[0].get();
    double* v = values_[1].get();
    Complex* w = spectrum(1);
    Complex* z = spectrum(2);
    const double* f[] = {factors_[0].get(), factors_[1].get(), factors_[2].get(),
                         factors_[3].get()};
    each(modes_, [&](auto i) {
      z[i] = turned(w[i], f[0][i]);
      w[i] = turned(w[i], f[1][i]);
    });
    to_grid(z, u);
    to_grid(w, v);
    each(points_, [&](auto i) {
      const double along = u[i];
      u[i] = along * v[i];
      v[i] = v[i] * v[i] - along * along;
    });
    to_modes(u, out);
    to_modes(v, z);
    each(modes_, [&](auto i) { out[i] = out[i] * f[2][i] + z[i] * f[3][i]; });
  }

  Terms terms_;
  Symbol symbol_;
  int side_;
  std::size_t points_;
  std::size_t modes_;
  double unit_;
  std::array<std::shared_ptr<double>, 2> values_;
  std::array<std::shared_ptr<double>, 4> factors_;
  std::array<std::shared_ptr<Complex>, 7>
      spectra_;  // the state, a stage's value, a spare, and four N
  std::array<std::shared_ptr<Weight>, 10> tables_;
  std::shared_ptr<fftw_plan_s> forward_, backward_;
};

}  // namespace

FourierPeer fourier_peer(const std::string& problem, const tase::Grid& grid) {
  using Damped = FourierSolver<double>;
  if (problem == "kdv")
    return FourierSolver<Complex>(
        Terms::flux, [](double odd, double square) { return Complex(0, odd * square); }, grid);
  if (problem == "burgers")
    return Damped(Terms::flux, [](double /*odd*/, double square) { return -0.03 * square; }, grid);
  if (problem == "vorticity-2d")
    return Damped(
        Terms::vorticity, [](double /*odd*/, double square) { return -0.005 * square; }, grid);
  if (problem == "swift-hohenberg-2d")
    return Damped(
        Terms::square_less_cube,
        [](double /*odd*/, double square) { return square * (2 - square) - 0.9; }, grid);
  return Damped(
      problem == "cahn-hilliard-2d" ? Terms::cube_under_laplacian : Terms::flux,
      [](double /*odd*/, double square) { return square * (1 - square); }, grid);
}

}  // namespace bench
