#pragma once

#include <optional>
#include <string>

#include "arguments.hpp"
#include "tase/analysis.hpp"

namespace app {

// What `tase analyze` is asked about.
struct Subject {
  std::string title;
  tase::Splitting splitting;
  tase::Method method;
  std::optional<double> step;
  double kappa;  // already in A
  std::optional<tase::BoundsReport> bounds;
};

Subject make_subject(const Arguments& arguments);

}  // namespace app
