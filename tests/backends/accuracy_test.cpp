// Errors and orders, against values that were computed independently.

#include "support/backend_test.hpp"
#include "support/test_models.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

using tase::Method;
using tase::Stencil;
using tase::models::Burgers;
using tase::models::FitzHughNagumo;

template <class Real, class Model>
std::vector<Real> solve(const tase::Matrix& matrix, const Method& method, double end, int steps,
                        tase::Backend backend) {
  const tase::Grid grid = Model::grid();
  std::vector<Real> state = converted<Real>(Model::initial_state(grid));
  make_integrator<Real>(Model{}, grid, matrix, unchecked({method, end / steps, backend}))
      .advance(state, end);
  return state;
}

// A solution far more accurate than those tested. It is itself checked against one by Radau's
// method, of which `known` holds the norm and the entries 0, 256, 512 and 768.
template <class Model>
std::vector<double> accurate(const tase::Matrix& matrix, double end, int steps,
                             const double (&known)[5]) {
  std::vector<double> state =
      solve<double, Model>(matrix, Method::trk4, end, steps, tase::Backend::cpu);
  EXPECT_NEAR(norm(state), known[0], 2e-8);
  for (std::size_t i = 0; i < 4; ++i) EXPECT_NEAR(state[256 * i], known[i + 1], 1e-8);
  return state;
}

const Stencil burgers_diffusion = 0.1 * Stencil::dxx(Burgers::grid());

std::vector<double> accurate_burgers() {
  return accurate<Burgers>(burgers_diffusion, 4, 16384,
                           {17.308926324, 0.752711665, 0.211769233, 0.432534430, 0.676570943});
}

tase::Matrix neuron_diffusion() {
  return {0.01 * Stencil::dxx(FitzHughNagumo::grid()), Stencil()};
}

std::vector<double> accurate_neuron() {
  return accurate<FitzHughNagumo>(
      neuron_diffusion(), 50, 51200,
      {44.53202967, -1.19957493, -1.20188414, -1.78648816, -1.19941633});
}

class Accuracy : public BackendTest {
 protected:
  struct Entry {
    Method method;
    int steps;
    double error;
  };

  template <class Real, class Model>
  static void check(const tase::Matrix& matrix, double end, const std::vector<double>& exact,
                    const std::vector<Entry>& entries, double share = 0.01) {
    for (const Entry& entry : entries) {
      const auto state = solve<Real, Model>(matrix, entry.method, end, entry.steps, GetParam());
      EXPECT_NEAR(relative_error(state, exact), entry.error, share * entry.error)
          << entry.method.name() << ", " << entry.steps << " steps";
    }
  }

  static double manufactured_error(const Method& method, const tase::Grid& grid,
                                   const tase::Matrix& stencil, int steps) {
    std::vector<double> state = Manufactured::exact(grid, 0);
    make_integrator<double>(Manufactured{}, grid, stencil, options(method, 0.5 / steps))
        .advance(state, 0.5);
    return relative_error(state, Manufactured::exact(grid, 0.5));
  }
};

TEST_P(Accuracy, BurgersErrors) {
  const std::vector<double> exact = accurate_burgers();
  const tase::Matrix published = Burgers{}.matrix(Burgers::grid());
  const double w = 4 / (1 / 3.9396 + 1 / 2.4506 + 1 / 2.2271 + 1 / 2.0612);
  check<double, Burgers>(published, 4, exact,
                         {{Method::trk2, 32, 1.29e-1},
                          {Method::trk2, 128, 1.51e-2},
                          {Method::trk2, 512, 1.16e-3},
                          {Method::trk3, 32, 3.84e-2},
                          {Method::trk3, 128, 1.45e-3},
                          {Method::trk3, 512, 2.98e-5},
                          {Method::trk4, 32, 2.72e-2},
                          {Method::trk4, 128, 4.77e-4},
                          {Method::trk4, 512, 3.17e-6},
                          {{Method::trk4, {w, w, w, w}}, 512, 2.85e-6}});
  check<double, Burgers>(
      burgers_diffusion, 4, exact,
      {{Method::trk4, 32, 7.68e-4}, {Method::trk4, 128, 2.23e-5}, {Method::trk4, 512, 2.69e-7}});
}

TEST_P(Accuracy, BurgersErrorsInFloat) {
  check<float, Burgers>(
      Burgers{}.matrix(Burgers::grid()), 4, accurate_burgers(),
      {{Method::trk2, 128, 1.51e-2}, {Method::trk3, 128, 1.45e-3}, {Method::trk4, 128, 4.77e-4}});
}

TEST_P(Accuracy, FitzHughNagumoErrors) {
  const tase::Grid grid = FitzHughNagumo::grid();
  const std::vector<double> exact = accurate_neuron();
  check<double, FitzHughNagumo>(1.2 * FitzHughNagumo{}.matrix(grid), 50, exact,
                                {{Method::trk2, 400, 4.65e-1},
                                 {Method::trk2, 1600, 5.40e-2},
                                 {Method::trk3, 400, 1.17e-1},
                                 {Method::trk3, 1600, 3.73e-3},
                                 {Method::trk4, 400, 7.10e-2},
                                 {Method::trk4, 1600, 9.86e-4}});
  check<double, FitzHughNagumo>(neuron_diffusion(), 50, exact,
                                {{Method::trk4, 400, 2.05e-3}, {Method::trk4, 1600, 4.35e-5}});
}

TEST_P(Accuracy, RosenbrockErrors) {
  // The smallest of these errors needs a solution that is good to 1e-13.
  const tase::Matrix exact = tase::Matrix::jacobian();
  const std::vector<double> burgers =
      solve<double, Burgers>(exact, Method::rodas4p, 4, 4096, tase::Backend::cpu);
  ASSERT_LT(relative_error(burgers, accurate_burgers()), 1e-11);
  check<double, Burgers>(burgers_diffusion, 4, burgers,
                         {{Method::ros4, 32, 4.22e-5},
                          {Method::ros4, 128, 5.41e-7},
                          {Method::ros4, 512, 8.04e-9},
                          {Method::ros34pw2, 32, 2.23e-4},
                          {Method::ros34pw2, 128, 3.57e-6},
                          {Method::ros34pw2, 512, 5.61e-8}},
                         0.02);
  check<double, Burgers>(exact, 4, burgers,
                         {{Method::ros2, 32, 1.18e-3},
                          {Method::ros2, 128, 7.31e-5},
                          {Method::ros2, 512, 4.57e-6},
                          {Method::ros3, 32, 4.99e-5},
                          {Method::ros3, 128, 8.85e-7},
                          {Method::ros3, 512, 1.43e-8},
                          {Method::ros4, 32, 3.49e-6},
                          {Method::ros4, 128, 2.06e-8},
                          {Method::ros4, 512, 9.32e-11},
                          {Method::rodas4p, 32, 7.13e-7},
                          {Method::rodas4p, 128, 2.45e-9},
                          {Method::rodas4p, 512, 9.2e-12}},
                         0.02);
  const std::vector<double> neuron = accurate_neuron();
  check<double, FitzHughNagumo>(
      neuron_diffusion(), 50, neuron,
      {{Method::ros34pw2, 400, 2.45e-4}, {Method::ros34pw2, 1600, 4.28e-6}}, 0.02);
  check<double, FitzHughNagumo>(
      exact, 50, neuron, {{Method::ros4, 400, 7.91e-6}, {Method::ros4, 1600, 4.27e-8}}, 0.02);
}

TEST_P(Accuracy, EachMethodHasItsOrderInEachMode) {
  const tase::Grid grid = tase::Grid::periodic(24, 0, 2 * pi);
  const tase::Matrix modes[] = {tase::Matrix::jacobian(), tase::Matrix::initial_jacobian(),
                                0.3 * Stencil::dxx(grid) - Stencil::identity()};
  const struct {
    Method::Name method;
    int exact;
    int inexact;
  } orders[] = {{Method::trk2, 2, 2},     {Method::trk3, 3, 3},   {Method::trk4, 4, 4},
                {Method::ros2, 2, 1},     {Method::ros3, 3, 2},   {Method::ros4, 4, 3},
                {Method::ros34pw2, 3, 3}, {Method::rodas4p, 4, 1}};
  for (const auto& expected : orders) {
    for (const tase::Matrix& matrix : modes) {
      const double order = std::log2(manufactured_error(expected.method, grid, matrix, 192) /
                                     manufactured_error(expected.method, grid, matrix, 384));
      EXPECT_NEAR(order, &matrix == modes ? expected.exact : expected.inexact, 0.15)
          << Method(expected.method).name() << ", mode " << &matrix - modes;
    }
  }
}

TEST_P(Accuracy, TheAutomaticMatrixIsAsGoodAsTheDiffusionAlone) {
  const tase::Matrix automatic = tase::Matrix::automatic();
  EXPECT_LE(relative_error(solve<double, Burgers>(automatic, Method::trk4, 4, 512, GetParam()),
                           accurate_burgers()),
            5e-7);
  EXPECT_LE(
      relative_error(solve<double, FitzHughNagumo>(automatic, Method::trk4, 50, 1600, GetParam()),
                     accurate_neuron()),
      1e-4);
}

TEST_P(Accuracy, OrderDoesNotDependOnTheMatrix) {
  const tase::Grid grid = tase::Grid::periodic(48, 0, 2 * pi);
  const Stencil stencils[] = {Stencil(), 0.2 * Stencil::dxx(grid),
                              0.5 * Stencil::dxx(grid, 2) - 2 * Stencil::identity(),
                              0.3 * Stencil::dxx(grid) - 0.7 * Stencil::dx(grid)};
  const tase::Tableau heun = {{{0, 0}, {1, 0}}, {0.5, 0.5}};
  const tase::Tableau kutta = {{{}, {0.5}, {-1, 2}}, {1.0 / 6, 2.0 / 3, 1.0 / 6}};
  const Method methods[] = {
      Method::trk2, Method::trk3, Method::trk4, {heun, {2, 2}}, {kutta, {2.3, 1.9, 1.6}}};
  for (const Method& method : methods) {
    for (const Stencil& stencil : stencils) {
      const double order = std::log2(manufactured_error(method, grid, stencil, 256) /
                                     manufactured_error(method, grid, stencil, 512));
      EXPECT_NEAR(order, static_cast<double>(method.omega().size()), 0.1)
          << method.name() << ", stencil " << &stencil - stencils;
    }
  }
}

TASE_ON_EACH_BACKEND(Accuracy);

}  // namespace
}  // namespace test
