#include "host/methods/record.hpp"

#include <utility>

namespace tase::detail {
namespace {

MethodRecord named(const char* name, MethodRecord record) {
  record.name = record.family == Family::automatic ? "auto" : name;
  return record;
}

// The product of a row and a lower triangular matrix whose rows include the diagonal.
Coefficients times(const Coefficients& row, const Triangle& matrix) {
  Coefficients product(row.size());
  for (std::size_t i = 0; i < row.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) product[j] += row[i] * matrix[i][j];
  }
  return product;
}

}  // namespace

MethodRecord& MethodRecord::orders(int with_jacobian, int with_any_matrix) {
  order = with_jacobian;
  any_matrix_order = with_any_matrix;
  return *this;
}

MethodRecord& MethodRecord::estimate(Coefficients embedded_weights, int power) {
  embedded = std::move(embedded_weights);
  estimate_order = power;
  return *this;
}

MethodRecord& MethodRecord::estimate_from_last_stage(int power) {
  Coefficients weights = tableau.a.back();
  weights.push_back(0);
  return estimate(std::move(weights), power);
}

MethodRecord& MethodRecord::for_algebraic_equations() {
  takes_algebraic = true;
  return *this;
}

MethodRecord exponential(Triangle a, Coefficients b) {
  return {Family::exponential, {std::move(a), std::move(b)}, {}};
}

// One evaluation at the end of the step, and one solve.
MethodRecord backward_differences() {
  return {Family::multistep, {{{}}, {1}}, {1}};
}

// Its stepper counts the stages beyond one.
MethodRecord chebyshev() {
  return {Family::chebyshev, {{{}}, {1}}, {}};
}

// One evaluation to predict, and one for the result.
MethodRecord exponential_adams() {
  return {Family::adams, {{{}, {1}}, {0.5, 0.5}}, {}};
}

MethodRecord choice_of_others() {
  return {Family::automatic, {}, {}};
}

MethodRecord tase_rk(Triangle a, Coefficients b, Coefficients omega) {
  return {Family::tase_rk, {std::move(a), std::move(b)}, std::move(omega)};
}

MethodRecord rosenbrock(Triangle a, Coefficients b, double w, Triangle g) {
  return {Family::rosenbrock, {std::move(a), std::move(b)}, {w}, std::move(g)};
}

// With G = (I / w - c)^-1, the usual coefficients are a G, m G, and G below its diagonal.
MethodRecord rosenbrock_transformed(const Triangle& a, const Coefficients& m, double w,
                                    const Triangle& c) {
  Triangle g;
  Triangle plain_a;
  for (std::size_t i = 0; i < m.size(); ++i) {
    plain_a.push_back(times(a[i], g));
    Coefficients row = times(c[i], g);
    row.push_back(1);
    for (double& entry : row) entry *= w;
    g.push_back(row);
  }
  Coefficients b = times(m, g);
  for (Coefficients& row : g) row.pop_back();
  return rosenbrock(std::move(plain_a), std::move(b), w, std::move(g));
}

const std::vector<MethodRecord>& named_records() {
  static const std::vector<MethodRecord> records = [] {
    std::vector<MethodRecord> all;
#define TASE_METHOD(name, ...) all.push_back(named(#name, __VA_ARGS__));
#include "tase/methods.def"
#undef TASE_METHOD
    return all;
  }();
  return records;
}

std::string list_methods(bool (*fits)(const MethodRecord&)) {
  std::string text;
  for (const MethodRecord& record : named_records()) {
    if (fits(record)) text += (text.empty() ? "" : ", ") + record.name;
  }
  const std::size_t comma = text.rfind(',');
  return comma == std::string::npos ? text : text.replace(comma, 1, " or");
}

}  // namespace tase::detail
