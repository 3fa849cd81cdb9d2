#include "plot/heat_map.hpp"

#include <fmt/format.h>
#include <png.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

namespace app {
namespace {

using Bytes = std::vector<unsigned char>;

// Dark violet to yellow. It brightens steadily, so it also reads in grey.
Bytes palette() {
  constexpr std::array<std::array<double, 3>, 5> stops = {
      {{68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37}}};
  Bytes colours;
  for (std::size_t level = 0; level < 256; ++level) {
    const double share = static_cast<double>(level % 64) / 64;
    for (std::size_t channel = 0; channel < 3; ++channel) {
      colours.push_back(static_cast<unsigned char>((1 - share) * stops[level / 64][channel] +
                                                   share * stops[level / 64 + 1][channel]));
    }
  }
  return colours;
}

Bytes encode_png(const Bytes& levels, std::size_t columns) {
  png_image image = {};
  image.version = PNG_IMAGE_VERSION;
  image.width = static_cast<png_uint_32>(columns);
  image.height = static_cast<png_uint_32>(levels.size() / columns);
  image.format = PNG_FORMAT_RGB_COLORMAP;
  image.colormap_entries = 256;
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  Bytes png(size);
  if (png_image_write_to_memory(&image, png.data(), &size, 0, levels.data(), 0, palette().data()) ==
      0) {
    throw std::runtime_error(fmt::format("cannot encode the picture: {}", image.message));
  }
  png.resize(size);
  return png;
}

std::string base64(const Bytes& bytes) {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (std::size_t i = 0; i < bytes.size(); i += 3) {
    const std::size_t count = std::min<std::size_t>(3, bytes.size() - i);
    unsigned group = 0;
    for (std::size_t k = 0; k < count; ++k) group |= unsigned{bytes[i + k]} << (16 - 8 * k);
    for (std::size_t k = 0; k < 4; ++k)
      text += k <= count ? digits[group >> (18 - 6 * k) & 63] : '=';
  }
  return text;
}

void draw_image(Svg& svg, const Bytes& levels, std::size_t columns, double left, double right,
                const Scale& y) {
  svg.add(fmt::format(R"(<image x="{}" y="{}" width="{}" height="{}" preserveAspectRatio="none" )"
                      R"(xlink:href="data:image/png;base64,{}"/>)",
                      left, y.high_pixel, right - left, y.low_pixel - y.high_pixel,
                      base64(encode_png(levels, columns))));
}

}  // namespace

Scale cell_scale(const tase::Grid& axis, double low_pixel, double high_pixel) {
  const double begin = axis.left_edge();
  return {begin, begin + static_cast<double>(axis.points()) * axis.spacing(), low_pixel,
          high_pixel};
}

Scale colour_scale(const std::vector<double>& values) {
  const auto [lowest, highest] = std::minmax_element(values.begin(), values.end());
  // Clamped, so that the last state of a run that blew up does not overflow the range.
  Scale colour = {std::clamp(*lowest, -1e300, 1e300), std::clamp(*highest, -1e300, 1e300), 0, 255};
  if (!(colour.high - colour.low > 1e-12 * std::abs(colour.high))) {
    const double margin = std::max(1.0, std::abs(colour.high)) / 2;
    colour = {colour.low - margin, colour.high + margin, 0, 255};
  }
  return colour;
}

void draw_heat_map(Svg& svg, const std::vector<double>& values, std::size_t columns,
                   const Scale& colour, const Scale& x, const Scale& y) {
  Bytes levels;
  levels.reserve(values.size());
  for (const double value : values) {
    levels.push_back(
        static_cast<unsigned char>(std::lround(std::clamp(colour(value), 0.0, 255.0))));
  }
  draw_image(svg, levels, columns, x.low_pixel, x.high_pixel, y);
}

void draw_colour_bar(Svg& svg, const Scale& colour, const Scale& x, const Scale& y) {
  constexpr std::size_t bar_columns = 16;
  Bytes bar;
  for (int level = 255; level >= 0; --level)
    bar.insert(bar.end(), bar_columns, static_cast<unsigned char>(level));
  const double bar_right = x.high_pixel + 12 + bar_columns;
  draw_image(svg, bar, bar_columns, x.high_pixel + 12, bar_right, y);
  draw_ticks(svg, {colour.low, colour.high, y.low_pixel, y.high_pixel}, Side::right, bar_right);
}

}  // namespace app
