#pragma once

// What reading any table of a problem file needs: its keys, and its expressions.

#include <algorithm>
#include <cmath>

#include "host/io/text.hpp"
#include "host/text/description.hpp"
#include "host/text/document.hpp"

namespace tase::detail::text {

inline constexpr int only_at_a_point = equation::uses_field | equation::uses_neighbours;
inline constexpr int not_in_equations = equation::uses_noise | equation::uses_extreme;

class EntryReader {
 public:
  explicit EntryReader(Description& result)
      : result_(result),
        source_(result.source),
        root_(parse_document(source_)),
        scope_{result.graph, result.names} {}

 protected:
  static std::string joined(const std::vector<std::string>& words) {
    std::string text;
    for (const std::string& word : words) text += (text.empty() ? "" : ", ") + printable(word, 60);
    return text;
  }

  const std::vector<Entry>& entries_of(std::string_view table) const {
    static const std::vector<Entry> empty;
    const Entry* found = root_.find(table);
    return found != nullptr ? found->entries : empty;
  }

  void check_keys(const Entry& table, const std::string& owner,
                  const std::vector<std::string>& known, const char* example = "") const {
    if (table.kind != Entry::Kind::table)
      source_.refuse(table.place, owner, " must be a table", example);
    for (const Entry& entry : table.entries) {
      if (std::count(known.begin(), known.end(), entry.key) > 0) continue;
      const std::string close = guess(entry.key, known);
      source_.refuse(entry.key_place, "unknown key ", in_quotes(entry.key), " in ", owner,
                     close.empty() ? "; it takes " + joined(known) : close);
    }
  }

  const Entry& required(const Entry& table, const std::string& key,
                        const std::string& owner) const {
    const Entry* found = table.find(key);
    if (found == nullptr)
      source_.refuse(table.place, owner, " lacks ",
                     &table == &root_ ? "[" + key + "]" : in_quotes(key));
    return *found;
  }

  Formula formula(const Entry& entry, const Purpose& purpose) {
    if (entry.kind == Entry::Kind::string)
      return {parse_expression(entry.text, source_, entry.place, scope_, purpose), entry.place};
    if (entry.kind != Entry::Kind::number)
      source_.refuse(entry.place, purpose.what, " must be a number, or an expression in quotes");
    if (!std::isfinite(entry.number)) source_.refuse(entry.place, purpose.what, " must be finite");
    return {result_.graph.number(entry.number), entry.place};
  }

  std::array<Formula, 2> pair_of(const Entry& entry, const char* form, const Purpose& purpose) {
    if (entry.kind != Entry::Kind::array || entry.entries.size() != 2)
      source_.refuse(entry.place, in_quotes(entry.key), " must be a pair, as in ", form);
    return {formula(entry.entries[0], purpose), formula(entry.entries[1], purpose)};
  }

  void check_size(Place place) const {
    const Graph& graph = result_.graph;
    int operations = 0;
    int differences = 0;
    for (const int index : graph.needed_by(result_.roots(), Graph::Depth::above_constants)) {
      operations += graph[index].is_uniform() ? 0 : 1;
      differences += graph[index].reads_neighbours() ? 1 : 0;
    }
    if (operations > most_operations)
      source_.refuse(place, "the equations have more than ", most_operations,
                     " operations, which is the limit");
    if (differences > most_differences)
      source_.refuse(place, "the equations have more than ", most_differences,
                     " differences, which is the limit");
  }

  Description& result_;
  const Source& source_;
  Entry root_;
  Scope scope_;
};

}  // namespace tase::detail::text
