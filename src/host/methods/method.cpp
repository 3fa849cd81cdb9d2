#include "tase/method.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "host/base/fail.hpp"
#include "host/methods/record.hpp"
#include "tase/detail/cascade.hpp"
#include "tase/detail/stage_plan.hpp"

namespace tase {
namespace {

using detail::MethodRecord;
using detail::reject;

// Loose enough for weights that were printed to eight digits.
constexpr double printed_accuracy = 1e-7;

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
  const auto check_sum = [](const char* name, const std::vector<double>& weights) {
    const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
    if (!(std::abs(sum - 1) <= printed_accuracy))
      reject("tableau: ", name, " must sum to 1, but sums to ", sum);
  };
  check_sum("b", tableau.b);
  if (tableau.embedded.empty()) return;
  if (tableau.embedded.size() != stages)
    reject("tableau: embedded has ", tableau.embedded.size(), " weights, but b has ", stages);
  check_sum("embedded", tableau.embedded);
  if (tableau.embedded == tableau.b) reject("tableau: embedded equals b, and so shows no error");
}

// The order of a tableau on linear problems: b . a^(j-1) 1 = 1 / j! holds for all j up to it.
int linear_order(const Tableau& tableau, const std::vector<double>& weights) {
  std::vector<double> power(weights.size(), 1.0);
  double factorial = 1;
  for (int order = 0;; ++order) {
    factorial *= order + 1;
    const double sum = std::inner_product(power.begin(), power.end(), weights.begin(), 0.0);
    if (!(std::abs(sum * factorial - 1) <= 100 * printed_accuracy)) return order;
    for (std::size_t i = power.size(); i-- > 0;)
      power[i] = std::inner_product(power.data(), power.data() + i, tableau.a[i].begin(), 0.0);
  }
}

}  // namespace

Method::Method(Name name) {
  const std::vector<MethodRecord>& records = detail::named_records();
  if (static_cast<std::size_t>(name) >= records.size())
    reject("method: ", static_cast<int>(name), " is not a Method::Name");
  record_ = {std::shared_ptr<void>(), &records[name]};  // owns nothing: the records are static
}

Method::Method(Name name, std::vector<double> omega) : Method(name) {
  MethodRecord record = *record_;
  if (!record.is_tase())
    reject("omega: ", record.name, is_rosenbrock() ? " is a Rosenbrock method, and" : "",
           " has none to set");
  check_omega(omega);
  if (omega.size() != record.omega.size())
    reject("omega: ", record.name, " needs ", record.omega.size(), " values, but has ",
           omega.size());
  record.omega = std::move(omega);
  record_ = std::make_shared<const MethodRecord>(std::move(record));
}

Method::Method(Tableau tableau, std::vector<double> omega) {
  check_tableau(tableau);
  check_omega(omega);
  const auto solves = static_cast<int>(omega.size());
  MethodRecord record = {detail::Family::tase_rk, std::move(tableau), std::move(omega)};
  const Tableau& own = record.tableau;
  const int order = std::min(solves, linear_order(own, own.b));
  record.orders(order, order);
  // The estimate has two parts, of which the one of lower order governs; see plan_stages.cpp.
  // The operator's part compares T_p with T_(p-1), and so needs two solves.
  if (!own.embedded.empty() && solves > 1)
    record.estimate(own.embedded,
                    std::min({solves, linear_order(own, own.embedded) + 1, order + 1}));
  record_ = std::make_shared<const MethodRecord>(std::move(record));
}

Method::Name Method::from_name(std::string_view name) {
  if (name == "automatic") return automatic;
  const std::vector<MethodRecord>& records = detail::named_records();
  const auto found = std::ranges::find_if(
      records, [&](const MethodRecord& record) { return record.name == name; });
  if (found == records.end())
    reject("method: unknown name '", name, "'; use ",
           detail::list_methods([](const MethodRecord&) { return true; }));
  return static_cast<Name>(found - records.begin());
}

std::vector<std::string> Method::names() {
  std::vector<std::string> names;
  for (const MethodRecord& record : detail::named_records()) names.push_back(record.name);
  return names;
}

const std::string& Method::name() const {
  return record_->name;
}
const Tableau& Method::tableau() const {
  return record_->tableau;
}
const std::vector<double>& Method::omega() const {
  return record_->omega;
}
const std::vector<std::vector<double>>& Method::coupling() const {
  return record_->coupling;
}
bool Method::needs_jacobian() const {
  return record_->estimate_needs_jacobian();
}
bool Method::needs_tolerance() const {
  return record_->family == detail::Family::multistep ||
         record_->family == detail::Family::chebyshev || record_->family == detail::Family::adams;
}
bool Method::is_rosenbrock() const {
  return record_->family == detail::Family::rosenbrock;
}

}  // namespace tase
