#pragma once

// The checkpoint format; docs/program.md describes it.

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "host/base/timeline.hpp"

namespace tase::detail {

// One fact that must be the same in the run that saves and the run that loads.
struct Trait {
  std::string name;
  std::string value;
};

// Of a problem file: each axis's points, and 1 if it is spectral. Other traits tell grids apart.
// This one lets a run with points = "auto" go on.
inline constexpr std::string_view trait_of_axes = "axes";

struct Checkpoint {
  std::vector<Trait> traits;
  std::vector<double> probes;  // the models' slopes at made-up states
  double requested_step = 0;
  bool analyzed = false;
  Timeline timeline;
  Statistics statistics;
  std::vector<double> chosen_stencils;  // the differences of automatic matrices
  std::string chosen_method;            // empty unless the method is automatic
  std::vector<int> chosen_kinds;        // of those matrices; empty if all are stencils
  std::vector<double> chosen_blocks;    // of the coupled ones
  std::vector<double> anchor_times;
  std::vector<double> history_numbers;  // of a multistep method
  std::vector<double> field_sizes;      // that atol follows
  bool may_fade = false;                // whether steps check that A hides no error
  std::vector<double> contest;          // what auto has measured of its candidates
  // These view the caller's memory, or the file's content.
  std::string_view anchors;
  std::string_view history;
  std::string_view states;
  std::string_view notes;
};

void write_checkpoint(const std::string& path, const Checkpoint& checkpoint);

// `path` serves only in messages.
Checkpoint parse_checkpoint(std::string_view content, const std::string& path);

// CRC-32, continued from `before`.
std::uint32_t checksum(std::string_view bytes, std::uint32_t before = 0);

template <class Value>
std::string_view bytes_of(const Value* values, std::size_t count) {
  return {reinterpret_cast<const char*>(values), count * sizeof(Value)};
}

}  // namespace tase::detail
