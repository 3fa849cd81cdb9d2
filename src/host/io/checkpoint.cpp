#include "host/io/checkpoint.hpp"

#include <zlib.h>

#include <cmath>
#include <cstring>
#include <type_traits>

#include "host/io/files.hpp"

namespace tase::detail {
namespace {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "checkpoints are little-endian");

constexpr std::string_view magic = "\x89TASE\r\n\x1a";
constexpr std::uint32_t format_version = 5;

// The one description of the formats, for a Writer or a Reader.
template <class Archive, class Content>
void transfer(Archive& file, Content& c, std::uint32_t version) {
  const auto number = [&](auto& value) { file.numbers(value); };
  file.list(c.traits, [&](auto& trait) {
    file.text(trait.name);
    file.text(trait.value);
  });
  file.list(c.probes, number);
  auto& line = c.timeline;
  file.numbers(c.requested_step, c.analyzed, line.time, line.origin, line.step, line.taken,
               line.target, line.left);
  file.list(line.outcomes, [&](auto& outcome) { file.numbers(outcome.status, outcome.time); });
  file.list(line.controllers, [&](auto& controller) {
    file.numbers(controller.elapsed, controller.step, controller.landing_step, controller.tries,
                 controller.rung, controller.hold);
  });
  auto& counts = c.statistics;
  file.numbers(counts.steps, counts.rejections, counts.evaluations, counts.solves,
               counts.factorizations);
  file.text(counts.solver);
  file.list(c.chosen_stencils, number);
  file.list(c.anchor_times, number);
  file.text(c.anchors);
  file.text(c.states);
  file.text(c.notes);
  if (version == 1) return;  // it counted from t = 0, as the defaults do
  file.numbers(line.epoch, line.residue, line.offset, counts.interpolation_steps);
  for (auto& controller : line.controllers) {
    file.numbers(controller.origin, controller.faults, controller.review_rung,
                 controller.needs_review, controller.needs_first_step);
  }
  file.list(line.events.pending, number);
  file.list(line.events.residuals, number);
  file.list(line.events.pauses, number);
  if (version == 2) return;  // its A was never reviewed, and is not when it goes on
  for (auto& controller : line.controllers)
    file.numbers(controller.review_countdown, controller.review_interval);
  file.text(counts.choice);
  file.text(c.chosen_method);
  file.list(c.chosen_kinds, number);
  file.list(c.chosen_blocks, number);
  if (version == 3) return;  // it had no multistep method
  file.list(c.history_numbers, number);
  file.text(c.history);
  if (version == 4) return;  // its atol did not follow the fields
  for (auto& controller : line.controllers)
    file.numbers(controller.size_countdown, controller.size_interval, controller.unit);
  file.list(c.field_sizes, number);
  file.numbers(c.may_fade);
  file.list(c.contest, number);
}

template <class Value>
using Stored = std::conditional_t<std::is_floating_point_v<Value>, double, std::int64_t>;

class Writer {
 public:
  explicit Writer(const std::string& path) : file_(path) {}

  void bytes(std::string_view data) {
    checksum_ = checksum(data, checksum_);
    if (pending_.size() + data.size() <= 65536) {
      pending_ += data;
      return;
    }
    file_.write(pending_);
    pending_.clear();
    file_.write(data);
  }
  template <class... Values>
  void numbers(const Values&... values) {
    const auto write = [&](auto value) { bytes(bytes_of(&value, 1)); };
    (write(static_cast<Stored<Values>>(values)), ...);
  }
  void text(std::string_view data) {
    numbers(data.size());
    bytes(data);
  }
  template <class Value, class Each>
  void list(const std::vector<Value>& values, const Each& each) {
    numbers(values.size());
    for (const Value& value : values) each(value);
  }
  void finish() {
    file_.write(pending_ += bytes_of(&checksum_, 1));
    file_.commit();
  }

 private:
  AtomicFile file_;
  std::string pending_;
  std::uint32_t checksum_ = 0;
};

class Reader {
 public:
  Reader(std::string_view content, const std::string& path) : rest_(content), path_(path) {}

  void require(bool condition) const {
    if (!condition) file_error(path_, "the checkpoint is damaged: it holds impossible values");
  }
  template <class... Values>
  void numbers(Values&... values) {
    (number(values), ...);
  }
  template <class Text>
  void text(Text& data) {
    std::size_t size = 0;
    number(size);
    data = take(size);
  }
  // It grows as it reads, so a false count allocates nothing.
  template <class Value, class Each>
  void list(std::vector<Value>& values, const Each& each) {
    std::size_t count = 0;
    number(count);
    require(count <= rest_.size() / 8);
    while (values.size() < count) each(values.emplace_back());
  }
  bool at_end() const { return rest_.empty(); }

 private:
  std::string_view take(std::size_t size) {
    require(size <= rest_.size());
    const std::string_view data = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return data;
  }
  template <class Value>
  void number(Value& value) {
    Stored<Value> stored = 0;
    take(sizeof stored).copy(reinterpret_cast<char*>(&stored), sizeof stored);
    if constexpr (std::is_enum_v<Value>) {
      require(stored >= 0 && stored <= static_cast<int>(Status::too_many_steps));
    } else if constexpr (std::is_same_v<Value, int>) {
      require(stored > -100000 && stored < 100000);
    } else if constexpr (std::is_integral_v<Value>) {
      require(stored >= 0 && stored < std::int64_t{1} << 56);
    }
    value = static_cast<Value>(stored);
  }

  std::string_view rest_;
  const std::string& path_;
};

bool is_step(double step) {
  return std::isfinite(step) && step >= 0;
}

}  // namespace

std::uint32_t checksum(std::string_view bytes, std::uint32_t before) {
  if (bytes.empty()) return before;  // zlib takes a null pointer as a request to start again
  return crc32_z(before, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

void write_checkpoint(const std::string& path, const Checkpoint& checkpoint) {
  Writer file(path);
  file.bytes(magic);
  file.bytes(bytes_of(&format_version, 1));
  transfer(file, checkpoint, format_version);
  file.finish();
}

Checkpoint parse_checkpoint(std::string_view content, const std::string& path) {
  constexpr std::size_t word = sizeof(std::uint32_t);
  if (content.substr(0, magic.size()) != magic) file_error(path, "is not a tase checkpoint");
  if (content.size() < magic.size() + 2 * word) file_error(path, "the checkpoint is cut short");
  const std::string_view body = content.substr(0, content.size() - word);
  const std::uint32_t sum = checksum(body);
  if (content.substr(body.size()) != bytes_of(&sum, 1))
    file_error(path, "the checkpoint is damaged or cut short: its checksum is wrong");
  std::uint32_t found = 0;
  std::memcpy(&found, content.data() + magic.size(), word);
  if (found < 1 || found > format_version)
    file_error(path, "is a checkpoint of format ", found, ", and this release reads formats 1 to ",
               format_version);

  Checkpoint checkpoint;
  Reader file(body.substr(magic.size() + word), path);
  transfer(file, checkpoint, found);
  if (found == 1) {
    for (Controller& controller : checkpoint.timeline.controllers)
      controller.needs_first_step = controller.step == 0 ? 1 : 0;
  }
  const Timeline& line = checkpoint.timeline;
  file.require(file.at_end() && is_step(checkpoint.requested_step) && is_step(line.step) &&
               std::isfinite(line.time) && std::isfinite(line.origin) &&
               std::isfinite(line.target) &&
               std::isfinite(line.epoch + line.residue + line.offset) &&
               line.events.residuals.size() == line.events.pauses.size());
  for (const std::size_t event : line.events.pending)
    file.require(event < line.events.residuals.size());
  for (const Outcome& outcome : line.outcomes) file.require(std::isfinite(outcome.time));
  for (const Controller& controller : line.controllers)
    file.require(std::isfinite(controller.origin + controller.elapsed) &&
                 is_step(controller.unit) && controller.unit > 0 && is_step(controller.step) &&
                 is_step(controller.landing_step));
  for (const double value : checkpoint.chosen_stencils) file.require(std::isfinite(value));
  for (const double value : checkpoint.chosen_blocks) file.require(std::isfinite(value));
  for (const double value : checkpoint.field_sizes) file.require(is_step(value));
  for (const double value : checkpoint.contest) file.require(std::isfinite(value));
  return checkpoint;
}

}  // namespace tase::detail
