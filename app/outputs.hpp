#pragma once

#include <optional>

#include "setup.hpp"
#include "tase/quantities.hpp"

namespace app {

// What is written and drawn of the states: themselves, or else the quantities of Setup::outputs.
template <class Real>
class Outputs {
 public:
  explicit Outputs(const Setup& setup) : setup_(setup) {}

  // Of all members, each at its time. It lasts until the next call.
  tase::Span<const Real> written(const std::vector<Real>& states, const std::vector<double>& times);
  // Of the first member, as Setup::drawn names them. It lasts as long.
  const Real* drawn(const std::vector<Real>& states, double time);

 private:
  void append(const tase::Quantities& quantities, const Real* state, double time);

  const Setup& setup_;
  std::optional<tase::Quantities> first_written_;
  std::optional<tase::Quantities> drawn_;
  std::vector<Real> values_;
};

// Sets Setup::outputs and what follows from them.
void choose_outputs(const Arguments& arguments, Setup& setup);

}  // namespace app
