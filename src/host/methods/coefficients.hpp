#pragma once

#include <vector>

#include "tase/method.hpp"

namespace tase::detail {

struct Coefficients {
  Tableau tableau;
  std::vector<double> omega;
  std::vector<std::vector<double>> coupling = {};
};

Coefficients coefficients_of(Method::Name name);

// The weights of a method of lower order on the same stages.
struct Embedded {
  std::vector<double> b;  // empty if there is none
  int order;              // of the local error that the whole estimate measures
};

Embedded embedded_in(const Method& method);

}  // namespace tase::detail
