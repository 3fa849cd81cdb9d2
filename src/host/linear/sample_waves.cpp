#include "host/linear/sample_waves.hpp"

#include <algorithm>
#include <tuple>

#include "host/base/recent.hpp"
#include "host/linear/eigenproblems.hpp"
#include "host/linear/turn.hpp"
#include "host/model/assemble.hpp"

namespace tase::detail {
namespace {

int fields_of(const Blocks& blocks) {
  return static_cast<int>(std::lround(std::sqrt(blocks.size())));
}

ComplexVector eigenvalues_of(const ComplexDense& x) {
  if (x.size == 2) {
    const Complex mean = (x(0, 0) + x(1, 1)) / 2.0;
    const Complex root = std::sqrt((x(0, 0) - mean) * (x(0, 0) - mean) + x(0, 1) * x(1, 0));
    return {mean + root, mean - root};
  }
  return balanced_eigenvalues(as_real(x));
}

// Calls visit(eigenvalues) for each wave.
template <class Visit>
void for_spectra(const Blocks& blocks, const SampleWaves& waves, const Visit& visit) {
  const bool couples = couples_fields(blocks, fields_of(blocks));
  ComplexDense symbol;
  ComplexVector values;
  for (std::size_t wave = 0; wave < waves.size(); ++wave) {
    waves.find_symbol(blocks, wave, symbol);
    values.clear();
    if (couples) values = eigenvalues_of(symbol);
    for (std::size_t field = 0; field < symbol.size && !couples; ++field)
      values.push_back(symbol(field, field));
    visit(values);
  }
}

ComplexVector turns_of(double longest, bool is_periodic, int dimensions, int radius, double ratio,
                       int count) {
  const std::size_t width = 2 * radius + 1;
  ComplexVector turns(3 * width);
  const double least = (is_periodic ? 2 : 0.5) * M_PI / longest / ratio;
  const int directions = dimensions == 1 ? 1 : dimensions == 2 ? 4 : 13;
  const int lengths =
      std::min(count, 2 + static_cast<int>(std::log(M_PI / least) / std::log(ratio)));
  turns.resize((1 + std::max(0, lengths) * directions) * turns.size());
  Complex* centre = turns.data() + 3 * width + radius;
  for (double wave = M_PI; count-- > 0 && wave > least; wave /= ratio) {
    const Complex unit = turn_by(wave);
    for (int direction = 14; direction < 27; ++direction) {
      const int signs[] = {direction / 9 - 1, direction / 3 % 3 - 1, direction % 3 - 1};
      if ((dimensions < 3 && signs[2] != 0) || (dimensions < 2 && signs[1] != 0)) continue;
      for (const int sign : signs) {
        for (int offset = 1; offset <= radius && sign != 0; ++offset) {
          centre[sign * offset] = add_turns(centre[sign * (offset - 1)], unit);
          centre[-sign * offset] = std::conj(centre[sign * offset]);
        }
        centre += width;
      }
    }
  }
  turns.resize(centre - radius - turns.data());
  return turns;
}

}  // namespace

// Each member of a sweep asks for the same few.
SampleWaves::SampleWaves(const Grid& grid, int radius, double ratio, int count)
    : width_(2 * radius + 1) {
  double longest = 0;
  for (int axis = 0; axis < grid.dimensions(); ++axis)
    longest = std::max(longest, static_cast<double>(grid.axis(axis).points()));
  const std::tuple key(longest, grid.is_periodic(), grid.dimensions(), radius, ratio, count);
  thread_local Recent<std::shared_ptr<const ComplexVector>, std::remove_const_t<decltype(key)>>
      recent(8);
  turns_ = recent.get(
      key, [&] { return std::make_shared<const ComplexVector>(std::apply(turns_of, key)); });
}

void SampleWaves::find_symbol(const Blocks& blocks, std::size_t wave, ComplexDense& result) const {
  if (result.values.size() != blocks.size()) result = {static_cast<std::size_t>(fields_of(blocks))};
  const Complex* x = &(*turns_)[3 * width_ * wave + width_ / 2];
  const Complex* y = x + width_;
  const Complex* z = y + width_;
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    Complex sum = 0;
    for (const WideStencil::Term& term : blocks[i].terms())
      sum += term.weight *
             (term.offset[1] == 0 && term.offset[2] == 0
                  ? x[term.offset[0]]
                  : add_turns(add_turns(x[term.offset[0]], y[term.offset[1]]), z[term.offset[2]]));
    result(i / result.size, i % result.size) = blocks[i].row_sum() + sum;
  }
}

int radius_of(const Blocks& blocks) {
  int radius = 0;
  for (const WideStencil& stencil : blocks) {
    for (const WideStencil::Term& term : stencil.terms()) {
      for (const int offset : term.offset) radius = std::max(radius, std::abs(offset));
    }
  }
  return radius;
}

double growth_rate(const Blocks& blocks, const Grid& grid) {
  double rate = 0;
  for_spectra(blocks, SampleWaves(grid, radius_of(blocks), 1.2), [&](const ComplexVector& values) {
    double size = 0;
    for (const Complex value : values)
      size = std::max(size, std::abs(value.real()) + std::abs(value.imag()));
    for (const Complex value : values)
      rate = value.real() > 1e-12 * size ? std::max(rate, value.real()) : rate;
  });
  return rate;
}

bool has_waves(const Blocks& blocks, const Grid& grid, double rate) {
  double stiffest = 0;
  double fastest = 0;  // of the modes that turn
  for_spectra(blocks, SampleWaves(grid, radius_of(blocks), 2), [&](const ComplexVector& values) {
    for (const Complex value : values) {
      stiffest = std::max(stiffest, -value.real());
      if (std::abs(value.imag()) > -3 * value.real())
        fastest = std::max(fastest, std::abs(value.imag()));
    }
  });
  return fastest > (std::isfinite(rate) ? rate : stiffest / 4);
}

Blocks without_growth(Blocks blocks, const Grid& grid) {
  const int fields = fields_of(blocks);
  const bool couples = couples_fields(blocks, fields);
  const double shared = couples ? growth_rate(blocks, grid) : 0;
  for (int field = 0; field < fields; ++field) {
    WideStencil& own = blocks[field * (fields + 1)];
    // The peak may lie between two of the waves.
    own += WideStencil::from_differences(-1.1 * (couples ? shared : growth_rate({own}, grid)), {});
  }
  return blocks;
}

}  // namespace tase::detail
