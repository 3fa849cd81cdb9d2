#pragma once

#include <complex>
#include <string>
#include <vector>

namespace app {

// Points are x + i y.
struct Series {
  enum Style { line, outline, area, dots };

  std::string label;
  std::vector<std::complex<double>> points;
  Style style;
};

struct Chart {
  std::string title;
  std::string x_label;
  std::string y_label;
  std::vector<Series> series;
  bool is_logarithmic = false;  // the points are then logarithms to base 10
};

// A sheet of charts, each with axes and a legend, as SVG.
std::string draw_charts(const std::vector<Chart>& charts, std::size_t columns);

}  // namespace app
