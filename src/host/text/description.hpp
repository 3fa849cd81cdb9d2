#pragma once

// All that a problem file says. docs/problem-files.md describes the format.

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "host/text/graph.hpp"
#include "host/text/source.hpp"

namespace tase::detail::text {

// An expression, and where it stands.
struct Formula {
  int node;
  Place place;
};

struct AxisText {
  Formula begin;
  Formula end;
  Formula points;
  bool has_walls = false;
};

// The values of a field or a table: an expression, or else a file.
struct ValuesText {
  std::string name;
  Formula formula;
  std::string file = {};
};

struct Description {
  Source source;
  Graph graph = {};
  std::vector<std::string> fields = {};
  std::vector<int> rates = {};
  std::vector<std::string> parameter_names = {};
  std::vector<double> parameters = {};
  std::vector<ValuesText> tables = {};
  std::vector<AxisText> axes = {};
  // For each face, a, b and g of each field in turn; empty if the file names no field there.
  std::array<std::vector<int>, 6> walls = {};
  std::vector<ValuesText> initial = {};
  std::optional<Formula> end_time = {};
  std::optional<Formula> step = {};
  std::vector<Formula> rtol = {};
  std::vector<Formula> atol = {};
  std::string method = "auto";

  // The rates, and the terms of the walls.
  std::vector<int> model_roots() const {
    std::vector<int> roots = rates;
    for (const std::vector<int>& terms : walls)
      roots.insert(roots.end(), terms.begin(), terms.end());
    return roots;
  }
};

// `name` serves only in messages. It reads no other file.
Description describe(std::string_view bytes, const std::string& name);

}  // namespace tase::detail::text
