#pragma once

#include <string>
#include <string_view>

namespace app {

class Svg {
 public:
  Svg(double width, double height);

  void add(std::string_view element) { (content_ += element) += '\n'; }
  // `anchor` is start, middle or end. The text is escaped.
  void text(double x, double y, std::string_view words, std::string_view anchor = "start",
            std::string_view attributes = "");
  // In up to two lines from `y` on that end before `right`. What still does not fit is left out.
  void title(double x, double y, double right, std::string_view words);
  void line(double x0, double y0, double x1, double y1, std::string_view attributes);

  std::string finish() const { return content_ + "</svg>\n"; }

 private:
  std::string content_;
};

// Maps an interval of values to one of pixels.
struct Scale {
  double low;
  double high;
  double low_pixel;
  double high_pixel;
  bool is_logarithmic = false;  // its values are then logarithms to base 10

  double operator()(double value) const {
    return low_pixel + (value - low) / (high - low) * (high_pixel - low_pixel);
  }
};

enum class Side { bottom, left, right };

// Ticks at round values, along the edge at pixel `edge`.
void draw_ticks(Svg& svg, const Scale& scale, Side side, double edge);

// A frame with ticks and labels.
void draw_axes(Svg& svg, const Scale& x, const Scale& y, std::string_view x_label,
               std::string_view y_label);

}  // namespace app
