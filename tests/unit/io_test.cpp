#include "tase/io.hpp"

#include <sys/resource.h>

#include <csignal>

#include "support/expect_error.hpp"
#include "support/scratch_directory.hpp"
#include "support/vectors.hpp"

namespace test {
namespace {

using Shape = std::vector<std::size_t>;
using namespace std::string_literals;

class Files : public testing::Test {
 protected:
  tase::Array read(const std::string& content) const {
    return tase::read_array(scratch_.write("in", content));
  }

  static std::string npy(const std::string& header, const std::string& data) {
    return "\x93NUMPY\x01\x00"s + static_cast<char>(header.size()) + '\0' + header + data;
  }

  ScratchDirectory scratch_;
};

TEST_F(Files, ValuesComeBackExactly) {
  std::vector<double> values = random_values(24, 1);
  values[0] = 1e-320;
  values[1] = 3;
  const std::vector<float> floats = converted<float>(values);
  for (const std::string name : {"a.npy", "a.CSV"}) {
    tase::write_array(scratch_.path(name), values, {2, 3, 4});
    const tase::Array array = tase::read_array(scratch_.path(name));
    EXPECT_EQ(array.values, values);
    EXPECT_EQ(array.shape, (name == "a.npy" ? Shape{2, 3, 4} : Shape{6, 4}));
    tase::write_array(scratch_.path(name), floats, {24});
    EXPECT_EQ(converted<float>(tase::read_array(scratch_.path(name)).values), floats);
  }
  EXPECT_EQ(scratch_.count_files(), 2);
}

TEST_F(Files, NpyIsWrittenAsNumpyWritesIt) {
  const std::vector<float> values = {1, -2};
  tase::write_array(scratch_.path("a.npy"), values, {2});
  std::string header = "{'descr': '<f4', 'fortran_order': False, 'shape': (2,), }";
  header.resize(117, ' ');
  EXPECT_EQ(scratch_.read("a.npy"), npy(header + '\n', "\0\0\x80\x3f\0\0\0\xc0"s));
}

TEST_F(Files, NpyInBigEndianColumnOrder) {
  const tase::Array array = read(npy("{'descr': '>i4', 'fortran_order': True, 'shape': (2, 3), }\n",
                                     "\0\0\0\1\0\0\0\4\0\0\0\2\0\0\0\5\0\0\0\3\0\0\0\6"s));
  EXPECT_EQ(array.shape, (Shape{2, 3}));
  EXPECT_EQ(array.values, (std::vector<double>{1, 2, 3, 4, 5, 6}));
}

TEST_F(Files, DamagedNpyIsRefused) {
  const auto with = [&](const std::string& type, const std::string& shape) {
    read(npy("{'descr': '" + type + "', 'fortran_order': False, 'shape': " + shape + "}\n",
             "12345678"));
  };
  EXPECT_TASE_ERROR(file_failure, "needs 16 bytes", with("<f8", "(2,)"));
  EXPECT_TASE_ERROR(file_failure, "its shape needs", with("<f8", "(4294967296, 4294967296)"));
  EXPECT_TASE_ERROR(file_failure, "shape is damaged", with("<f8", "(-1,)"));
  EXPECT_TASE_ERROR(file_failure, "type '<c8'", with("<c8", "(1,)"));
  EXPECT_TASE_ERROR(file_failure, "cut short", read("\x93NUMPY\x01\x00\xff\xff{'descr'"s));
  EXPECT_TASE_ERROR(file_failure, "has no 'descr'", read(npy("{    }\n", "")));
}

TEST_F(Files, TextAsPeopleSaveIt) {
  std::string utf16 = "\xff\xfe";
  for (const char letter : "1.5\t-2\t3\r\n0.25\t5\t600\r\n"s) utf16 += {letter, '\0'};
  for (const std::string& text :
       {"1.5,-2,3\n0.25,5,600"s, "\xef\xbb\xbf+1.5, -2, 3\r\n.25, 5., 6e2\r\n"s,
        "1,5;-2;3\r0,25;5;600\r"s, "  1.5D0  -2  3\n\n  2.5d-1 5 6.0D+02\n"s,
        "1,5 -2 3\n0,25 5 600\n"s,
        "Run 7, final\n,,\na,b,c\n# note\n\"1.5\",\"-2\",\"3\",\n0.25,5,600, # last\n,,\n"s,
        utf16}) {
    const tase::Array array = read(text);
    EXPECT_EQ(array.shape, (Shape{2, 3})) << text;
    EXPECT_EQ(array.values, (std::vector{1.5, -2.0, 3.0, 0.25, 5.0, 600.0})) << text;
  }
  EXPECT_EQ(read("0,5\n1,05\n2\n").values, (std::vector{0.5, 1.05, 2.0}));
}

TEST_F(Files, UnclearTextNamesTheLineAndTheCause) {
  EXPECT_TASE_ERROR(file_failure, "in: line 2: '2.O' is not a number", read("1.0\n2.O\n"));
  EXPECT_TASE_ERROR(file_failure, "line 1: '1.O' is not a number", read("1.O\n2.0\n"));
  EXPECT_TASE_ERROR(file_failure, "line 3: has 1 values, but line 1 has 2", read("1 2\n\n3\n"));
  EXPECT_TASE_ERROR(file_failure, "line 1: a value is missing", read("1.0,,2\n"));
  EXPECT_TASE_ERROR(file_failure, "could be one number or two", read("1,5\n2,5\n"));
  EXPECT_TASE_ERROR(file_failure, "ambiguous", read("1.234;2,5\n"));
  EXPECT_TASE_ERROR(file_failure, "holds no numbers", read("# nothing\n"));
  EXPECT_TASE_ERROR(file_failure, "No such file", tase::read_array(scratch_.path("absent.csv")));
  EXPECT_TASE_ERROR(file_failure, "Is a directory", tase::read_array(scratch_.path()));
}

TEST_F(Files, ADamagedRowIsNotTakenForAHeadingOrAComment) {
  EXPECT_TASE_ERROR(file_failure, "line 2: 'about 0.1' is not",
                    read("v,w\nabout 0.1,0.4\n1.0,2\n"));
  EXPECT_TASE_ERROR(file_failure, "line 1: 'n/a' is not", read("n/a\n1.0\n"));
  EXPECT_TASE_ERROR(file_failure, "line 1: '#N/A' is not", read("#N/A,0.4\n1.0,2\n"));
  EXPECT_TASE_ERROR(file_failure, "line 2: '#DIV/0!' is not", read("1.0\n#DIV/0!\n3.0\n"));
}

class MatrixMarket : public Files {
 protected:
  // Row by row.
  std::vector<double> dense(const std::string& kind, const std::string& body) const {
    const tase::SparseMatrix matrix = tase::read_matrix_market(
        scratch_.write("in", "%%MatrixMarket matrix " + kind + "\n" + body));
    std::vector<double> values(matrix.rows * matrix.columns);
    for (const auto& entry : matrix.entries)
      values.at(entry.row * matrix.columns + entry.column) += entry.value;
    return values;
  }
};

TEST_F(MatrixMarket, EveryRealLayoutAndSymmetry) {
  using Values = std::vector<double>;
  EXPECT_EQ(dense("coordinate real general", "% note\n\n2 3 3\r\n1 3 1.5D0\n2 1 -1\n 2\t1 -1\n"),
            (Values{0, 0, 1.5, -2, 0, 0}));
  EXPECT_EQ(dense("Array Integer General", "2 3\n1\n4\n2\n5\n3\n6\n"), (Values{1, 2, 3, 4, 5, 6}));
  EXPECT_EQ(dense("array real symmetric", "2 2\n1\n2\n3\n"), (Values{1, 2, 2, 3}));
  EXPECT_EQ(dense("array real skew-symmetric", "3 3\n1\n2\n3\n"),
            (Values{0, -1, -2, 1, 0, -3, 2, 3, 0}));
  EXPECT_EQ(dense("coordinate pattern symmetric", "2 2 2\n1 1\n1 2\n"), (Values{1, 1, 1, 0}));
  EXPECT_EQ(dense("coordinate real skew-symmetric", "2 2 1\n2 1 7\n"), (Values{0, -7, 7, 0}));
}

TEST_F(MatrixMarket, DamageNamesTheLineAndTheCause) {
  const std::string general = "coordinate real general";
  EXPECT_TASE_ERROR(file_failure, "line 1: the values are 'complex'",
                    dense("coordinate complex general", "1 1 0\n"));
  EXPECT_TASE_ERROR(file_failure, "line 1: a Matrix Market file begins", dense("", "1 1 0\n"));
  EXPECT_TASE_ERROR(file_failure, "line 3: the row is '0'", dense(general, "2 2 1\n0 1 1\n"));
  EXPECT_TASE_ERROR(file_failure, "line 3: 'nan' is not a finite",
                    dense(general, "2 2 1\n1 1 nan\n"));
  EXPECT_TASE_ERROR(file_failure, "ends after 1 of its 2", dense(general, "2 2 2\n1 1 1\n"));
  EXPECT_TASE_ERROR(file_failure, "line 4: more than the 1",
                    dense(general, "2 2 1\n1 1 1\n2 2 1\n"));
  EXPECT_TASE_ERROR(file_failure, "line 2: promises 1000000000000",
                    dense("array real general", "1000000 1000000\n"));
  EXPECT_TASE_ERROR(file_failure, "both triangles",
                    dense("coordinate real symmetric", "2 2 2\n1 2 1\n2 1 1\n"));
}

TEST_F(Files, AFailedWriteLeavesTheOldFileWhole) {
  const std::string path = scratch_.write("a.npy", "old");
  const std::vector<double> values(1000);
  EXPECT_TASE_ERROR(invalid_argument, "shape: describes 999",
                    tase::write_array(path, values, {999}));
  EXPECT_TASE_ERROR(invalid_argument, "must end in",
                    tase::write_array(scratch_.path("a.txt"), values, {1000}));

  rlimit saved = {};
  getrlimit(RLIMIT_FSIZE, &saved);
  const rlimit small = {4000, saved.rlim_max};
  std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  EXPECT_TASE_ERROR(file_failure, "a.npy: cannot write", tase::write_array(path, values, {1000}));
  setrlimit(RLIMIT_FSIZE, &saved);
  EXPECT_EQ(scratch_.read("a.npy"), "old");
  EXPECT_EQ(scratch_.count_files(), 1);
}

}  // namespace
}  // namespace test
