#include "plot/svg.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace app {

Svg::Svg(double width, double height) {
  add(fmt::format(R"(<svg xmlns="http://www.w3.org/2000/svg" )"
                  R"(xmlns:xlink="http://www.w3.org/1999/xlink" width="{0}" height="{1}" )"
                  R"(viewBox="0 0 {0} {1}" font-family="sans-serif" font-size="12">)",
                  width, height));
  add(R"(<rect width="100%" height="100%" fill="white"/>)");
}

void Svg::text(double x, double y, std::string_view words, std::string_view anchor,
               std::string_view attributes) {
  // Whatever the bytes, the file stays well formed.
  std::string escaped;
  for (std::size_t at = 0; at < words.size();) {
    const auto lead = static_cast<unsigned char>(words[at++]);
    int missing = lead < 0xc2 || lead > 0xf4 ? 0 : lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3;
    unsigned code = missing == 0 ? lead : lead & (0x3fU >> missing);
    const bool is_wide = missing > 0;
    for (; missing > 0 && at < words.size() && (words[at] & 0xc0) == 0x80; --missing)
      code = code << 6U | (words[at++] & 0x3fU);
    const bool is_shown = is_wide ? missing == 0 && code >= 0xa0 &&
                                        (code < 0xd800 || (code >= 0x10000 && code < 0x110000))
                                  : code >= ' ' && code <= '~';
    const bool is_plain = !is_wide && code != '<' && code != '>' && code != '&';
    escaped += !is_shown  ? "?"
               : is_plain ? std::string(1, static_cast<char>(code))
                          : fmt::format("&#{};", code);
  }
  add(fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}" {}>{}</text>)", x, y, anchor,
                  attributes, escaped));
}

void Svg::title(double x, double y, double right, std::string_view words) {
  constexpr double size = 13;
  const auto most = static_cast<std::size_t>((right - x) / (0.6 * size));
  std::string first(words);
  std::string second;
  if (words.size() > most) {
    const std::size_t cut = std::min(most, words.rfind(' ', most));
    first = words.substr(0, cut);
    second = words.substr(cut + (words[cut] == ' ' ? 1 : 0));
  }
  // The end names the method and the time, so the middle gives way.
  if (second.size() > most)
    second =
        "... " + second.substr(second.find(' ', second.size() - most + 3) + 1).substr(0, most - 4);
  text(x, y, first, "start", R"(font-size="13")");
  if (!second.empty()) text(x, y + size + 3, second, "start", R"(font-size="13")");
}

void Svg::line(double x0, double y0, double x1, double y1, std::string_view attributes) {
  add(fmt::format(R"(<line x1="{:.1f}" y1="{:.1f}" x2="{:.1f}" y2="{:.1f}" {}/>)", x0, y0, x1, y1,
                  attributes));
}

namespace {

// Each tick's place on the scale, and the number that stands there.
std::vector<std::pair<double, double>> ticks_of(const Scale& scale) {
  std::vector<std::pair<double, double>> ticks;
  if (scale.is_logarithmic) {
    for (auto power = static_cast<int>(std::floor(scale.low)); power <= scale.high; ++power) {
      for (const double digit : {1, 2, 5}) {
        const double place = power + std::log10(digit);
        if (place >= scale.low && place <= scale.high && (digit == 1 || scale.high - scale.low < 3))
          ticks.emplace_back(place, digit * std::pow(10.0, power));
      }
    }
    return ticks;
  }
  const double room = std::clamp(std::abs(scale.high_pixel - scale.low_pixel) / 45, 2.0, 7.0);
  const double rough = (scale.high - scale.low) / room;
  const double decade = std::pow(10.0, std::floor(std::log10(rough)));
  const double ratio = rough / decade;
  const double gap = decade * (ratio <= 1 ? 1 : ratio <= 2 ? 2 : ratio <= 5 ? 5 : 10);
  const double first = std::ceil(scale.low / gap - 1e-9);
  for (int i = 0; i < 10 && (first + i) * gap <= scale.high + 1e-9 * gap; ++i) {
    const double value = (first + i) * gap + 0.0;  // never -0
    ticks.emplace_back(value, value);
  }
  return ticks;
}

}  // namespace

void draw_ticks(Svg& svg, const Scale& scale, Side side, double edge) {
  const std::vector<std::pair<double, double>> ticks = ticks_of(scale);
  // Enough digits to tell neighbours apart.
  int digits = 6;
  for (std::size_t i = 1; i < ticks.size(); ++i) {
    const double gap = ticks[i].second - ticks[i - 1].second;
    digits =
        std::max(digits, 2 + static_cast<int>(std::log10(1 + std::abs(ticks[i].second) / gap)));
  }
  for (const auto& [place, value] : ticks) {
    const double at = scale(place);
    const std::string label = fmt::format("{:.{}g}", value, digits);
    if (side == Side::bottom) {
      svg.line(at, edge, at, edge + 4, R"(stroke="black")");
      svg.text(at, edge + 17, label, "middle");
    } else {
      const double outwards = side == Side::left ? -1 : 1;
      svg.line(edge, at, edge + 4 * outwards, at, R"(stroke="black")");
      svg.text(edge + 7 * outwards, at + 4, label, side == Side::left ? "end" : "start");
    }
  }
}

void draw_axes(Svg& svg, const Scale& x, const Scale& y, std::string_view x_label,
               std::string_view y_label) {
  svg.add(fmt::format(R"(<rect x="{}" y="{}" width="{}" height="{}" fill="none" stroke="black"/>)",
                      x.low_pixel, y.high_pixel, x.high_pixel - x.low_pixel,
                      y.low_pixel - y.high_pixel));
  draw_ticks(svg, x, Side::bottom, y.low_pixel);
  draw_ticks(svg, y, Side::left, x.low_pixel);
  svg.text((x.low_pixel + x.high_pixel) / 2, y.low_pixel + 34, x_label, "middle");
  svg.text(-(y.low_pixel + y.high_pixel) / 2, x.low_pixel - 46, y_label, "middle",
           "transform=\"rotate(-90)\"");
}

}  // namespace app
