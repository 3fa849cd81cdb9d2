#include "tase/method.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/methods/coefficients.hpp"
#include "host/support/fail.hpp"
#include "tase/detail/cascade.hpp"
#include "tase/detail/stage_plan.hpp"

namespace tase {
namespace {

using detail::reject;

constexpr std::array<std::string_view, 8> names = {"trk2", "trk3", "trk4",     "ros2",
                                                   "ros3", "ros4", "ros34pw2", "rodas4p"};

void check_omega(const std::vector<double>& omega) {
  if (omega.empty() || omega.size() > detail::max_solves) {
    reject("omega: needs 1 to ", detail::max_solves, " values, but has ", omega.size());
  }
  for (const double w : omega) {
    if (!std::isfinite(w) || w <= 0) reject("omega: must be positive and finite, but holds ", w);
  }
}

void check_tableau(const Tableau& tableau) {
  const std::size_t stages = tableau.b.size();
  if (stages == 0 || stages > detail::max_stages) {
    reject("tableau: needs 1 to ", detail::max_stages, " stages, but b has ", stages);
  }
  if (tableau.a.size() != stages) {
    reject("tableau: a has ", tableau.a.size(), " rows, but b has ", stages, " weights");
  }
  for (std::size_t i = 0; i < stages; ++i) {
    const std::vector<double>& row = tableau.a[i];
    if (row.size() < i) reject("tableau: row ", i, " of a needs ", i, " entries, not ", row.size());
    for (std::size_t j = 0; j < row.size(); ++j) {
      if (!std::isfinite(row[j])) reject("tableau: a[", i, "][", j, "] is ", row[j]);
      if (j >= i && row[j] != 0) {
        reject("tableau: not explicit, since a[", i, "][", j, "] is ", row[j]);
      }
    }
  }
  // Loose enough for weights that were printed to eight digits.
  const double sum = std::accumulate(tableau.b.begin(), tableau.b.end(), 0.0);
  if (!(std::abs(sum - 1) <= 1e-7)) reject("tableau: b must sum to 1, but sums to ", sum);
}

}  // namespace

Method::Method(Name name) {
  detail::Coefficients coefficients = detail::coefficients_of(name);
  name_ = names[name];
  tableau_ = std::move(coefficients.tableau);
  omega_ = std::move(coefficients.omega);
  coupling_ = std::move(coefficients.coupling);
}

Method::Method(Name name, std::vector<double> omega) : Method(name) {
  if (is_rosenbrock()) reject("omega: ", name_, " is a Rosenbrock method, and has none to set");
  check_omega(omega);
  if (omega.size() != omega_.size())
    reject("omega: ", name_, " needs ", omega_.size(), " values, but has ", omega.size());
  omega_ = std::move(omega);
}

Method::Method(Tableau tableau, std::vector<double> omega)
    : name_("custom"), tableau_(std::move(tableau)), omega_(std::move(omega)) {
  check_tableau(tableau_);
  check_omega(omega_);
}

Method::Name Method::from_name(std::string_view name) {
  const auto* found = std::find(names.begin(), names.end(), name);
  if (found == names.end())
    reject("method: unknown name '", name,
           "'; use trk2, trk3, trk4, ros2, ros3, ros4, ros34pw2 or rodas4p");
  return static_cast<Name>(found - names.begin());
}

}  // namespace tase
