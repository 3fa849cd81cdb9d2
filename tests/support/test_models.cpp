#include "support/test_models.hpp"

namespace test {

template <class Real, class Model>
tase::Integrator<Real> make_integrator(const Model& model, const tase::Grid& grid,
                                       const tase::Matrix& matrix, const tase::Options& options) {
  return {model, grid, matrix, options};
}

template <class Real, class Model>
tase::Ensemble<Real> make_ensemble(const std::vector<Model>& models, const tase::Grid& grid,
                                   const std::vector<tase::Matrix>& matrices,
                                   const tase::Options& options) {
  return {models, grid, matrices, options};
}

#define INSTANTIATE(Real, Model)                                                              \
  template tase::Integrator<Real> make_integrator(const Model&, const tase::Grid&,            \
                                                  const tase::Matrix&, const tase::Options&); \
  template tase::Ensemble<Real> make_ensemble(const std::vector<Model>&, const tase::Grid&,   \
                                              const std::vector<tase::Matrix>&,               \
                                              const tase::Options&)

INSTANTIATE(double, General);
INSTANTIATE(float, General);
INSTANTIATE(double, Swirl<2>);
INSTANTIATE(double, Swirl<3>);
INSTANTIATE(double, tase::models::GrayScott);
INSTANTIATE(double, tase::models::Burgers);
INSTANTIATE(double, tase::models::FitzHughNagumo);
// The unit tests need fewer models than those of the back ends, and one other.
#ifdef TASE_COMPILE_KERNELS
INSTANTIATE(double, Manufactured);
INSTANTIATE(double, Kinetics);
INSTANTIATE(float, Kinetics);
INSTANTIATE(double, ThreeFields);
INSTANTIATE(double, NineFields);
INSTANTIATE(double, Vocabulary);
INSTANTIATE(double, Walled);
INSTANTIATE(double, TableAsField);
INSTANTIATE(double, Boxed);
INSTANTIATE(double, Nested);
INSTANTIATE(float, tase::models::GrayScott);
INSTANTIATE(float, tase::models::Burgers);
#else
INSTANTIATE(double, tase::models::FisherKolmogorov);
#endif

}  // namespace test
