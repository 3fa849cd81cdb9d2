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

}  // namespace tase::detail
