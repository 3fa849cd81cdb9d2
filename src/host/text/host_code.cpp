#include "host/text/host_code.hpp"

#include <cstdlib>
#include <cstring>

#include "host/base/fail.hpp"
#include "host/cpu/interpreter.hpp"
#include "host/io/text.hpp"
#include "host/text/host_kernels.hpp"

namespace tase::detail::text {
namespace {

// Compiling takes about 0.4 s, and 2 ms for each instruction. It saves about 0.06 ns for each
// instruction and point. An equation is compiled once it has lost that much time to the
// interpreter, so no run takes much over twice as long as with the better choice.
constexpr std::int64_t work_of_starting_compiler = 6'000'000'000;
constexpr std::int64_t work_of_compiling_instruction = 30'000'000;

// Where each entry of the Jacobian on a line goes; see band_place.
std::vector<cpu::Address> band_addresses(const equation::Program& program) {
  const int fields = program.fields;
  const int half_band = std::max(1, fields * (program.radius + 1) - 1);
  std::vector<cpu::Address> addresses;
  addresses.reserve(program.band_entries.size());
  for (const auto [rate, field, offset] : program.band_entries)
    addresses.push_back({fields == 1 ? cpu::Space::results : cpu::Space::band,
                         half_band + offset * fields + field - rate,
                         {rate, 0, 0}});
  return addresses;
}

}  // namespace

Compile compile_setting() {
  const char* given = std::getenv("TASE_COMPILE");
  const std::string_view word = given == nullptr ? "" : given;
  if (word.empty() || word == "auto") return Compile::automatic;
  if (word != "always" && word != "never")
    reject("TASE_COMPILE: is ", quoted_word(word), "; use auto, always or never");
  return word == "always" ? Compile::always : Compile::never;
}

HostCode::HostCode(std::shared_ptr<const equation::Program> program, RowsBuild build,
                   Compile setting)
    : program_(std::move(program)), build_(build), setting_(setting) {
  const equation::Program& own = *program_;
  std::vector<cpu::Address> rates;
  rates.reserve(own.fields);
  for (int field = 0; field < own.fields; ++field) rates.push_back({cpu::Space::results, field});
  work_to_compile_ = work_of_starting_compiler;
  for (const equation::Stages* stages : {&own.slope, &own.tangent, &own.band, &own.rest_tangent}) {
    routines_.push_back(cpu::make_routine(
        own, *stages, stages == &own.band ? band_addresses(own) : rates, build != rows_baseline));
    for (const cpu::Sweep& sweep : routines_.back().sweeps)
      work_to_compile_ +=
          work_of_compiling_instruction * static_cast<std::int64_t>(sweep.instructions.size());
  }
  for (std::size_t face = 0; face < walls_.size(); ++face) walls_[face] = {own, own.walls[face]};
}

std::vector<double> HostCode::model(const std::vector<double>& parameters) const {
  std::vector<double> slots = program_->model(parameters);
  const void* self = this;
  std::memcpy(slots.data(), &self, sizeof self);
  return slots;
}

const HostCode& HostCode::of(const void* model) {
  const void* self = nullptr;
  std::memcpy(&self, model, sizeof self);
  return *static_cast<const HostCode*>(self);
}

template <class Real>
void HostCode::compile() const {
  Compiled& compiled = compiled_[std::is_same_v<Real, double> ? 1 : 0];
  const std::lock_guard lock(compiled.mutex);
  if (compiled.is_ready) return;
  compiled.routines = compile_routines<Real>(routines_, program_->graph.dimensions, build_);
  compiled.is_ready = true;
}

// Compiled kernels give the interpreter's bits, so they may take over at any moment.
template <class Real, HostCode::Job Which>
void HostCode::run(const void* model, const Tile<Real>& tile) {
  const HostCode& code = of(model);
  Compiled& compiled = code.compiled_[std::is_same_v<Real, double> ? 1 : 0];
  const bool is_compiled = compiled.is_ready.load(std::memory_order_acquire);
  const std::int64_t work =
      cpu::interpret(code.build_, (is_compiled ? compiled.routines : code.routines_)[Which],
                     static_cast<const double*>(model), tile);
  if (is_compiled || code.setting_ == Compile::never) return;
  const std::int64_t before = compiled.interpreted_work.fetch_add(work, std::memory_order_relaxed);
  if (before >= code.work_to_compile_ || before + work < code.work_to_compile_) return;
  try {
    code.compile<Real>();
  } catch (...) {  // NOLINT(bugprone-empty-catch)
    // Without a compiler or a cache, it goes on as it is.
  }
}

void HostCode::wall_terms(const void* model, int face, const WallSite<double>& site,
                          Dual<double>* terms) {
  using equation::Op;
  const HostCode& own = of(model);
  const equation::ScalarCode& code = own.walls_[face];
  auto* work = static_cast<double*>(__builtin_alloca((code.work_size() + 1) * sizeof(double)));
  code.run(static_cast<const double*>(model), work, [&](const equation::Node& leaf) {
    const Geometry<double>& axis = site.volume.axes[leaf.index];
    return leaf.op == Op::position ? axis.position(site.index[leaf.index])
           : leaf.op == Op::scale  ? axis.scales[static_cast<int>(leaf.value) - 1]
           : leaf.op == Op::time   ? site.time
                                   : 0;
  });
  const std::size_t count = 3 * static_cast<std::size_t>(own.program_->fields);
  // A wall that is not stated has the slope 0.
  for (std::size_t i = 0; i < count; ++i)
    terms[i] = code.size() == 0 ? Dual<double>(i % 3 == 1 ? 1 : 0)
                                : Dual<double>(code.result(work, i), code.result(work, count + i));
}

template <class Real>
ModelType<Real> HostCode::model_type() const {
  if (setting_ == Compile::always) compile<Real>();
  const equation::Program& own = *program_;
  ModelType<Real> type = {};
  ModelShape& shape = type.shape;
  shape.bytes = own.model_size() * sizeof(double);
  shape.alignment = alignof(double);
  shape.fields = own.fields;
  shape.tables = own.tables;
  shape.inners = static_cast<int>(own.slope.inners.size());
  shape.inner_arrays = static_cast<int>(std::max(
      {own.slope.inners.size(), own.tangent.inners.size(), own.rest_tangent.inners.size()}));
  shape.radius = own.radius;
  shape.axes = own.graph.dimensions;
  shape.timed = own.is_timed;
  shape.timed_walls = own.timed_walls;
  for (std::size_t face = 0; face < own.walls.size(); ++face)
    shape.walls[face] = own.walls[face].empty() ? WallForm::unstated : WallForm::conditions;
  shape.wall_terms = wall_terms;
  shape.wide_slope = run<double, slope>;
  shape.wide_tangent = run<double, tangent>;
  shape.program = &own;
  shape.rest_tangent = run<double, rest_tangent>;
  type.loops.slope[build_] = run<Real, slope>;
  type.loops.tangent = run<Real, tangent>;
  if (!own.band_entries.empty()) type.loops.band[build_] = run<Real, band>;
  return type;
}

template ModelType<float> HostCode::model_type() const;
template ModelType<double> HostCode::model_type() const;

}  // namespace tase::detail::text
