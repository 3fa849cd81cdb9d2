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

/// A time-stepping method: an explicit tableau whose slopes are multiplied by the TASE operator
/// T_p(kA) = I - prod_j (I - (I - w_j k A)^-1). Its order is the lower of p and the tableau's.
class Method {
 public:
  /// TASE-RK on the explicit midpoint rule, Ralston's third-order method and classical RK4.
  enum Name { trk2, trk3, trk4 };

  /// A named method with its published w_j.
  Method(Name name);  // NOLINT(google-explicit-constructor): lets callers write Method::trk4
  /// A named method with other w_j, as many as its order. Equal ones share one factorisation.
  Method(Name name, std::vector<double> omega);
  /// Your own tableau, with 1 to 8 positive w_j.
  Method(Tableau tableau, std::vector<double> omega);

  /// Looks up "trk2", "trk3" or "trk4".
  static Name from_name(std::string_view name);

  /// "trk2", "trk3", "trk4", or "custom" for your own tableau.
  const std::string& name() const { return name_; }
  const Tableau& tableau() const { return tableau_; }
  const std::vector<double>& omega() const { return omega_; }

 private:
  std::string name_;
  Tableau tableau_;
  std::vector<double> omega_;
};

}  // namespace tase
