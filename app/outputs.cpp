#include "outputs.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "usage_error.hpp"

namespace app {

template <class Real>
void Outputs<Real>::append(const tase::Quantities& quantities, const Real* state, double time) {
  const std::vector<double> wide(state, state + setup_.member_size());
  const std::vector<double> values = quantities(wide, time);
  values_.insert(values_.end(), values.begin(), values.end());
}

template <class Real>
tase::Span<const Real> Outputs<Real>::written(const std::vector<Real>& states,
                                              const std::vector<double>& times) {
  if (setup_.outputs.empty()) return states;
  if (!first_written_) first_written_.emplace(setup_.file_of(0), setup_.outputs);
  values_.clear();
  for (std::size_t member = 0; member < setup_.members.size(); ++member)
    append(member == 0 ? *first_written_ : tase::Quantities(setup_.file_of(member), setup_.outputs),
           &states[member * setup_.member_size()], times[std::min(member, times.size() - 1)]);
  return values_;
}

template <class Real>
const Real* Outputs<Real>::drawn(const std::vector<Real>& states, double time) {
  if (setup_.outputs.empty()) return states.data();
  if (!drawn_) drawn_.emplace(setup_.file_of(0), setup_.drawn);
  values_.clear();
  append(*drawn_, states.data(), time);
  return values_.data();
}

template class Outputs<float>;
template class Outputs<double>;

void choose_outputs(const Arguments& arguments, Setup& setup) {
  setup.drawn = setup.problem.fields;
  if (!setup.problem.file && arguments.fields) usage_error("--fields: is for a problem file");
  if (!setup.problem.file) return;
  const tase::ProblemFile file = setup.file_of(0);
  if (!arguments.fields && file.stated_fields() == file.fields()) return;
  std::vector<std::string> known = file.stated_fields();
  known.insert(known.end(), file.derived_names().begin(), file.derived_names().end());
  setup.outputs = arguments.fields ? split(*arguments.fields, ',') : file.stated_fields();
  setup.drawn.clear();
  for (const std::string& name : setup.outputs) {
    if (std::count(known.begin(), known.end(), name) == 0)
      usage_error("--fields: there is no '{}'; the fields, constraints and definitions are {}",
                  name, fmt::join(known, ", "));
    const bool is_complex = tase::Quantities(file, {name}).is_complex();
    setup.has_complex_output = setup.has_complex_output || is_complex;
    setup.drawn.push_back(is_complex ? "abs(" + name + ")" : name);
  }
}

}  // namespace app
