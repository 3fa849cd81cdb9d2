#pragma once

#include <string>
#include <vector>

#include "plot/chart.hpp"
#include "tase/stability_function.hpp"

namespace app {

// The diagram for y = k lambda, times `sign`.
Series diagram_series(const std::string& label, const tase::Method& method, double y, double sign);

// The negated unconditional diagrams of the built-in methods, and of `method` if it has other w_j,
// with W_q(-A, B) and the negated generalised eigenvalues over them.
Chart stability_chart(const std::string& title, const tase::Method& method, double q,
                      const std::vector<std::complex<double>>& field,
                      std::vector<std::complex<double>> eigenvalues);

}  // namespace app
