#include "host/io/npy.hpp"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <cstring>

#include "host/io/files.hpp"

namespace tase::detail {
namespace {

constexpr std::string_view npy_magic = "\x93NUMPY";
constexpr char native_order = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>';

// The text that follows `'key':` in the header's dictionary.
std::string_view value_of(std::string_view header, const char* key, const std::string& path) {
  const std::size_t colon = header.find(':', header.find(key));
  const std::size_t start =
      colon == std::string_view::npos ? colon : header.find_first_not_of(' ', colon + 1);
  if (start == std::string_view::npos) file_error(path, "the .npy header has no '", key, "'");
  return header.substr(start);
}

std::vector<std::size_t> parse_shape(std::string_view text, const std::string& path) {
  const std::size_t close = text.find(')');
  if (text.front() != '(' || close == std::string_view::npos)
    file_error(path, "the .npy shape is damaged");
  std::vector<std::size_t> shape;
  const char* end = text.data() + close;
  for (const char* at = text.data() + 1; at < end;) {
    if (*at == ' ' || *at == ',' || *at == 'L') {  // Python 2 wrote 3L
      ++at;
      continue;
    }
    const auto [next, error] = std::from_chars(at, end, shape.emplace_back());
    if (error != std::errc() || shape.size() > 64) file_error(path, "the .npy shape is damaged");
    at = next;
  }
  return shape;
}

template <class Stored>
double decode(const char* bytes, bool swap) {
  char copy[sizeof(Stored)];
  std::memcpy(copy, bytes, sizeof copy);
  if (swap) std::reverse(copy, copy + sizeof copy);
  Stored value;
  std::memcpy(&value, copy, sizeof value);
  return static_cast<double>(value);
}

struct Encoding {
  double (*decode)(const char*, bool);
  std::size_t bytes;
  bool swap;
  std::size_t offset = 0;  // of the part that is wanted
};

double decode_nothing(const char* /*bytes*/, bool /*swap*/) {
  return 0;
}

Encoding parse_encoding(std::string_view text, int part, const std::string& path) {
  const std::string_view type = text.substr(1, text.find_first_of("'\"", 1) - 1);
  if (type == "<c16" || type == ">c16" || type == "<c8" || type == ">c8") {
    if (part < 0)
      file_error(path, "holds complex values, of type '", type, "', where real ones are needed");
    const std::size_t bytes = type.size() == 4 ? 8 : 4;
    return {bytes == 8 ? decode<double> : decode<float>, 2 * bytes, type[0] != native_order,
            part * bytes};
  }
  if (part == 1) return {decode_nothing, parse_encoding(text, 0, path).bytes, false};
  if (type.size() == 3 && (type[0] == '<' || type[0] == '>')) {
    const bool swap = type[0] != native_order;
    if (type.substr(1) == "f8") return {decode<double>, 8, swap};
    if (type.substr(1) == "f4") return {decode<float>, 4, swap};
    if (type.substr(1) == "i8") return {decode<std::int64_t>, 8, swap};
    if (type.substr(1) == "i4") return {decode<std::int32_t>, 4, swap};
    if (type.substr(1) == "i2") return {decode<std::int16_t>, 2, swap};
    if (type.substr(1) == "u2") return {decode<std::uint16_t>, 2, swap};
  }
  if (type == "|u1" || type == "|b1") return {decode<std::uint8_t>, 1, false};
  if (type == "|i1") return {decode<std::int8_t>, 1, false};
  file_error(path, "holds values of type '", type.substr(0, 20),
             "'; save them as float64, float32, int64 or int32");
}

}  // namespace

bool is_npy(std::string_view content) {
  return content.substr(0, npy_magic.size()) == npy_magic;
}

std::size_t row_major_index(std::size_t stored, const std::vector<std::size_t>& shape) {
  std::size_t index = 0;
  for (const std::size_t extent : shape) {
    index = index * extent + stored % extent;
    stored /= extent;
  }
  return index;
}

Array parse_npy(std::string_view content, const std::string& path, int part) {
  if (content.size() < 12) file_error(path, "the .npy header is cut short");
  const int version = static_cast<unsigned char>(content[6]);
  if (version < 1 || version > 3) file_error(path, "unknown .npy version ", version);
  const std::size_t header_start = version == 1 ? 10 : 12;
  std::size_t header_bytes = 0;
  for (std::size_t i = header_start; i-- > 8;) {
    header_bytes = header_bytes << 8 | static_cast<unsigned char>(content[i]);
  }
  if (header_bytes > content.size() - header_start)
    file_error(path, "the .npy header is cut short");
  const std::string_view header = content.substr(header_start, header_bytes);
  const std::string_view data = content.substr(header_start + header_bytes);

  const Encoding encoding = parse_encoding(value_of(header, "descr", path), part, path);
  const bool column_major = value_of(header, "fortran_order", path).front() == 'T';
  Array array = {parse_shape(value_of(header, "shape", path), path), {}};
  auto claimed = static_cast<double>(encoding.bytes);
  for (const std::size_t extent : array.shape) claimed *= static_cast<double>(extent);
  if (claimed != static_cast<double>(data.size())) {
    file_error(path, "its shape needs ", claimed, " bytes of values, but it holds ", data.size());
  }

  array.values.resize(data.size() / encoding.bytes);
  for (std::size_t stored = 0; stored < array.values.size(); ++stored) {
    const std::size_t index = column_major ? row_major_index(stored, array.shape) : stored;
    array.values[index] =
        encoding.decode(data.data() + stored * encoding.bytes + encoding.offset, encoding.swap);
  }
  return array;
}

std::string npy_header(std::size_t value_bytes, const std::vector<std::size_t>& shape,
                       bool may_grow, std::size_t parts) {
  std::string text = concat("{'descr': '", native_order, parts == 2 ? "c" : "f",
                            parts * value_bytes, "', 'fortran_order': False, 'shape': (");
  for (std::size_t axis = 0; axis < shape.size(); ++axis)
    text += concat(axis > 0 ? ", " : "", shape[axis]);
  text += shape.size() == 1 ? ",), }" : "), }";
  if (may_grow) text.append(20 - concat(shape.front()).size(), ' ');
  text.append(63 - (text.size() + 10) % 64, ' ').push_back('\n');  // values start on 64 bytes
  return std::string(npy_magic) + '\1' + '\0' + static_cast<char>(text.size() & 0xff) +
         static_cast<char>(text.size() >> 8) + text;
}

}  // namespace tase::detail
