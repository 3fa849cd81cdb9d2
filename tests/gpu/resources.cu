// Instantiates the built-in models' kernels, for check_resources.cmake.

#include "tase/tase.hpp"

namespace tase::detail::cuda {

template ModelLaunchers<double> model_launchers<models::Burgers, double>();
template ModelLaunchers<float> model_launchers<models::Burgers, float>();
template ModelLaunchers<double> model_launchers<models::FitzHughNagumo, double>();
template ModelLaunchers<float> model_launchers<models::FitzHughNagumo, float>();
template ModelLaunchers<double> model_launchers<models::GrayScott, double>();
template ModelLaunchers<double> model_launchers<models::AllenCahn<3>, double>();

}  // namespace tase::detail::cuda
