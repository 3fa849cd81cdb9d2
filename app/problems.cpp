// The only file of the program that holds kernels: nvcc compiles it, if there is one.

#include "problems.hpp"

#include <type_traits>
#include <utility>

#include "tase/models.hpp"

namespace app {
namespace {

template <class Model>
using Members = std::vector<std::pair<std::string, double Model::*>>;

template <class Model, class = void>
constexpr bool has_published_matrix = false;
template <class Model>
constexpr bool has_published_matrix<Model, std::void_t<decltype(&Model::matrix)>> = true;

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
  problem.radius = tase::detail::ModelTraits<Model>::radius;
  problem.grid = [](const std::vector<std::size_t>& points) {
    if constexpr (std::is_invocable_v<decltype(Model::grid), std::size_t>) {
      return Model::grid(points.front());
    } else {
      return Model::grid(points);
    }
  };
  problem.initial_state = [](const Parameters& /*values*/, const tase::Grid& grid) {
    return Model::initial_state(grid);
  };
  if constexpr (has_published_matrix<Model>) {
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
                                    {{"D", &Model::d}, {"eps", &Model::eps}}, {{99}, 20, 40, 1});
  problem.reaction_slope = [](const Parameters& values, double u) {
    return values[1] * (1 - 2 * u);
  };
  return problem;
}

template <int Dimensions>
Problem allen_cahn() {
  using Model = tase::models::AllenCahn<Dimensions>;
  return describe<Model>("allen-cahn", {"u"}, {{"eps", &Model::eps}},
                         {std::vector<std::size_t>(Dimensions, 128), 10, 200, 1});
}

const std::vector<Problem>& catalogue() {
  using tase::models::Burgers;
  using Neuron = tase::models::FitzHughNagumo;
  using Flame = tase::models::KuramotoSivashinsky;
  using tase::models::GrayScott;
  static const std::vector<Problem> problems = {
      describe<Burgers>("burgers", {"u"}, {{"eps", &Burgers::eps}}, {{1024}, 4, 512, 1}),
      describe<Neuron>(
          "fitzhugh-nagumo", {"v", "w"},
          {{"D", &Neuron::d}, {"a", &Neuron::a}, {"b", &Neuron::b}, {"tau", &Neuron::tau}},
          {{1024}, 50, 1600, 1.2}),
      describe<Flame>("kuramoto-sivashinsky", {"u"}, {{"nu", &Flame::nu}}, {{1024}, 150, 6000, 1}),
      fisher_kolmogorov(),
      describe<GrayScott>("gray-scott", {"u", "v"},
                          {{"Du", &GrayScott::du},
                           {"Dv", &GrayScott::dv},
                           {"F", &GrayScott::feed},
                           {"k", &GrayScott::kill}},
                          {{256, 256}, 1000, 1000, 1}),
      allen_cahn<2>(),
      allen_cahn<1>(),
      allen_cahn<3>(),
  };
  return problems;
}

}  // namespace

const Problem& find_problem(const std::string& name, std::size_t dimensions) {
  bool is_known = false;
  for (const Problem& problem : catalogue()) {
    if (problem.name != name) continue;
    if (dimensions == 0 || dimensions == problem.experiment.points.size()) return problem;
    is_known = true;
  }
  if (is_known) {
    throw tase::Error(
        tase::ErrorCode::invalid_argument,
        "--points: " + name + " does not come in " + std::to_string(dimensions) + " dimension(s)");
  }
  throw tase::Error(tase::ErrorCode::invalid_argument,
                    "PROBLEM: unknown name '" + name +
                        "'; use a file that ends in .toml, or one of " + problem_names());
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

template <class Real>
tase::Ensemble<Real> file_ensemble(const std::vector<tase::ProblemFile>& files,
                                   const std::vector<tase::Matrix>& matrices,
                                   const tase::Options& options) {
  return {files, matrices, options};
}

template tase::Ensemble<float> file_ensemble(const std::vector<tase::ProblemFile>&,
                                             const std::vector<tase::Matrix>&,
                                             const tase::Options&);
template tase::Ensemble<double> file_ensemble(const std::vector<tase::ProblemFile>&,
                                              const std::vector<tase::Matrix>&,
                                              const tase::Options&);

void compile_file(const tase::ProblemFile& file, bool in_float, tase::Backend backend) {
  in_float ? file.compile<float>(backend) : file.compile<double>(backend);
}

const tase::detail::DeviceBackend* device_backend() {
  return tase::detail::device_backend<tase::detail::this_build>();
}

tase::SystemInfo system_info() {
  return tase::system_info();
}

void use_device([[maybe_unused]] int index) {
#ifdef TASE_COMPILE_KERNELS
  if (const cudaError_t result = cudaSetDevice(index); result != cudaSuccess)
    throw tase::Error(tase::ErrorCode::device_failure,
                      std::string("cudaSetDevice failed: ") + cudaGetErrorString(result));
#endif
}

std::string problem_names() {
  std::string names;
  for (const Problem& problem : catalogue()) {
    if (names.find(problem.name) == std::string::npos) names += problem.name + ", ";
  }
  return names + "linear";
}

}  // namespace app
