// Fails the first allocation of a run, then the second, and so on. Unless TASE_THOROUGH is set, the
// later ones are sampled, since the time grows with the square of their number.

#include <emulator.hpp>

#include "memory/failing_allocator.hpp"
#include "support/backend_test.hpp"
#include "support/interrupted_run.hpp"
#include "support/scratch_directory.hpp"
#include "support/test_models.hpp"

namespace test {
namespace {

using tase::Matrix;
using tase::Method;
using tase::models::Burgers;

bool disarm() {
  const bool armed = allocation_failure_is_armed();
  fail_allocation_after(-1);
  return armed;
}

template <class Attempt>
void fail_each_allocation(const Attempt& attempt) {
  long count = 0;
  const bool is_thorough = std::getenv("TASE_THOROUGH") != nullptr;
  for (bool got_through = false; !got_through; count += is_thorough ? 1 : 1 + count / 100) {
    const long before = live_allocations();
    got_through = attempt(count);
    EXPECT_EQ(live_allocations(), before) << "after a failure of allocation " << count;
    EXPECT_EQ(emulator::live_objects(), 0U) << "after a failure of allocation " << count;
  }
  EXPECT_GT(count, 5);
}

template <class Make>
void expect_recovery(std::size_t size, const Make& make) {
  const std::vector<double> start = random_values(size, 1);
  std::vector<double> expected = start;
  make().advance(expected, 0.02);
  fail_each_allocation([&](long count) {
    std::vector<double> u = start;
    fail_allocation_after(count);
    return survives_failure(make, u, 0.02, disarm, [&] { return u; }, expected);
  });
}

class Allocations : public BackendTest {
 protected:
  static bool on_cpu() { return GetParam() == tase::Backend::cpu; }

  // The emulator is slow, so it is spared the check, which is host code, and takes fewer steps.
  static std::vector<tase::Options> fixed_and_adaptive(const Method& method) {
    std::vector<tase::Options> both(2, options(method, 0.01));
    if (on_cpu()) both[0].check = tase::Check::report;
    both[1].rtol = on_cpu() ? 1e-4 : 0.5;
    return both;
  }
};

TEST_P(Allocations, MayFailInAStencilModel) {
  for (const std::size_t points : {9, 40}) {
    const tase::Grid grid = Burgers::grid(points);
    for (const Matrix& matrix : {Matrix::automatic(), Matrix::jacobian()}) {
      for (const tase::Options& settings :
           fixed_and_adaptive(points == 9 ? Method::trk2 : Method::ros34pw2))
        expect_recovery(points,
                        [&] { return make_integrator<double>(Burgers{}, grid, matrix, settings); });
    }
  }
}

TEST_P(Allocations, MayFailInAGridOfTiles) {
  const tase::Grid grid = Burgers::grid(2100);
  for (const tase::Options& settings : {options(Method::trk2, 0.01), adaptive(Method::trk2, 0.5)}) {
    expect_recovery(2100, [&] {
      return make_integrator<double>(Burgers{}, grid, Burgers{}.matrix(grid), settings);
    });
  }
}

TEST_P(Allocations, MayFailInAVolume) {
  const tase::Grid grid = tase::models::GrayScott::grid({on_cpu() ? 16U : 2U, 17});
  for (const tase::Options& settings : fixed_and_adaptive(Method::trk2))
    expect_recovery(2 * grid.points(), [&] {
      return make_integrator<double>(tase::models::GrayScott{}, grid, Matrix::automatic(),
                                     settings);
    });
}

TEST_P(Allocations, MayFailInEverySolver) {
  for (const double mirror : {1, 2}) {
    for (const tase::SparseMatrix& matrix :
         {tase::SparseMatrix::from_dense(2, {-3, 1, mirror, -3}),
          tase::SparseMatrix{40, 40, {{0, 20, 1}, {20, 0, mirror}}}}) {
      const tase::LinearSystem system = {matrix};
      for (const tase::Options& settings : fixed_and_adaptive(Method::trk2))
        expect_recovery(matrix.rows, [&] { return tase::Integrator(system, matrix, settings); });
    }
  }
}

TASE_ON_EACH_BACKEND(Allocations);

TEST(FileAllocations, MayFail) {
  const ScratchDirectory scratch;
  const std::string path = scratch.path("run.tase");
  const std::string table = scratch.path("u.csv");
  const tase::Grid grid = Burgers::grid(9);
  auto solver = make_integrator<double>(Burgers{}, grid, Matrix::initial_jacobian(),
                                        {Method::trk2, 0.01, tase::Backend::cpu});
  std::vector<double> u = Burgers::initial_state(grid);
  solver.advance(u, 0.02);
  const std::vector<double> saved = u;
  const auto work = [&] {
    solver.save_checkpoint(path, u);
    solver.load_checkpoint(path, u);
    tase::write_array(table, u, {1, 9});
    return tase::read_array(table).values;
  };
  work();
  fail_each_allocation([&](long count) {
    fail_allocation_after(count);
    try {
      work();
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch)
    }
    const bool got_through = disarm();
    solver.load_checkpoint(path, u);
    EXPECT_EQ(u, saved);
    EXPECT_EQ(tase::read_array(table).values, saved);
    EXPECT_EQ(scratch.count_files(), 2);
    return got_through;
  });
}

}  // namespace
}  // namespace test
