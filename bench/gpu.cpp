// GPU rows, timed with CUDA events after a warm-up. Built by nvcc for a device. Built against the
// emulator, it runs small, checks the answers, and counts launches instead: an emulator has no
// speed.

#include "tase/tase.hpp"
#include "unfused.hpp"

#ifdef TASE_EMULATED
#include <emulator.hpp>
#endif

namespace bench {
namespace {

using tase::Method;
using test::DeviceArray;
using test::require;

#ifdef TASE_EMULATED
constexpr bool emulated = true;
#else
constexpr bool emulated = false;
#endif

class Event {
 public:
  Event() { require(cudaEventCreate(&handle_)); }
  Event(const Event&) = delete;
  Event& operator=(const Event&) = delete;
  ~Event() { cudaEventDestroy(handle_); }

  cudaEvent_t get() const { return handle_; }

 private:
  cudaEvent_t handle_ = nullptr;
};

struct Shape {
  std::size_t points;
  std::size_t members;
  int steps;
};

// Calls advance(device state) a few times from `start`, and check(result) after each.
template <class Real, class Advance, class Check>
Json measure(const std::string& name, const Shape& shape, const std::vector<Real>& start,
             cudaStream_t stream, const Advance& advance, const Check& check) {
  Json row = {{"solver", name},
              {"points", shape.points},
              {"members", shape.members},
              {"precision", sizeof(Real) == 4 ? "float" : "double"}};
  const Event begin;
  const Event end;
  float best = HUGE_VALF;
  for (int round = 0; round < (emulated ? 2 : 6); ++round) {
    const DeviceArray<Real> state(start, stream);
#ifdef TASE_EMULATED
    emulator::counters() = {};
#endif
    require(cudaEventRecord(begin.get(), stream));
    advance(state);
    require(cudaEventRecord(end.get(), stream));
    require(cudaEventSynchronize(end.get()));
    float milliseconds = 0;
    require(cudaEventElapsedTime(&milliseconds, begin.get(), end.get()));
    if (round > 0) best = std::min(best, milliseconds);
#ifdef TASE_EMULATED
    row["steps"] = shape.steps;
    row["launches"] = emulator::counters().launches;
    row["host_device_bytes"] = emulator::counters().host_device_bytes;
#endif
    check(state.to_host());
  }
  row["point_steps_per_second"] =
      emulated ? Json("not measured")
               : Json(static_cast<double>(start.size()) * shape.steps / (1e-3 * best));
  fmt::print("{}\n", row.dump());
  return row;
}

template <class Real>
Json library_row(const Method& method, const Shape& shape, cudaStream_t stream) {
  const tase::Grid grid = Burgers::grid(shape.points);
  tase::Ensemble<Real> solver(
      std::vector<Burgers>(shape.members), grid,
      {method.is_rosenbrock() ? tase::Matrix::jacobian() : Burgers{}.matrix(grid)},
      {method, burgers_step, tase::Backend::cuda, 0, stream, tase::Check::ignore});
  return measure(
      method.name(), shape, burgers_states<Real>(shape.points, shape.members), stream,
      [&](const DeviceArray<Real>& state) {
        solver.rewind();
        static_cast<void>(solver.advance(state, shape.steps * burgers_step));
      },
      [&](const std::vector<Real>& result) {
        check_burgers(result, shape.points, shape.steps, method);
      });
}

std::vector<double> transposed(const std::vector<double>& values, std::size_t rows) {
  const std::size_t columns = values.size() / rows;
  std::vector<double> result(values.size());
  for (std::size_t i = 0; i < values.size(); ++i)
    result[i % columns * rows + i / columns] = values[i];
  return result;
}

Json unfused_row(const Method& method, const Shape& shape, cudaStream_t stream) {
  Unfused solver(method, static_cast<int>(shape.points), static_cast<int>(shape.members), stream);
  return measure(
      method.name() + ", unfused", shape,
      transposed(burgers_states<double>(shape.points, shape.members), shape.members), stream,
      [&](const DeviceArray<double>& state) { solver.advance(state.data(), shape.steps); },
      [&](const std::vector<double>& result) {
        check_burgers(transposed(result, shape.points), shape.points, shape.steps, method);
      });
}

}  // namespace

Json gpu(const Settings& settings) {
  const tase::SystemInfo system = tase::system_info();
  if (!system.cuda_unavailable.empty()) {
    fmt::print("not measured: {}\n", system.cuda_unavailable);
    return "not measured";
  }
  std::vector<Shape> shapes = {{1024, 2, 8}, {4096, 1, 2}};
  if (!emulated && !settings.smoke)
    shapes = {{64, 4096, 32},   {1024, 1, 32},    {1024, 16, 32},  {1024, 256, 32},
              {1024, 4096, 32}, {1 << 16, 1, 32}, {1 << 22, 1, 32}};

  const test::Stream stream;
  Json rows;
  for (const Shape& shape : shapes) {
    for (const Method method :
         {Method::trk2, Method::trk3, Method::trk4, Method::ros2, Method::ros3, Method::ros4}) {
      rows.push_back(library_row<double>(method, shape, stream.get()));
      if (shape.points > 1024) continue;  // float cannot resolve it, and one thread would solve it
      rows.push_back(library_row<float>(method, shape, stream.get()));
      if (!method.is_rosenbrock()) rows.push_back(unfused_row(method, shape, stream.get()));
    }
  }
  return {{"device", system.devices.front().name}, {"rows", rows}};
}

}  // namespace bench
