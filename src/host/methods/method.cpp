#include "tase/method.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/support/fail.hpp"
#include "tase/detail/cascade.hpp"
#include "tase/detail/stage_plan.hpp"

namespace tase {
namespace {

using detail::reject;

constexpr std::array<std::string_view, 3> names = {"trk2", "trk3", "trk4"};

struct Coefficients {
  Tableau tableau;
  std::vector<double> omega;
};

Coefficients published(Method::Name name) {
  switch (name) {
    case Method::trk2:
      return {{{{}, {0.5}}, {0, 1}}, {3, 1.5}};
    case Method::trk3:
      return {{{{}, {0.5}, {0, 0.75}}, {2.0 / 9, 1.0 / 3, 4.0 / 9}}, {2.3147, 1.8796, 1.5822}};
    case Method::trk4:
      return {{{{}, {0.5}, {0, 0.5}, {0, 0, 1}}, {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6}},
              {3.9396, 2.4506, 2.2271, 2.0612}};
  }
  reject("method: ", static_cast<int>(name), " is not a Method::Name");
}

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

Method::Method(Name name) : Method(name, published(name).omega) {}

Method::Method(Name name, std::vector<double> omega)
    : Method(published(name).tableau, std::move(omega)) {
  name_ = names[name];
  if (omega_.size() != tableau_.b.size()) {
    reject("omega: ", name_, " needs ", tableau_.b.size(), " values, but has ", omega_.size());
  }
}

Method::Method(Tableau tableau, std::vector<double> omega)
    : name_("custom"), tableau_(std::move(tableau)), omega_(std::move(omega)) {
  check_tableau(tableau_);
  check_omega(omega_);
}

Method::Name Method::from_name(std::string_view name) {
  const auto* found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) reject("method: unknown name '", name, "'; use trk2, trk3 or trk4");
  return static_cast<Name>(found - names.begin());
}

}  // namespace tase
