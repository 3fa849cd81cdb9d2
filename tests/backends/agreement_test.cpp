// The tuned paths against the scalar reference, on seeded random cases.

#include "support/backend_test.hpp"
#include "support/random_case.hpp"

namespace test {
namespace {

class Agreement : public BackendTest {
 protected:
  template <class Real>
  static void check(std::size_t points, double stiffness, const tase::Method& method,
                    std::size_t seed) {
    const RandomCase c(points, stiffness, seed);
    EXPECT_LE(
        distance_from_reference<Real>(c.model, c.grid, c.stencil, options(method, c.step), seed),
        tolerance<Real>(stiffness))
        << method.name() << ", " << points << " points, k|A| = " << stiffness << ", seed " << seed;
  }

  template <class Real>
  static void check_sizes(const std::vector<std::size_t>& sizes, double stiffness) {
    std::size_t seed = 0;
    for (const std::size_t points : sizes) {
      check<Real>(points, stiffness, trk_methods[seed / 2 % 3], seed);
      ++seed;
    }
  }

  static std::vector<std::size_t> around(const std::vector<std::size_t>& boundaries) {
    std::vector<std::size_t> sizes;
    for (const std::size_t size : boundaries) sizes.insert(sizes.end(), {size - 1, size, size + 1});
    return sizes;
  }
};

TEST_P(Agreement, EverySmallSize) {
  std::vector<std::size_t> sizes(100);
  std::iota(sizes.begin(), sizes.end(), 1);
  check_sizes<double>(sizes, 300);
  check_sizes<float>(sizes, 30);
}

// The points of a warp, a GPU block, two tiles, two CPU blocks in either precision, and two
// threads.
TEST_P(Agreement, BothSidesOfEveryPathBoundary) {
  const std::vector<std::size_t> sizes = around({256, 512, 2048, 4096, 8192, 16384, 32768});
  check_sizes<double>(sizes, 1e3);
  check_sizes<float>(sizes, 30);
}

TEST_P(Agreement, LargePrimeSizes) {
  check<double>(65537, 1e3, tase::Method::trk2, 5);  // the ring of tiles needs a second warp
  check<double>(100003, 1e3, tase::Method::trk4, 1);
  check<double>(100003, 1e8, tase::Method::trk3, 6);
  check<float>(100003, 30, tase::Method::trk3, 2);
}

TEST_P(Agreement, EveryStiffnessAndKindOfStencil) {
  std::size_t seed = 0;
  for (const double stiffness : {1e-6, 1e-3, 1.0, 1e2, 1e3, 1e4, 1e6, 1e8}) {
    for (const std::size_t points : {5, 37, 1024, 4999}) {
      for (int kind = 0; kind < RandomCase::kinds; ++kind, ++seed) {
        const tase::Method method = trk_methods[(seed / RandomCase::kinds + kind) % 3];
        check<double>(points, stiffness, method, seed);
        if (stiffness <= 1e3) check<float>(points, stiffness, method, seed);
      }
    }
  }
}

TEST_P(Agreement, OwnOmegaAndOwnTableau) {
  const tase::Tableau euler = {{{}}, {1}};
  const tase::Tableau three_eighths = {{{}, {1.0 / 3}, {-1.0 / 3, 1}, {1, -1, 1}},
                                       {0.125, 0.375, 0.375, 0.125}};
  const tase::Method methods[] = {{tase::Method::trk4, {2.5, 2.5, 2.5, 2.5}},
                                  {tase::Method::trk3, {2, 3, 2}},
                                  {euler, {1}},
                                  {three_eighths, {3, 2.5, 2.5, 2}},
                                  {three_eighths, {4, 4.5, 5, 5.5, 6, 6.5, 7, 7.5}}};
  std::size_t seed = 0;
  for (const tase::Method& method : methods) {
    for (const std::size_t points : {61, 1024, 6151}) {
      check<double>(points, 500, method, ++seed);
      check<float>(points, 20, method, seed);
    }
  }
}

TEST_P(Agreement, SeveralFieldsWithDifferentStencils) {
  for (const std::size_t points : around({8, 128, 1024, 4096})) {
    const RandomCase first(points, 100, points);
    const RandomCase second(points, 1000, points + 1);
    const tase::Matrix matrix = {first.stencil, second.stencil, -tase::Stencil::identity()};
    EXPECT_LE(
        distance_from_reference<double>(ThreeFields{first.model, second.model}, first.grid, matrix,
                                        options(tase::Method::trk3, first.step), points),
        1e-11)
        << points;
  }
}

TEST_P(Agreement, MoreFieldsThanOneBlockHolds) {
  for (const std::size_t points : {1, 50, 2100}) {
    const tase::Grid grid = tase::Grid::periodic(points, 0, 20);
    std::vector<tase::Stencil> stencils(9);
    stencils[0] = tase::Stencil::dxx(grid);
    EXPECT_LE(distance_from_reference<double>(NineFields{}, grid, tase::Matrix(stencils),
                                              options(tase::Method::trk2, 0.01), points),
              1e-11);
  }
}

TEST_P(Agreement, EveryFunctionOfTheVocabulary) {
  for (const std::size_t points : {100, 3000}) {
    EXPECT_LE(
        distance_from_reference<double>(Vocabulary{}, tase::Grid::periodic(points, 0, 1),
                                        tase::Stencil(), options(tase::Method::trk4, 0.01), points),
        1e-11);
  }
}

TASE_ON_EACH_BACKEND(Agreement);

}  // namespace
}  // namespace test
