#include "host/text/host_kernels.hpp"

#include <sys/utsname.h>

#include <algorithm>
#include <map>

#include "host/base/fail.hpp"
#include "host/cpu/interpreter.hpp"
#include "host/text/model_cache.hpp"

namespace tase::detail::text {
namespace {

using cpu::Address;
using cpu::Instruction;
using cpu::Space;

// The compiler's time grows faster than the length of a kernel.
constexpr std::size_t longest_kernel = 160;

// The instruction set is named, and is not the machine's own, so that unlike machines can share a
// cache.
Compiler host_compiler(RowsBuild build) {
  Compiler compiler = {find_compiler("TASE_CXX", {"g++", "c++", "clang++"}),
                       {"-std=c++17", "-O3", "-fPIC", "-shared", "-pipe", "-w", "-fno-math-errno",
                        "-fno-trapping-math", "-ffp-contract=off"},
                       "model.cpp"};
  if (build != rows_baseline) compiler.flags.insert(compiler.flags.end(), {"-mavx2", "-mfma"});
  if (build == rows_avx512)
    compiler.flags.insert(compiler.flags.end(),
                          {"-mavx512f", "-mavx512dq", "-mavx512vl", "-mprefer-vector-width=512"});
  return compiler;
}

std::string machine_name() {
  utsname system = {};
  uname(&system);
  return system.machine;
}

// Writes one kernel, and gathers its operands.
class KernelWriter {
 public:
  // Along `plain_axis` neighbours lie side by side, and so share an operand.
  explicit KernelWriter(int plain_axis) : plain_axis_(plain_axis) {}

  // `is_read_later` says whether an instruction after this kernel reads the result.
  void add(const Instruction& instruction, bool is_read_later) {
    std::string call =
        concat("as_number<Real>(", cpu::exact_operation(instruction.code), "::apply(");
    for (std::size_t i = 0; i + 1 < instruction.operands.size(); ++i)
      call += (i > 0 ? ", " : "") + value_at(instruction.operands[i]);
    const Address& result = instruction.operands.back();
    values_[result] = define(call + "))", body_);
    if (is_read_later || result.space != Space::registers)
      stores_ += concat("        ", element(result), " = ", values_[result], ";\n");
  }

  const std::vector<Address>& operands() const { return operands_; }

  // All stores come last, since a result may take the register of an argument.
  std::string text(std::size_t number) const {
    return concat("static void kernel", number,
                  "(const Operand<Real>* operands, long rows, long length) {\n", numbers_,
                  "  for (long row = 0; row < rows; ++row) {\n", pointers_,
                  "    for (long first = 0; first < length; first += unit) {\n"
                  "      TASE_INDEPENDENT_TURNS TASE_KEEP_LOOP\n"
                  "      for (long lane = 0; lane < unit; ++lane) {\n"
                  "        const long i = first + lane;\n",
                  body_, stores_, "      }\n    }\n  }\n}\n");
  }

 private:
  std::string define(const std::string& value, std::string& section) {
    std::string name = concat("v", variables_++);
    section += concat("        const Real ", name, " = ", value, ";\n");
    return name;
  }

  std::string element(Address address) {
    const int shift = plain_axis_ < 0 ? 0 : std::exchange(address.offset[plain_axis_], 0);
    const auto [place, is_new] = places_.emplace(address, operands_.size());
    const std::string operand = concat("operands[", place->second, "]");
    if (is_new) operands_.push_back(address);
    if (address.space == Space::scalars) return "*" + operand + ".first";
    if (is_new)
      pointers_ += concat("    Real* const p", place->second, " = ", operand, ".first + row * ",
                          operand, ".row;\n");
    return concat("p", place->second, "[i + ", shift, "]");
  }

  std::string value_at(const Address& address) {
    if (values_.count(address) == 0)
      values_[address] =
          define(element(address), address.space == Space::scalars ? numbers_ : body_);
    return values_[address];
  }

  int plain_axis_;
  int variables_ = 0;
  std::map<Address, std::string> values_;  // the variable that holds each
  std::map<Address, std::size_t> places_;  // among the operands
  std::vector<Address> operands_;
  std::string numbers_;
  std::string pointers_;
  std::string body_;
  std::string stores_;
};

// Replaces each run of exact instructions by a kernel, whose source goes to `kernels`.
void fuse(cpu::Sweep& sweep, int dimensions, std::vector<std::string>& kernels) {
  const std::vector<Instruction> all = std::exchange(sweep.instructions, {});
  for (std::size_t first = 0, end = 0; first < all.size(); first = end) {
    while (end < std::min(all.size(), first + longest_kernel) &&
           !cpu::exact_operation(all[end].code).empty())
      ++end;
    if (end < first + 2) {
      sweep.instructions.push_back(all[first]);
      end = first + 1;
      continue;
    }
    KernelWriter writer(dimensions > 1 ? dimensions - 1 : -1);
    for (std::size_t at = first; at < end; ++at)
      writer.add(all[at], all[at].last_reader >= static_cast<int>(end));
    sweep.instructions.push_back(
        {cpu::code_of(cpu::code_compiled) + static_cast<int>(kernels.size()), writer.operands()});
    kernels.push_back(writer.text(kernels.size()));
  }
  // Fewer registers are left, which allows longer blocks.
  std::map<int, int> renumbered;
  for (Instruction& instruction : sweep.instructions) {
    for (Address& operand : instruction.operands) {
      if (operand.space == Space::registers)
        operand.index = renumbered.emplace(operand.index, renumbered.size()).first->second;
    }
  }
  sweep.registers = static_cast<int>(renumbered.size());
}

}  // namespace

template <class Real>
std::vector<cpu::Routine> compile_routines(std::vector<cpu::Routine> routines, int dimensions,
                                           RowsBuild build) {
  std::vector<std::string> kernels;
  for (cpu::Routine& routine : routines) {
    for (cpu::Sweep& sweep : routine.sweeps) {
      fuse(sweep, dimensions, kernels);
      for (const Instruction& instruction : sweep.instructions)
        routine.most_operands = std::max(routine.most_operands, instruction.operands.size());
    }
  }
  std::string source = concat("using namespace tase::detail;\nusing Real = ",
                              sizeof(Real) == sizeof(float) ? "float" : "double",
                              ";\nconstexpr long unit = ", cpu::unit_of<Real>(build), ";\n");
  std::string entry = "extern \"C\" void tase_model(void (**kernels)()) {\n";
  for (std::size_t i = 0; i < kernels.size(); ++i) {
    source += kernels[i];
    entry += concat("  kernels[", i, "] = reinterpret_cast<void (*)()>(kernel", i, ");\n");
  }
  // Any compiler gives the same results, so a machine without one can use another's entry.
  const Compiler compiler = host_compiler(build);
  std::vector<void (*)()> compiled(kernels.size());
  reinterpret_cast<void (*)(void (**)())>(load_model(compiler, concat(machine_name(), " ", build),
                                                     host_headers(),
                                                     source + entry + "}\n"))(compiled.data());
  for (cpu::Routine& routine : routines) routine.compiled = compiled;
  return routines;
}

template std::vector<cpu::Routine> compile_routines<float>(std::vector<cpu::Routine>, int,
                                                           RowsBuild);
template std::vector<cpu::Routine> compile_routines<double>(std::vector<cpu::Routine>, int,
                                                            RowsBuild);

}  // namespace tase::detail::text
