// The reader leaves room for the changes of all fields by each parameter. This fills it.

#include <algorithm>

#include "host/equation/sensitivity.hpp"
#include "host/text/description.hpp"

namespace tase::detail::text {
namespace {

// The fields of the state come in one block for each parameter, after the file's own. So do the
// constrained ones.
equation::Sensitivity sensitivity_by(Description& description, std::size_t index) {
  const std::size_t blocks = description.sensitivities.size() + 1;
  const std::size_t states = description.fields.size();
  std::vector<int> changes(description.all_fields(), -1);
  for (const auto& [first, count] : {std::pair(std::size_t{0}, states / blocks),
                                     {states, description.constrained.size() / blocks}}) {
    for (std::size_t i = first; i < first + count; ++i)
      changes[i] = static_cast<int>(i + (index + 1) * count);
  }
  return {description.graph, description.sensitivities[index], std::move(changes)};
}

template <class Work>
void for_sensitivities(Description& description, const Work& work) {
  for (std::size_t i = 0; i < description.sensitivities.size(); ++i) {
    try {
      work(i, sensitivity_by(description, i));
    } catch (const equation::MovesJump&) {
      reject(
          "sensitivities: ", in_quotes(description.parameter_names[description.sensitivities[i]]),
          " stands in a comparison, and so moves a jump, which has no derivative; smooth it with "
          "tanh, or use min or max");
    }
  }
}

}  // namespace

void fill_sensitivities(Description& description) {
  std::vector<int> settings(description.stretches.begin(), description.stretches.end());
  for (const AxisText& axis : description.axes)
    settings.insert(settings.end(), {axis.begin.node, axis.end.node, axis.points.node});
  if (description.start_time) settings.push_back(description.start_time->node);
  settings.erase(std::remove(settings.begin(), settings.end(), -1), settings.end());
  for (const int parameter : description.sensitivities) {
    if (description.are_read(Op::parameter, settings)[parameter])
      reject("sensitivities: ", in_quotes(description.parameter_names[parameter]),
             " sets the grid or t_start; scale x or t so that it stands in the equations");
  }
  for_sensitivities(description, [&](std::size_t /*index*/, const equation::Sensitivity& by) {
    by.fill(description);
  });
  fill_initial_sensitivities(description);
}

void fill_initial_sensitivities(Description& description) {
  const std::size_t count = description.fields.size() / (description.sensitivities.size() + 1);
  for_sensitivities(description, [&](std::size_t index, const equation::Sensitivity& by) {
    for (std::size_t field = 0; field < count; ++field) {
      const ValuesText& own = description.initial[field];
      description.initial[(index + 1) * count + field].formula = {
          own.file.empty() ? by.of(own.formula.node) : description.graph.number(0),
          own.formula.place};
    }
  });
}

}  // namespace tase::detail::text
