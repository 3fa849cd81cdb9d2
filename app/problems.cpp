// The only file of the program that holds kernels: nvcc compiles it, if there is one.

#include "problems.hpp"

#include <type_traits>
#include <utility>

#include "tase/models.hpp"

namespace app {
namespace {

template <class Model>
using Members = std::vector<std::pair<std::string, double Model::*>>;

template <class Model>
Model model_with(const Members<Model>& members, const Parameters& values) {
  Model model;
  for (std::size_t i = 0; i < members.size(); ++i) model.*members[i].second = values[i];
  return model;
}

template <class Real, class Model>
EnsembleFactory<Real> factory(const Members<Model>& members) {
  return [members](const std::vector<Parameters>& sets, const tase::Grid& grid,
                   const std::vector<tase::Matrix>& matrices, const tase::Options& options) {
    std::vector<Model> models;
    models.reserve(sets.size());
    for (const Parameters& values : sets) models.push_back(model_with(members, values));
    return tase::Ensemble<Real>(std::move(models), grid, matrices, options);
  };
}

template <class Model>
Problem describe(const std::string& name, const std::vector<std::string>& fields,
                 const Members<Model>& members, const Experiment& experiment) {
  Problem problem = {};
  problem.name = name;
  problem.fields = fields;
  const Model standard;
  for (const auto& member : members) {
    problem.parameter_names.push_back(member.first);
    problem.defaults.push_back(standard.*member.second);
  }
  problem.experiment = experiment;
  problem.grid = Model::grid;
  problem.initial_state = Model::initial_state;
  if constexpr (!std::is_same_v<Model, tase::models::KuramotoSivashinsky>) {
    problem.published_matrix = [members](const Parameters& values, const tase::Grid& grid) {
      return model_with(members, values).matrix(grid);
    };
  }
  problem.linearize = [members](const Parameters& values, const tase::Grid& grid,
                                const tase::Matrix& matrix, const std::vector<double>& state,
                                const tase::Options& options) {
    const Model model = model_with(members, values);
    return tase::Splitting(
        model, grid,
        matrix.kind() == tase::Matrix::Kind::automatic
            ? matrix.kappa() * tase::choose_matrix(model, grid, state, options.method, options.step)
            : matrix,
        state);
  };
  problem.factories = {factory<double>(members), factory<float>(members)};
  return problem;
}

Problem fisher_kolmogorov() {
  using Model = tase::models::FisherKolmogorov;
  Problem problem = describe<Model>("fisher-kolmogorov", {"u"},
                                    {{"D", &Model::d}, {"eps", &Model::eps}}, {99, 20, 40, 1});
  problem.reaction_slope = [](const Parameters& values, double u) {
    return values[1] * (1 - 2 * u);
  };
  return problem;
}

const std::vector<Problem>& catalogue() {
  using tase::models::Burgers;
  using Neuron = tase::models::FitzHughNagumo;
  using Flame = tase::models::KuramotoSivashinsky;
  static const std::vector<Problem> problems = {
      describe<Burgers>("burgers", {"u"}, {{"eps", &Burgers::eps}}, {1024, 4, 512, 1}),
      describe<Neuron>(
          "fitzhugh-nagumo", {"v", "w"},
          {{"D", &Neuron::d}, {"a", &Neuron::a}, {"b", &Neuron::b}, {"tau", &Neuron::tau}},
          {1024, 50, 1600, 1.2}),
      describe<Flame>("kuramoto-sivashinsky", {"u"}, {{"nu", &Flame::nu}}, {1024, 150, 6000, 1}),
      fisher_kolmogorov(),
  };
  return problems;
}

}  // namespace

const Problem& find_problem(const std::string& name) {
  for (const Problem& problem : catalogue()) {
    if (problem.name == name) return problem;
  }
  throw tase::Error(tase::ErrorCode::invalid_argument,
                    "PROBLEM: unknown name '" + name + "'; use one of " + problem_names());
}

template <class Real>
tase::Integrator<Real> linear_integrator(const tase::LinearSystem& system,
                                         const tase::Matrix& matrix, const tase::Options& options) {
  return {system, matrix, options};
}

template tase::Integrator<float> linear_integrator(const tase::LinearSystem&, const tase::Matrix&,
                                                   const tase::Options&);
template tase::Integrator<double> linear_integrator(const tase::LinearSystem&, const tase::Matrix&,
                                                    const tase::Options&);

tase::SystemInfo system_info() {
  return tase::system_info();
}

std::string problem_names() {
  std::string names;
  for (const Problem& problem : catalogue()) names += problem.name + ", ";
  return names + "linear";
}

}  // namespace app
