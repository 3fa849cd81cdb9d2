#pragma once

// What the program keeps in a checkpoint beside the library's own: lists, each after its length.

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

#include "usage_error.hpp"

namespace app {

template <class Value>
void append_note(std::string& notes, const std::vector<Value>& values) {
  const std::uint64_t count = values.size();
  notes.append(reinterpret_cast<const char*>(&count), sizeof count);
  if (count > 0) notes.append(reinterpret_cast<const char*>(values.data()), count * sizeof(Value));
}

template <class Value>
std::vector<Value> take_note(std::string_view& notes) {
  std::uint64_t count = 0;
  if (notes.size() >= sizeof count) std::memcpy(&count, notes.data(), sizeof count);
  if (notes.size() < sizeof count || count > (notes.size() - sizeof count) / sizeof(Value))
    usage_error("--resume: this checkpoint was not written by 'tase run'");
  std::vector<Value> values(count);
  if (count > 0) std::memcpy(values.data(), notes.data() + sizeof count, count * sizeof(Value));
  notes.remove_prefix(sizeof count + count * sizeof(Value));
  return values;
}

}  // namespace app
