#include "initial_state.hpp"

#include <algorithm>

#include "usage_error.hpp"

namespace app {

tase::StateFile read_values(const std::string& option, const std::string& path,
                            const tase::StateLayout& layout) {
  try {
    tase::StateFile state = tase::read_state(path, layout);
    for (const std::string& note : state.notes)
      fmt::print(stderr, "tase: warning: {}: {}\n", option, note);
    return state;
  } catch (const tase::Error& error) {
    if (error.code() != tase::ErrorCode::invalid_argument) throw;
    usage_error("{}: {}", option, error.what());
  }
}

tase::StateFile read_complex_values(const std::string& path, const tase::ProblemFile& file,
                                    tase::StateLayout layout) {
  layout.fields = file.stated_fields();
  layout.part = 0;
  const tase::StateFile real = read_values("--initial", path, layout);
  layout.part = 1;
  const tase::StateFile imaginary = read_values("--initial", path, layout);
  std::size_t points = 1;
  for (const std::size_t count : real.points) points *= count;
  tase::StateFile state = {real.points, {}};
  for (std::size_t first = 0; first < real.values.size(); first += points) {
    const std::string& name = layout.fields[first / points % layout.fields.size()];
    const double* second = &imaginary.values[first];
    state.values.insert(state.values.end(), &real.values[first], &real.values[first] + points);
    if (std::count(file.fields().begin(), file.fields().end(), name) == 0) {
      state.values.insert(state.values.end(), second, second + points);
    } else if (std::any_of(second, second + points, [](double value) { return value != 0; })) {
      usage_error("--initial: {} is a real field, and its values are complex", name);
    }
  }
  return state;
}

}  // namespace app
