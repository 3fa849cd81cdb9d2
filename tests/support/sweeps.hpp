#pragma once

// Sweeps with known solutions, one for each path that a GPU has for them.

#include <regex>
#include <string>
#include <vector>

#include "tase/tase.hpp"

namespace test {

struct Sweep {
  std::string text;  // with a parameter nu, and one named blow that makes a member fail
  std::vector<std::string> solutions;

  // `grid` is added to the text.
  tase::ProblemFile file(const std::string& grid, double nu, double time = 0) const {
    std::string initial = "initial.u = 0\n";
    if (solutions.size() > 1) initial += "initial.v = 0\n";
    tase::ProblemFile result = tase::ProblemFile::parse("parameters = { nu = 1, blow = 0 }\n" +
                                                        initial + text + "\n" + grid);
    result.set("nu", nu);
    for (std::size_t i = 0; i < solutions.size(); ++i)
      result.set_initial(result.stated_fields()[i],
                         std::regex_replace(solutions[i], std::regex("\\bt\\b"),
                                            "(" + std::to_string(time) + ")"));
    return result;
  }
};

inline std::string ring_of(int points, bool is_spectral = false) {
  return "grid = { x = { range = [0, '2*pi'], points = " + std::to_string(points) + " }" +
         (is_spectral ? ", order = 'spectral' }" : " }");
}

// By Cole and Hopf, in a moving frame.
inline const Sweep drifting_burgers = {
    "equations.u = 'nu*dxx(u) - dx(u^2/2) - dx(u) + blow*(1 + u^2)'",
    {"2*nu*exp(-nu*t)*sin(x - t)/(4 + exp(-nu*t)*cos(x - t))"}};

// Two fields that drive each other, with a forcing that reads x and t.
inline const Sweep forced_wave = {
    "equations = { u = 'v', v = 'nu^2*dxx(u) + sin(x - nu*t)^3 - u^3 + blow*(1 + v^2)' }",
    {"sin(x - nu*t)", "-nu*cos(x - nu*t)"}};

inline const Sweep rod_with_unlike_ends = {
    "equations.u = 'nu*dxx(u) + blow*(1 + u^2)'\n"
    "walls.x.u = { left = { value = 0 }, right = { slope = 0 } }",
    {"exp(-nu*t)*sin(x)"}};
inline const std::string rod_grid = "grid = { x = { range = [0, 'pi/2'], points = 21 } }";

inline const Sweep channel = {
    "equations.u = 'nu*laplacian(u) - dx(u) + blow*(1 + u^2)'\n"
    "walls.y.u = { left = { value = 0 }, right = { value = 0 } }",
    {"exp(-2*nu*t)*cos(x - t)*sin(y)"}};
inline const std::string channel_grid =
    "grid = { x = { range = [0, '2*pi'], points = 27 }, y = { range = [0, 'pi'], points = 15 } }";

}  // namespace test
