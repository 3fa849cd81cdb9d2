#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace tase {

/// An explicit Runge-Kutta method of up to 16 stages. Its nodes are the row sums of `a`.
struct Tableau {
  /// One row per stage. Row i holds a_i0 .. a_i(i-1), and may be padded with zeros.
  std::vector<std::vector<double>> a = {};
  /// One weight per stage. They sum to 1.
  std::vector<double> b = {};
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
class Method {
 public:
  /// TASE-RK on the explicit midpoint rule, Ralston's third-order method and classical RK4; then
  /// the Rosenbrock methods.
  enum Name { trk2, trk3, trk4, ros2, ros3, ros4, ros34pw2, rodas4p };

  /// A named method with its published w_j.
  Method(Name name);  // NOLINT(google-explicit-constructor): lets callers write Method::trk4
  /// A named TASE-RK method with other w_j, as many as its order. Equal ones share one
  /// factorisation.
  Method(Name name, std::vector<double> omega);
  /// Your own tableau, with 1 to 8 positive w_j.
  Method(Tableau tableau, std::vector<double> omega);

  /// Looks up a Name as it is spelt above.
  static Name from_name(std::string_view name);

  /// Its Name, or "custom" for your own tableau.
  const std::string& name() const { return name_; }
  const Tableau& tableau() const { return tableau_; }
  const std::vector<double>& omega() const { return omega_; }
  /// The g_ij of a Rosenbrock method, shaped like `a`; empty for TASE-RK.
  const std::vector<std::vector<double>>& coupling() const { return coupling_; }
  bool is_rosenbrock() const { return !coupling_.empty(); }

 private:
  std::string name_;
  Tableau tableau_;
  std::vector<double> omega_;
  std::vector<std::vector<double>> coupling_;
};

}  // namespace tase
