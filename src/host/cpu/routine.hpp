#pragma once

// The stages of a program as instructions on arrays, for the interpreter.

#include <string_view>
#include <vector>

#include "host/equation/scalar_code.hpp"
#include "tase/detail/cpu_tiles.hpp"

namespace tase::detail::cpu {

// The arrays of a Tile, and the interpreter's own. A register holds one block of points.
enum class Space { values, directions, inners, results, band, registers, scalars };

struct Address {
  Space space;
  int index;
  std::array<int, 3> offset = {};  // in points along each axis

  bool operator<(const Address& other) const {
    return std::tie(space, index, offset) < std::tie(other.space, other.index, other.offset);
  }
};

// An instruction's code is the place of its function in equation::functions(), or one of these,
// counted from the end of that list. Compiled kernels come last.
enum Code {
  code_multiply_add,
  code_multiply_subtract,
  code_subtract_product,
  code_sum_of_differences,
  code_copy,
  code_scatter,   // to Space::band, which holds the fields of a point side by side
  code_position,  // its first operand is no array, but has an axis as its index
  code_compiled
};
inline int code_of(Code code) {
  return static_cast<int>(equation::functions().size()) + code;
}
// Its C++ type, if it rounds alike however it is compiled; otherwise empty.
std::string_view exact_operation(int code);

struct Instruction {
  int code;
  std::vector<Address> operands;  // the arguments, and then the result
  int last_reader = -1;           // of a result in a register
};

// One sweep over a tile, and over `margin` points around it.
struct Sweep {
  int margin;
  int registers = 0;
  std::vector<Instruction> instructions = {};
};

struct Routine {
  equation::ScalarCode scalars;  // its results are Space::scalars
  std::vector<Sweep> sweeps;
  int fields = 0;
  std::size_t most_operands = 4;
  std::vector<void (*)()> compiled = {};  // each is a Kernel
};

// Result i of the stages goes to results[i].
Routine make_routine(const equation::Program& program, const equation::Stages& stages,
                     const std::vector<Address>& results, bool has_multiply_add);

}  // namespace tase::detail::cpu
