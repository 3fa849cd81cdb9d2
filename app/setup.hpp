#pragma once

#include <string>
#include <vector>

#include "arguments.hpp"
#include "problems.hpp"

namespace app {

// The arguments, checked and turned into the library's terms.
struct Setup {
  Problem problem;
  std::vector<Parameters> members;
  int swept;  // the parameter that differs between members, or -1
  tase::Grid grid;
  std::vector<double> initial;  // of one member, or of all
  std::vector<tase::Matrix> matrices;
  double kappa;  // already in the matrices
  tase::Options options;
  double end_time;
  std::vector<std::string> outputs = {};  // by name; empty if the states are written as they are
  std::vector<std::string> drawn = {};    // the same, or the size of a complex one
  bool has_complex_output = false;
  std::vector<std::size_t> auto_points = {};  // empty unless some are to be chosen; those are 0
  double start_time = 0;
  bool is_state_given = false;  // by --initial

  std::size_t member_size() const { return problem.fields.size() * grid.points(); }
  // Along each axis.
  std::vector<std::size_t> points() const;
  // Of all members' states, in an output.
  std::vector<std::size_t> shape() const;
  // For a problem file: with one member's parameters, on the grid.
  tase::ProblemFile file_of(std::size_t member) const;
  // Takes a grid that was chosen, with the options for it.
  void move_to(const tase::ProblemFile& file, const tase::Options& chosen);
  // With only some of the members.
  Setup share(std::size_t first, std::size_t end) const;
  // Such as "eps = 0.01".
  std::string describe_member(std::size_t member) const;
};

enum class Purpose { run, analysis };

Setup make_setup(const Arguments& arguments, Purpose purpose);

}  // namespace app
