#include "host/text/document.hpp"

#include <algorithm>
#include <tuple>

#include "host/io/text.hpp"

// Its later features allow Greek keys, and inline tables of several lines. It gets a namespace of
// its own, since a program may hold another build of it. Some of its assertions fail on bad input
// that the code behind them then refuses properly, so they must neither abort nor be assumed.
#undef NDEBUG
#define TOML_ASSERT(condition) static_cast<void>(0)
#define TOML_ENABLE_UNRELEASED_FEATURES 1
#define TOML_ENABLE_FORMATTERS 0
#define TOML_HEADER_ONLY 1
#define TOML_MAX_NESTED_VALUES 16
#define toml tase_toml  // NOLINT(readability-identifier-naming)
#include <toml++/toml.h>

namespace tase::detail::text {
namespace {

constexpr int most_levels = 16;

Place place_at(const toml::source_region& region) {
  return {std::max<std::size_t>(1, region.begin.line),
          std::max<std::size_t>(1, region.begin.column)};
}

// The parser takes a level of the stack for each part of a dotted key.
void check_dotted_keys(const Source& source) {
  const std::string_view text = source.text();
  int dots = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char letter = text[at];
    if (letter == '\n' || letter == '=' || letter == ',') dots = 0;
    if (letter == '.' && ++dots > most_levels)
      source.refuse(source.place_of(at), "a key has more than ", most_levels, " parts");
    if (letter != '#' && letter != '"' && letter != '\'') continue;
    const std::string triple(3, letter);
    const std::string end = letter == '#'                  ? "\n"
                            : text.substr(at, 3) == triple ? triple
                                                           : std::string(1, letter);
    for (at += letter == '#' ? 1 : end.size();
         at < text.size() && text.substr(at, end.size()) != end; ++at)
      at += letter == '"' && text[at] == '\\' ? 1 : 0;
    for (int more = 0;
         end.size() == 3 && more < 2 && at + 3 < text.size() && text[at + 3] == letter; ++more)
      ++at;
    at += end.size() - 1;
    if (letter == '#') dots = 0;
  }
}

Entry entry_of(const toml::node& node) {
  Entry entry = {Entry::Kind::other, place_at(node.source())};
  if (const auto* whole = node.as_integer()) {
    std::tie(entry.kind, entry.number) =
        std::pair(Entry::Kind::number, static_cast<double>(whole->get()));
  } else if (const auto* real = node.as_floating_point()) {
    std::tie(entry.kind, entry.number) = std::pair(Entry::Kind::number, real->get());
  } else if (const auto* text = node.as_string()) {
    std::tie(entry.kind, entry.text) = std::pair(Entry::Kind::string, text->get());
  } else if (const toml::array* array = node.as_array()) {
    entry.kind = Entry::Kind::array;
    for (const toml::node& element : *array) entry.entries.push_back(entry_of(element));
  } else if (const toml::table* table = node.as_table()) {
    entry.kind = Entry::Kind::table;
    for (const auto& [key, value] : *table) {
      Entry& added = entry.entries.emplace_back(entry_of(value));
      added.key = key.str();
      added.key_place = place_at(key.source());
    }
    std::sort(entry.entries.begin(), entry.entries.end(), [](const Entry& a, const Entry& b) {
      return std::tie(a.key_place.line, a.key_place.column) <
             std::tie(b.key_place.line, b.key_place.column);
    });
  }
  return entry;
}

// What the parser's own words leave out.
std::string explain(const Source& source, Place place, std::string_view description) {
  if (description.find("utf-8") != none) return "; save the file as UTF-8";
  const std::string_view text = source.text();
  const std::size_t start = source.offset_of({place.line, 1});
  const std::string_view line = text.substr(start, text.find('\n', start) - start);
  for (const char* quote : {"\u201c", "\u201d", "\u201e", "\u2018", "\u2019"}) {
    if (line.find(quote) != none) return "; this line has typographic quotes, and needs plain ones";
  }
  const std::size_t equals = line.find('=');
  const bool is_in_value = equals != none && source.offset_of(place) > start + equals;
  if (!is_in_value || description.find("redefine") != none || description.find("string") != none)
    return "";
  const std::size_t comma = line.find(',', equals);
  if (comma != none && line.find_first_of("[{(\"", equals) == none)
    return "; a decimal point is '.'";
  return "; an expression needs double quotes around it, and a plain number a digit on each side "
         "of its point";
}

}  // namespace

Entry parse_document(const Source& source) {
  check_dotted_keys(source);
  try {
    return entry_of(toml::parse(source.text()));
  } catch (const toml::parse_error& error) {
    const Place place = place_at(error.source());
    std::string_view description = error.description();
    if (description.substr(0, 20) == "Error while parsing ") description.remove_prefix(20);
    source.refuse(place, "not valid TOML: ", printable(description, 200),
                  explain(source, place, description));
  }
}

}  // namespace tase::detail::text
