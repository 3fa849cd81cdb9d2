#pragma once

// What expressions are on one face. Near it, a field is the polynomial through its nearest points
// that meets the wall's conditions.

#include <memory>

#include "host/equation/conditions.hpp"
#include "host/equation/rim_graph.hpp"

namespace tase::detail::equation {

// Of the polynomial under a derivative of this degree, in differences of this order.
int fit_degree(int degree, int order);

class WallValues {
 public:
  // It throws if the conditions cannot fix the fields, whatever the state. Conditions that read
  // along the wall would couple its points. There they see the fields as the other conditions leave
  // them.
  WallValues(RimGraph& rim, const Equation& equation, const Readings& readings, int face,
             bool takes_all = true);

  // Of its derivative of this degree across the wall.
  Term of(int node, int degree = 0) { return placed(form_of(node, degree)); }
  // The field's polynomial.
  Closure closure(int field) const;
  // Extrapolated from the points alone, with a slope that a jump nearby does not upset.
  Term extended(Term source);

  // Whether some field in the node has any.
  bool has_conditions(int node) const;
  // Whether they fix the node's slope, and not only its value.
  bool has_slope(int node) const;

 private:
  struct Polynomial {
    WallFit fit;
    std::vector<int> degrees;
    std::vector<Term> given;
    std::map<int, Term> sums = {};  // the points' share in each derivative
  };

  Term form_of(int node, int degree) const;
  Term residual_of(const Condition& condition, int field) const;
  bool reads_along(Term form) const;
  void add_polynomial(int field, bool takes_all, std::vector<Term>& residuals,
                      std::vector<Term>& unknowns);
  void solve(const std::vector<Term>& forms, const std::vector<Term>& unknowns);
  Term derivative_of(Polynomial& polynomial, Term source, int degree);
  Term leaf(const Node& node);
  Term along_wall(const Node& node, Term source);
  Term placed(Term form);

  RimGraph& rim_;
  const Equation& equation_;
  const Readings& readings_;
  int face_;
  std::vector<Polynomial> fields_;
  std::map<int, Polynomial> tables_;
  std::map<int, Term> extended_;
  std::map<int, Term> placed_;
  std::unique_ptr<WallValues> earlier_;  // while the conditions are solved
};

}  // namespace tase::detail::equation
