#pragma once

#include <map>
#include <string>

#include "host/equation/graph.hpp"
#include "host/text/source.hpp"

namespace tase::detail::text {

using equation::Graph;
using equation::Node;
using equation::Op;

using Names = std::map<std::string, int, std::less<>>;  // the node of each

// The names that an expression may use.
struct Scope {
  Graph& graph;
  Names& nodes;
  std::vector<std::string> later = {};  // definitions that are not yet known
};

// What an expression is for.
struct Purpose {
  const char* what;  // such as "an initial value"
  int forbidden;     // the Uses that it must not have
};

// `start` is the place of the string's opening quote.
int parse_expression(std::string_view text, const Source& source, Place start, Scope& scope,
                     const Purpose& purpose);

}  // namespace tase::detail::text
