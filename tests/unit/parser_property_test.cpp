// Seeded properties of the parsers: any way to save the same numbers reads the same, and no damage
// does worse than an error.

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdio>
#include <random>

#include "fuzz/parsers.hpp"
#include "host/io/files.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

class Parsers : public testing::Test {
 protected:
  std::size_t below(std::size_t count) { return generator_() % count; }
  std::string one_of(const std::vector<std::string>& choices) {
    return choices[below(choices.size())];
  }
  double any_value() {
    return std::ldexp(std::uniform_real_distribution<double>(-1, 1)(generator_),
                      static_cast<int>(below(200)) - 100);
  }

  std::string spelt(double value, bool decimal_comma) {
    char digits[40];
    std::snprintf(digits, sizeof digits, below(2) == 0 ? "%.17e" : "%+.17E", value);
    std::string text = digits;
    if (below(3) == 0) std::replace(text.begin(), text.end(), 'E', 'D');
    if (decimal_comma) std::replace(text.begin(), text.end(), '.', ',');
    return text;
  }

  std::string saved(const std::vector<std::string>& lines) {
    const std::string end = one_of({"\n", "\r\n", "\r"});
    std::string text;
    for (const std::string& line : lines) {
      text.append(line).append(one_of({"", "", " "})).append(end);
      text += one_of({"", "", end, "% 1, 2" + end});
    }
    const std::size_t encoding = below(4);
    if (encoding < 2) return (encoding == 0 ? "" : "\xef\xbb\xbf") + text;
    std::string wide = encoding == 2 ? "\xff\xfe" : "\xfe\xff";
    for (const char letter : text)
      wide += encoding == 2 ? std::string{letter, 0} : std::string{0, letter};
    return wide;
  }

  std::mt19937_64 generator_{2024};
};

TEST_F(Parsers, ATableReadsTheSameInEveryDialect) {
  for (int round = 0; round < 3000; ++round) {
    const std::size_t rows = 1 + below(4);
    const std::size_t columns = 1 + below(4);
    const std::string separator = one_of({",", ", ", ";", "\t", " ", "   "});
    const bool decimal_comma = separator[0] != ',' && below(2) == 0;
    std::vector<std::string> lines = {
        one_of({"", "Initial state", "# 1 2", "u" + separator + "v"})};
    std::vector<double> values;
    for (std::size_t i = 0; i < rows * columns; ++i) {
      if (i % columns == 0) lines.emplace_back();
      values.push_back(any_value());
      lines.back() += (i % columns == 0 ? "" : separator) + spelt(values.back(), decimal_comma);
    }
    const tase::Array table = tase::detail::parse_table(saved(lines), "input");
    ASSERT_EQ(table.values, values) << round;
    ASSERT_EQ(table.shape, (std::vector<std::size_t>{rows, columns})) << round;
  }
}

TEST_F(Parsers, AMatrixReadsTheSameInEveryLayout) {
  for (int round = 0; round < 2000; ++round) {
    const std::size_t size = 1 + below(4);
    const int mirror = static_cast<int>(below(3)) - 1;
    const bool array = below(2) == 0;
    std::vector<double> expected(size * size);
    std::vector<std::string> lines(2);
    for (std::size_t column = 0; column < size; ++column) {
      for (std::size_t row = mirror == 0 ? 0 : column + (mirror < 0 ? 1 : 0); row < size; ++row) {
        const double value = expected[row * size + column] = any_value();
        if (mirror != 0) expected[column * size + row] = mirror * value;
        lines.push_back((array ? "" : tase::detail::concat(row + 1, "\t", column + 1, " ")) +
                        spelt(value, false));
      }
    }
    if (!array) std::shuffle(lines.begin() + 2, lines.end(), generator_);
    lines[0] =
        tase::detail::concat("%%MatrixMarket matrix ", array ? "array" : "Coordinate", " real ",
                             mirror == 0  ? "general"
                             : mirror > 0 ? "symmetric"
                                          : "skew-symmetric");
    lines[1] =
        tase::detail::concat(size, " ", size, " ", array ? "" : std::to_string(lines.size() - 2));
    std::vector<double> found(size * size);
    for (const auto& entry : tase::detail::parse_matrix_market(saved(lines), "input").entries)
      found[entry.row * size + entry.column] += entry.value;
    ASSERT_EQ(found, expected) << round;
  }
}

TEST_F(Parsers, NpyReadsTheSameInEveryPrecisionAndOrder) {
  for (int round = 0; round < 1000; ++round) {
    const std::vector<std::size_t> shape = {1 + below(3), 1 + below(3), 1 + below(3)};
    const bool single = below(2) == 0;
    const bool big = below(2) == 0;
    const bool fortran = below(2) == 0;
    const std::string header =
        tase::detail::concat("{'descr': '", big ? ">" : "<", single ? "f4" : "f8",
                             "', 'fortran_order': ", fortran ? "True" : "False", ", 'shape': (",
                             shape[0], ", ", shape[1], ", ", shape[2], "), }\n");
    std::string content =
        std::string("\x93NUMPY\1") + '\0' + static_cast<char>(header.size()) + '\0' + header;
    std::vector<double> values(shape[0] * shape[1] * shape[2]);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const auto narrow = static_cast<float>(any_value());
      const double wide = narrow;
      values[fortran ? (i % shape[0] * shape[1] + i / shape[0] % shape[1]) * shape[2] +
                           i / shape[0] / shape[1]
                     : i] = wide;
      const std::string_view bytes =
          single ? tase::detail::bytes_of(&narrow, 1) : tase::detail::bytes_of(&wide, 1);
      content += big ? std::string(bytes.rbegin(), bytes.rend()) : std::string(bytes);
    }
    const tase::Array array = tase::detail::parse_npy(content, "input");
    ASSERT_EQ(array.values, values) << round;
    ASSERT_EQ(array.shape, shape);
  }
}

TEST_F(Parsers, DamageGivesAResultOrAnError) {
  for (const auto& [parser, name] : {std::pair{Parser::table, "table.csv"},
                                     {Parser::npy, "array.npy"},
                                     {Parser::problem, "problem.toml"},
                                     {Parser::matrix_market, "sparse.mtx"},
                                     {Parser::checkpoint, "format-1.tase"}}) {
    std::string seed = tase::detail::read_file(std::string(TASE_SEEDS "/") + name);
    if (parser == Parser::checkpoint) seed.resize(seed.size() - 4);
    ASSERT_TRUE(parse_anything(parser, seed)) << name;
    int refused = 0;
    for (int round = 0; round < 5000; ++round) {
      std::string bytes = seed;
      for (std::size_t edits = 1 + below(3); edits > 0; --edits) {
        const std::string patch =
            one_of({"", "9999999999999", "-", "\n", "\xff", {static_cast<char>(below(256))}});
        bytes.replace(below(bytes.size()), below(2), patch);
      }
      refused += parse_anything(parser, bytes) ? 0 : 1;
    }
    EXPECT_GT(refused, 1000) << name;
  }
}

}  // namespace
}  // namespace test
