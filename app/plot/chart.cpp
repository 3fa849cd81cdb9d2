#include "plot/chart.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "plot/svg.hpp"

namespace app {
namespace {

constexpr double chart_width = 620;
constexpr double chart_height = 440;

// Told apart with most kinds of colour blindness.
constexpr std::array<const char*, 6> colours = {"#0072b2", "#d55e00", "#009e73",
                                                "#cc79a7", "#e69f00", "#56b4e9"};

template <class Part>
Scale fit(const Chart& chart, const Part& part, double low_pixel, double high_pixel) {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const Series& series : chart.series) {
    for (const std::complex<double> point : series.points) {
      low = std::min(low, part(point));
      high = std::max(high, part(point));
    }
  }
  const double margin = high > low ? 0.06 * (high - low) : 1;
  return {low - margin, high + margin, low_pixel, high_pixel, chart.is_logarithmic};
}

std::string paint(const Series& series, std::size_t index) {
  if (series.style == Series::area) return R"(fill="#999" fill-opacity="0.35" stroke="#444")";
  if (series.style == Series::dots) return R"(fill="black")";
  return fmt::format(R"(fill="none" stroke="{}" stroke-width="1.6")",
                     colours[index % colours.size()]);
}

void draw_series(Svg& svg, const Series& series, const std::string& style, const Scale& x,
                 const Scale& y) {
  std::string points;
  for (const std::complex<double> point : series.points) {
    if (series.style == Series::dots) {
      svg.add(fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="2" {}/>)", x(point.real()),
                          y(point.imag()), style));
    } else {
      points += fmt::format("{:.1f},{:.1f} ", x(point.real()), y(point.imag()));
    }
  }
  if (points.empty()) return;
  svg.add(fmt::format(R"(<{} points="{}" {}/>)",
                      series.style == Series::line ? "polyline" : "polygon", points, style));
}

void draw_chart(Svg& svg, const Chart& chart, double left, double top) {
  const Scale x = fit(chart, [](auto point) { return point.real(); }, left + 66, left + 426);
  const Scale y = fit(chart, [](auto point) { return point.imag(); }, top + 390, top + 40);
  svg.title(x.low_pixel, top + 16, left + chart_width, chart.title);
  if (y.low < 0 && y.high > 0) svg.line(x.low_pixel, y(0), x.high_pixel, y(0), R"(stroke="#ddd")");
  if (x.low < 0 && x.high > 0) svg.line(x(0), y.low_pixel, x(0), y.high_pixel, R"(stroke="#ddd")");

  for (std::size_t i = 0; i < chart.series.size(); ++i) {
    const Series& series = chart.series[i];
    const std::string style = paint(series, i);
    draw_series(svg, series, style, x, y);

    const double key_x = x.high_pixel + 14;
    const double key_y = y.high_pixel + 12 + 20 * static_cast<double>(i);
    if (series.style == Series::dots) {
      svg.add(fmt::format(R"(<circle cx="{}" cy="{}" r="2" {}/>)", key_x + 10, key_y, style));
    } else if (series.style == Series::area) {
      svg.add(fmt::format(R"(<rect x="{}" y="{}" width="20" height="10" {}/>)", key_x, key_y - 5,
                          style));
    } else {
      svg.line(key_x, key_y, key_x + 20, key_y, style);
    }
    svg.text(key_x + 27, key_y + 4, series.label);
  }
  draw_axes(svg, x, y, chart.x_label, chart.y_label);
}

}  // namespace

std::string draw_charts(const std::vector<Chart>& charts, std::size_t columns) {
  const std::size_t rows = (charts.size() + columns - 1) / columns;
  Svg svg(chart_width * static_cast<double>(columns), chart_height * static_cast<double>(rows));
  for (std::size_t i = 0; i < charts.size(); ++i) {
    const std::size_t row = i / columns;
    draw_chart(svg, charts[i], chart_width * static_cast<double>(i % columns),
               chart_height * static_cast<double>(row));
  }
  return svg.finish();
}

}  // namespace app
