#include "host/cpu/spectral_solver.hpp"

#include "host/cpu/fourier_filter.hpp"
#include "host/cpu/kernels.hpp"
#include "host/problem/stencil_access.hpp"

namespace tase::detail::cpu {
namespace {

template <class Real>
class HostSpectralSolver final : public SpectralSolver<Real> {
 public:
  HostSpectralSolver(const Grid& grid, int threads) : grid_(grid), filter_(grid, threads) {}

  void set_stencils(const std::vector<Stencil>& stencils) override {
    fields_.clear();
    for (const Stencil& stencil : stencils) {
      Field field = {is_scalar(stencil), axis_symbols(stencil, grid_), {}};
      const bool is_real = std::all_of(field.symbols.begin(), field.symbols.end(),
                                       [](Symbol symbol) { return symbol.imaginary == 0; });
      for (std::size_t i = 0; is_real && i < grid_.axis(0).points(); ++i)
        field.along_x.push_back(field.symbols[i].real);
      fields_.push_back(std::move(field));
    }
  }

  void apply(const Multiplier& multiplier, const Real* slope, Real* result) override {
    for (const Field& field : fields_) {
      apply_to(field, multiplier, slope, result);
      slope += grid_.points();
      result += grid_.points();
    }
  }

 private:
  struct Field {
    bool is_scalar;
    std::vector<Symbol> symbols;
    std::vector<double> along_x;  // empty unless all symbols are real
  };

  void apply_to(const Field& field, const Multiplier& multiplier, const Real* slope, Real* result) {
    if (field.is_scalar) {
      const auto factor = static_cast<Real>(multiplier.at(field.symbols[0]).real);
      if (factor != 1 || slope != result)
        kernels_.combine(&slope, &factor, 1, grid_.points(), result);
      return;
    }
    const std::size_t length = grid_.axis(0).points();
    const Symbol* of_middle = grid_.dimensions() == 3 ? &field.symbols[length] : nullptr;
    const Symbol* of_inner =
        &field.symbols[field.symbols.size() - grid_.axis(grid_.dimensions() - 1).points()];
    const double scale = 1 / filter_.gain();
    filter_.run(slope, result,
                [&](std::complex<Real>* line, std::size_t middle, std::size_t inner) {
                  const Symbol rest =
                      of_inner[inner] + (of_middle != nullptr ? of_middle[middle] : Symbol{0, 0});
                  if (!field.along_x.empty())
                    return kernels_.damp_modes(multiplier, field.along_x.data(), rest.real, scale,
                                               length, reinterpret_cast<Real*>(line));
                  for (std::size_t i = 0; i < length; ++i) {
                    const Symbol mode = multiplier.at(field.symbols[i] + rest) *
                                        Symbol{scale * line[i].real(), scale * line[i].imag()};
                    line[i] = {static_cast<Real>(mode.real), static_cast<Real>(mode.imaginary)};
                  }
                });
  }

  Grid grid_;
  FourierFilter<Real> filter_;
  Kernels<Real> kernels_ = best_kernels<Real>();
  std::vector<Field> fields_;
};

}  // namespace

template <class Real>
std::unique_ptr<SpectralSolver<Real>> make_spectral_solver(const Grid& grid, int threads) {
  return std::make_unique<HostSpectralSolver<Real>>(grid, threads);
}

template std::unique_ptr<SpectralSolver<float>> make_spectral_solver(const Grid&, int);
template std::unique_ptr<SpectralSolver<double>> make_spectral_solver(const Grid&, int);

}  // namespace tase::detail::cpu
