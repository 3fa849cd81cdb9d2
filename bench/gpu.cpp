// GPU rows, timed with CUDA events after a warm-up. Built by nvcc for a device. Built against the
// emulator, it runs small, checks the answers, and counts launches instead: an emulator has no
// speed.

#include "cufft_sweep_peer.hpp"
#include "support/vectors.hpp"
#include "tase/io.hpp"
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

// Calls advance(device state) a few times from `start`, and check(result) after each. `advance`
// returns the steps that a member took.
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
  for (int round = 0; round < (emulated ? 1 : 6); ++round) {
    const DeviceArray<Real> state(start, stream);
#ifdef TASE_EMULATED
    emulator::counters() = {};
    emulator::count_traffic(shape.points > 1024);  // a smaller array is lost in its pages
#endif
    require(cudaEventRecord(begin.get(), stream));
    const auto steps = static_cast<double>(advance(state));
    require(cudaEventRecord(end.get(), stream));
    require(cudaEventSynchronize(end.get()));
    float milliseconds = 0;
    require(cudaEventElapsedTime(&milliseconds, begin.get(), end.get()));
    if (round > 0) best = std::min(best, milliseconds);
    row["steps"] = steps;
#ifdef TASE_EMULATED
    emulator::count_traffic(false);
    const emulator::Counters& counts = emulator::counters();
    row["kernels"] = counts.launches;
    row["graphs"] = counts.graph_launches;
    row["waits"] = counts.synchronizations - 1;
    row["passes per step"] =
        std::round(static_cast<double>(counts.read_bytes + counts.written_bytes) /
                   static_cast<double>(start.size() * sizeof(Real)) / steps);
#endif
    check(state.to_host());
  }
  if (!emulated) row["milliseconds"] = std::round(1e3 * best) / 1e3;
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
        return shape.steps;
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
      [&](const DeviceArray<double>& state) {
        solver.advance(state.data(), shape.steps);
        return shape.steps;
      },
      [&](const std::vector<double>& result) {
        check_burgers(transposed(result, shape.points), shape.points, shape.steps, method);
      });
}

// The choice of A is part of the timed run.
template <class Model, class Check>
Json adaptive_row(const Method& method, const tase::Grid& grid, const Shape& shape,
                  const std::vector<double>& start, double end_time, cudaStream_t stream,
                  const Check& check) {
  tase::Options options = {method, 0, tase::Backend::cuda, 0, stream};
  options.rtol = 1e-6;
  tase::Ensemble<double> solver(std::vector<Model>(shape.members), grid,
                                {tase::Matrix::automatic()}, options);
  return measure(
      method.name() + ", adaptive", shape, start, stream,
      [&](const DeviceArray<double>& state) {
        const std::int64_t before = solver.statistics().steps;
        solver.reset();
        static_cast<void>(solver.advance(state, end_time));
        return (solver.statistics().steps - before) / static_cast<std::int64_t>(shape.members);
      },
      check);
}

template <int Dimensions>
void add_box_rows(std::size_t side, int steps, cudaStream_t stream, Json& rows) {
  using Model = tase::models::AllenCahn<Dimensions>;
  constexpr double step = 0.01;
  const tase::Grid grid = Model::grid(std::vector(Dimensions, side));
  const Shape shape = {grid.points(), 1, steps};
  const std::vector<double> start = Model::initial_state(grid);
  std::vector<double> expected = start;
  tase::Integrator(Model{}, grid, on_cpu(Method::etdrk4, step, 0)).advance(expected, steps * step);
  const auto check = [&](const std::vector<double>& result) {
    require_right(test::relative_error(result, expected) < 1e-4, "Allen-Cahn");
  };
  const auto add = [&](Json row) {
    row["solver"] = fmt::format("{}, {}-D", row["solver"].get<std::string>(), Dimensions);
    rows.push_back(row);
  };
  for (const Method method : {Method::trk4, Method::ros34pw2, Method::etdrk4}) {
    tase::Integrator solver(Model{}, grid, Model{}.eps * tase::Stencil::laplacian(grid, 2),
                            {method, step, tase::Backend::cuda, 0, stream, tase::Check::ignore});
    add(measure(
        method.name(), shape, start, stream,
        [&](const DeviceArray<double>& state) {
          solver.rewind();
          solver.advance(state, steps * step);
          return steps;
        },
        check));
  }
  for (const Method method : {Method::ros34pw2, Method::automatic})
    add(adaptive_row<Model>(method, grid, shape, start, steps * step, stream, check));
  const CufftPeer peer(CufftPeer::allen_cahn(grid, false), step, stream);
  add(measure(
      "ETDRK4 on cuFFT", shape, start, stream,
      [&](const DeviceArray<double>& state) {
        peer.advance(state.data(), steps);
        return steps;
      },
      check));
}

// `auto` at the loosest tolerance that reaches the goal, and the peer with the fewest steps that
// do. The reference is the CPU's run at 1e-10. Setting either one up is not timed, but auto's
// choices are.
void add_race(const std::string& name, const std::vector<tase::ProblemFile>& files,
              const CufftPeer::Equation& equation, double end_time, cudaStream_t stream,
              Json& rows) {
  constexpr double goal = 1e-6;
  const Shape shape = {files.front().grid().points(), files.size(), 0};
  std::vector<double> start;
  for (const tase::ProblemFile& file : files) {
    const std::vector<double> own = file.initial_state();
    start.insert(start.end(), own.begin(), own.end());
  }
  tase::Options options = on_cpu(Method::automatic, 0, 0);
  options.rtol = 1e-10;
  std::vector<double> expected = start;
  static_cast<void>(tase::Ensemble<double>(files, options).advance(expected, end_time));
  const auto is_right = [&](const std::vector<double>& result) {
    return test::relative_error(result, expected) < goal;
  };
  // It returns false if the run misses the goal.
  const auto add_if_right = [&](const std::string& solver, const auto& advance) {
    const DeviceArray<double> state(start, stream);
    advance(state);
    if (!is_right(state.to_host())) return false;
    rows.push_back(
        measure(solver + ", " + name, shape, start, stream, advance,
                [&](const std::vector<double>& result) { require_right(is_right(result), name); }));
    return true;
  };

  options = {Method::automatic, 0, tase::Backend::cuda, 0, stream};
  for (int level = 0;; ++level) {
    require_right(level < 16, name);
    options.rtol = 10 * goal / std::pow(2, level);
    tase::Ensemble<double> solver(files, options);
    if (add_if_right("auto", [&](const DeviceArray<double>& state) {
          const std::int64_t before = solver.statistics().steps;
          solver.reset();
          static_cast<void>(solver.advance(state, end_time));
          return (solver.statistics().steps - before) / static_cast<std::int64_t>(shape.members);
        }))
      break;
  }
  for (int steps = 2;; steps += steps / 4 + 1) {
    require_right(steps < 10000, name);
    const CufftPeer peer(equation, end_time / steps, stream);
    if (add_if_right("ETDRK4 on cuFFT", [&](const DeviceArray<double>& state) {
          peer.advance(state.data(), steps);
          return steps;
        }))
      break;
  }
}

void add_sweep_race(int points, std::size_t members, double end_time, cudaStream_t stream,
                    Json& rows) {
  tase::ProblemFile file = tase::ProblemFile::parse(R"toml(
    equations.u = "-dxx(u) - nu*dxxxx(u) - dx(u^2/2)"
    parameters.nu = 1
    initial.u = "cos(x)*(1 + sin(x))"
    grid = { x = { range = [0, "2*pi"], points = 64 }, order = "spectral" })toml");
  file.set_points({static_cast<std::size_t>(points)});
  std::vector files(members, file);
  std::vector<double> nus;
  for (tase::ProblemFile& member : files) {
    nus.push_back(0.1 + 0.2 * static_cast<double>(nus.size()) / static_cast<double>(members));
    member.set("nu", nus.back());
  }
  add_race("spectral sweep", files, flames_of(points, nus), end_time, stream, rows);
}

void add_plane_race(std::size_t side, double end_time, cudaStream_t stream, Json& rows) {
  tase::ProblemFile file = tase::ProblemFile::parse(R"toml(
    equations.u = "0.01*laplacian(u) + u - u^3"
    initial.u = "0.3*sin(x + 2*y) + 0.1*cos(3*x - y)"
    grid.order = "spectral"
    grid.x = { range = [0, "2*pi"], points = 64 }
    grid.y = { range = [0, "2*pi"], points = 64 })toml");
  file.set_points({side, side});
  add_race("spectral plane", {file}, CufftPeer::allen_cahn(file.grid(), true), end_time, stream,
           rows);
}

std::string as_markdown(const Json& rows) {
  std::string text;
  std::string rule;
  for (const auto& column : rows.front().items()) {
    text += "| " + column.key() + " ";
    rule += "|---";
  }
  text += "|\n" + rule + "|\n";
  for (const Json& row : rows) {
    for (const Json& value : row)
      text += "| " + (value.is_string() ? value.get<std::string>() : value.dump()) + " ";
    text += "|\n";
  }
  return text;
}

}  // namespace

Json gpu(const Settings& settings) {
  const tase::SystemInfo system = tase::system_info();
  if (!system.cuda_unavailable.empty()) {
    fmt::print("not measured: {}\n", system.cuda_unavailable);
    return "not measured";
  }
  const bool is_small = emulated || settings.smoke;
  std::vector<Shape> shapes = {{settings.smoke ? 128U : 1024U, 2, 8},
                               {settings.smoke ? 4096U : 65536U, 1, settings.smoke ? 2 : 16}};
  if (!is_small)
    shapes = {{64, 4096, 32},   {1024, 1, 32},     {1024, 16, 32},   {1024, 256, 32},
              {1024, 4096, 32}, {1024, 65536, 32}, {1 << 16, 1, 32}, {1 << 22, 1, 32}};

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
    for (const Method method : {Method::trk4, Method::automatic}) {
      rows.push_back(adaptive_row<Burgers>(
          method, Burgers::grid(shape.points), shape,
          burgers_states<double>(shape.points, shape.members), shape.steps * burgers_step,
          stream.get(), [&](const std::vector<double>& result) {
            check_burgers(result, shape.points, shape.steps, Method::trk4);
          }));
    }
  }
  add_box_rows<2>(settings.smoke ? 8
                  : emulated     ? 128
                                 : 2048,
                  settings.smoke ? 2 : 32, stream.get(), rows);
  add_box_rows<3>(settings.smoke ? 4
                  : emulated     ? 32
                                 : 256,
                  settings.smoke ? 2 : 32, stream.get(), rows);
  add_sweep_race(settings.smoke ? 64 : 256, is_small ? 4 : 10000, settings.smoke ? 0.05 : 2,
                 stream.get(), rows);
  add_plane_race(settings.smoke ? 32
                 : emulated     ? 128
                                : 2048,
                 settings.smoke ? 0.1 : 2, stream.get(), rows);
  tase::write_file(settings.folder + "/gpu.md",
                   system.devices.front().name + "\n\n" + as_markdown(rows));
  return {{"device", system.devices.front().name}, {"rows", rows}};
}

}  // namespace bench
