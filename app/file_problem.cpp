#include "file_problem.hpp"

#include <filesystem>

namespace app {
namespace {

std::vector<std::size_t> extents_of(const tase::Grid& grid) {
  std::vector<std::size_t> extents(grid.dimensions());
  for (int axis = 0; axis < grid.dimensions(); ++axis) extents[axis] = grid.axis(axis).points();
  return extents;
}

template <class Real>
EnsembleFactory<Real> factory_for(const tase::ProblemFile& file) {
  return [file](const std::vector<Parameters>& sets, const tase::Grid& grid,
                const std::vector<tase::Matrix>& matrices, const tase::Options& options) {
    std::vector<tase::ProblemFile> members;
    members.reserve(sets.size());
    for (const Parameters& values : sets) members.push_back(member_of(file, values, grid));
    return file_ensemble<Real>(members, matrices, options);
  };
}

}  // namespace

tase::ProblemFile member_of(tase::ProblemFile file, const Parameters& values,
                            const tase::Grid& grid) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (values[i] != file.parameters()[i]) file.set(file.parameter_names()[i], values[i]);
  }
  file.set_points(extents_of(grid));
  return file;
}

bool names_file(const std::string& problem) {
  return problem.find_first_of("./") != std::string::npos;
}

Problem file_problem(const std::string& path, const tase::ProblemFile& file) {
  Problem problem = {};
  problem.name = std::filesystem::path(path).stem().string();
  for (char& letter : problem.name)
    letter = (letter >= 0 && letter < ' ') || letter == 0x7f ? '?' : letter;
  problem.fields = file.fields();
  problem.parameter_names = file.parameter_names();
  problem.defaults = file.parameters();
  problem.experiment = {extents_of(file.grid()), file.end_time().value_or(0), 100, 1};
  problem.radius = file.radius();
  problem.grid = [file](const std::vector<std::size_t>& points) {
    tase::ProblemFile resized = file;
    resized.set_points(points);
    return resized.grid();
  };
  problem.initial_state = [file](const Parameters& values, const tase::Grid& grid) {
    return member_of(file, values, grid).initial_state();
  };
  problem.linearize = [file](const Parameters& values, const tase::Grid& grid,
                             const tase::Matrix& matrix, const std::vector<double>& state,
                             const tase::Options& options) {
    const tase::ProblemFile member = member_of(file, values, grid);
    if (matrix.kind() != tase::Matrix::Kind::automatic)
      return tase::Splitting(member, matrix, state, member.start_time());
    return tase::Splitting(member,
                           matrix.kappa() * tase::choose_matrix(member, state, options.method,
                                                                options.step, member.start_time()),
                           state, member.start_time());
  };
  problem.factories = {factory_for<double>(file), factory_for<float>(file)};
  problem.file = file;
  return problem;
}

}  // namespace app
