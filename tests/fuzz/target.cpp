// A libFuzzer target. TASE_PARSER names the parser; see scripts/fuzz.

#include "fuzz/parsers.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  test::parse_anything(test::Parser::TASE_PARSER, {reinterpret_cast<const char*>(data), size});
  return 0;
}
