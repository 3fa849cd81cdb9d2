#pragma once

// A TOML document as plain values, in the file's order. Only document.cpp knows the parser.

#include <string>
#include <vector>

#include "host/text/source.hpp"

namespace tase::detail::text {

struct Entry {
  enum class Kind { number, string, array, table, boolean, other };

  Kind kind;
  Place place;
  std::string key = {};  // within a table
  Place key_place = {};
  double number = 0;
  std::string text = {};
  std::vector<Entry> entries = {};  // of an array or a table

  // Null if this table lacks it.
  const Entry* find(std::string_view name) const {
    for (const Entry& entry : entries) {
      if (entry.key == name) return &entry;
    }
    return nullptr;
  }
};

Entry parse_document(const Source& source);

}  // namespace tase::detail::text
