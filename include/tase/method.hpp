#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace tase {
namespace detail {
struct MethodRecord;
}

/// An explicit Runge-Kutta method of up to 16 stages. Its nodes are the row sums of `a`.
struct Tableau {
  /// One row per stage. Row i holds a_i0 .. a_i(i-1), and may be padded with zeros.
  std::vector<std::vector<double>> a = {};
  /// One weight per stage. They sum to 1.
  std::vector<double> b = {};
  /// The weights of a method of lower order on the same stages. They allow adaptive steps.
  std::vector<double> embedded = {};
};

/// A time-stepping method.
///
/// TASE-RK is an explicit tableau whose slopes are multiplied by the operator
/// T_p(kA) = I - prod_j (I - (I - w_j k A)^-1). Its order is the lower of p and the tableau's.
///
/// A Rosenbrock method has the stages
///   (I - w k A) K_i = k f(t + c_i k, u + sum_j a_ij K_j) + k A sum_j g_ij K_j
///                     + (w + sum_j g_ij) k^2 f_t.
/// With an A other than the exact Jacobian it is a W-method, and may have a lower order.
///
/// An exponential method integrates A exactly, mode by mode, and the rest of f explicitly.
/// Method::imex_bdf is a multistep method, with one evaluation and one solve to a step.
/// Method::automatic picks a method and an A from the problem, and changes them if the run asks.
class Method {
 public:
  /// Such as trk4, ros34pw2 or rodas4p. methods.def describes each, and names() lists them.
  enum Name {
#define TASE_METHOD(name, ...) name,
#include "tase/methods.def"
#undef TASE_METHOD
  };

  /// A named method with its published w_j.
  Method(Name name);  // NOLINT(google-explicit-constructor): lets callers write Method::trk4
  /// A named TASE-RK method with other w_j, as many as its order. Equal ones share one
  /// factorisation.
  Method(Name name, std::vector<double> omega);
  /// Your own tableau, with 1 to 8 positive w_j.
  Method(Tableau tableau, std::vector<double> omega);

  // Copies share their coefficients. There is no move, which would leave a method without any.
  Method(const Method&) = default;
  Method& operator=(const Method&) = default;
  ~Method() = default;

  /// Looks up a Name by its spelling, which for `automatic` is also "auto".
  static Name from_name(std::string_view name);
  /// The spelling of every Name, in their order.
  static std::vector<std::string> names();

  /// Its Name, or "custom" for your own tableau.
  const std::string& name() const;
  const Tableau& tableau() const;
  const std::vector<double>& omega() const;
  /// The g_ij of a Rosenbrock method, shaped like `a`; empty for the others.
  const std::vector<std::vector<double>>& coupling() const;
  bool is_rosenbrock() const;
  /// Whether any A but the exact Jacobian costs it its order.
  bool needs_jacobian() const;
  /// Whether it takes only adaptive steps.
  bool needs_tolerance() const;

 private:
  friend struct detail::MethodRecord;

  std::shared_ptr<const detail::MethodRecord> record_;
};

}  // namespace tase
