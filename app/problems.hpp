#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "tase/analysis.hpp"
#include "tase/ensemble.hpp"
#include "tase/integrator.hpp"
#include "tase/system_info.hpp"

namespace app {

// The values of a problem's parameters, in the order of their names.
using Parameters = std::vector<double>;

template <class Real>
using EnsembleFactory =
    std::function<tase::Ensemble<Real>(const std::vector<Parameters>&, const tase::Grid&,
                                       const std::vector<tase::Matrix>&, const tase::Options&)>;

// The run that a problem's name alone asks for.
struct Experiment {
  std::vector<std::size_t> points;  // along each axis
  double end_time;
  int steps;
  double kappa;
};

struct Problem {
  std::string name;
  std::vector<std::string> fields;
  std::vector<std::string> parameter_names;
  Parameters defaults;
  Experiment experiment;
  int radius;
  std::function<tase::Grid(const std::vector<std::size_t>& points)> grid;
  std::function<std::vector<double>(const Parameters&, const tase::Grid&)> initial_state;
  // Empty where none is published.
  std::function<tase::Matrix(const Parameters&, const tase::Grid&)> published_matrix;
  // Chooses an automatic matrix first.
  std::function<tase::Splitting(const Parameters&, const tase::Grid&, const tase::Matrix&,
                                const std::vector<double>& state, const tase::Options&)>
      linearize;
  std::tuple<EnsembleFactory<double>, EnsembleFactory<float>> factories;
  // In place of the last two.
  std::shared_ptr<const tase::LinearSystem> linear;
  // For a pointwise reaction term: its derivative.
  std::function<double(const Parameters&, double u)> reaction_slope;
  std::optional<tase::ProblemFile> file;  // if it is from one, with --set applied
};

// `dimensions` is 0 for the usual number.
const Problem& find_problem(const std::string& name, std::size_t dimensions);
std::string problem_names();

template <class Real>
tase::Integrator<Real> linear_integrator(const tase::LinearSystem& system,
                                         const tase::Matrix& matrix, const tase::Options& options);

template <class Real>
tase::Ensemble<Real> file_ensemble(const std::vector<tase::ProblemFile>& files,
                                   const std::vector<tase::Matrix>& matrices,
                                   const tase::Options& options);
void compile_file(const tase::ProblemFile& file, bool in_float, tase::Backend backend);

// As seen from the file that holds the kernels.
const tase::detail::DeviceBackend* device_backend();
tase::SystemInfo system_info();
// Makes it the current one, for this thread.
void use_device(int index);

}  // namespace app
