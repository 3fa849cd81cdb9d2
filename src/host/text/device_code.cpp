// The generated model has the members that nodes.hpp asks of a tree, so the kernels of a model in
// C++ serve it too. Each stage of the program is a struct.

#include "host/text/device_code.hpp"

#include "host/base/fail.hpp"
#include "host/text/model_cache.hpp"

namespace tase::detail::text {
namespace {

std::string device_value(const equation::Program& program, int index) {
  using equation::Op;
  const equation::Node& node = program.graph[index];
  const auto read = [&](const char* what) {
    return concat("s.template ", what, "<", node.index, ">(o + ", static_cast<int>(node.value),
                  ")");
  };
  if (node.is_uniform()) return concat("Real(c[", program.slots.at(index), "])");
  switch (node.op) {
    case Op::field:
      return read("field");
    case Op::table:
      return read("table");
    case Op::inner:
      return read("inner");
    case Op::position:
      return read("position");
    case Op::time:
      return "s.t()";
    case Op::scale:
      return concat("s.template scale<", node.value, ", ", node.index, ">()");
    case Op::weight:
      return concat("Real(", std::hexfloat, node.value, ")");
    default:
      return "";
  }
}

// Statements that compute the roots, and end with `assignment` for each, or else set values[i].
std::string device_statements(const equation::Program& program, const std::vector<int>& roots,
                              const char* assignment) {
  std::string text = "    using Real = typename Site::Real;\n";
  std::map<int, std::size_t> names;
  for (const int index : program.graph.needed_by(roots, equation::Graph::Depth::above_constants)) {
    const equation::Node& node = program.graph[index];
    std::string value = device_value(program, index);
    if (value.empty()) {
      const equation::Function& function = equation::functions()[node.index];
      value = concat("as_number<Real>(", function.type, "::apply(");
      for (int i = 0; i < function.arguments; ++i)
        value += concat(i > 0 ? ", v" : "v", names.at(node.arguments[i]));
      value += "))";
    }
    text += concat("    const auto v", names.size(), " = ", value, ";\n");
    names.emplace(index, names.size());
  }
  for (std::size_t i = 0; i < roots.size(); ++i)
    text += concat("    ", assignment == nullptr ? concat("values[", i, "] =") : assignment, " v",
                   names.at(roots[i]), ";\n");
  return text;
}

std::string device_tree(const equation::Program& program, const std::string& name,
                        const std::vector<int>& roots, bool is_timed, const std::string& members) {
  return concat("struct ", name,
                " : Reads<> {\n  const double* c;\n  static constexpr int count = ", roots.size(),
                ";\n  static constexpr bool timed = ", is_timed, ";\n", members,
                "  template <class Site, class Value>\n"
                "  TASE_INLINE void store(const Site& s, Value* values) const {\n"
                "    constexpr int o = 0;\n",
                device_statements(program, roots, nullptr), "  }\n};\n");
}

}  // namespace

std::string device_source(const equation::Program& program, const char* real) {
  const std::vector<equation::InnerStage>& inners = program.slope.inners;
  std::string text = "namespace {\nusing namespace tase::detail;\n";
  std::string members =
      concat("  static constexpr int reach = ", program.radius, ", tables = ", program.tables,
             ", axes = ", program.graph.dimensions, ", inners = ", inners.size(),
             ";\n  template <int Base, int Margin, class Visit>\n"
             "  TASE_INLINE void visit_inners(Visit& visit) const {\n");
  for (std::size_t i = 0; i < inners.size(); ++i) {
    text += concat("struct Inner", i,
                   " {\n  const double* c;\n  template <int Base, class Site>\n"
                   "  TASE_INLINE auto at(const Site& s, int o) const {\n",
                   device_statements(program, {inners[i].root}, "return"), "  }\n};\n");
    members +=
        concat("    visit.template run<", i, ", 0, ", inners[i].margin, ">(Inner", i, "{c});\n");
  }
  text += device_tree(program, "Tree", program.slope.results, program.is_timed, members + "  }\n");

  constexpr const char* faces[] = {"left", "right", "left_y", "right_y", "left_z", "right_z"};
  std::string walls;
  for (unsigned face = 0; face < 6; ++face) {
    std::vector<int> terms = program.walls[face];
    if (terms.empty()) continue;
    terms.resize(terms.size() / 2);  // the kernels find the derivatives in time themselves
    text += device_tree(program, concat("Wall", face), terms,
                        (program.timed_walls >> face & 1U) != 0, "");
    walls += concat("  TASE_INLINE Wall", face, " ", faces[face],
                    "(tase::Point) const { return {{}, c}; }\n");
  }
  return concat(text, "struct Model {\n  double c[", program.model_size(),
                "];\n  TASE_INLINE Tree operator()(tase::Point) const { return {{}, c}; }\n", walls,
                "};\n}  // namespace\nextern \"C\" void tase_model(cuda::ModelLaunchers<", real,
                ">* launchers) {\n  *launchers = cuda::model_launchers<Model, ", real, ">();\n}\n");
}

std::string find_device_compiler(const DeviceBackend& device) {
  return find_compiler("TASE_NVCC", device.compiler_names());
}

// The module has a CUDA runtime of its own, so it must call its own copies of the inline functions
// that launch kernels, and not those that a program linked with -rdynamic exports.
Compiler nvcc_for(const std::string& program, int architecture) {
  Compiler nvcc = {program,
                   {"-std=c++17", "-O3", "-w", "-shared", "-Xcompiler=-fPIC,-fno-math-errno",
                    "-Xlinker=-Bsymbolic"},
                   "model.cu",
                   "-arch=compute_75"};
  if (const std::string host =
          find_compiler("TASE_CXX", {TASE_HOST_COMPILER, "g++", "c++", "clang++"});
      !host.empty())
    nvcc.flags.insert(nvcc.flags.end(), {"-ccbin", host});
  nvcc.flags.push_back(concat("-arch=sm_", architecture));
  return nvcc;
}

template <class Real>
cuda::ModelLaunchers<Real> compile_kernels(const equation::Program& program,
                                           const DeviceBackend& device, bool is_required) {
  const std::string found = find_device_compiler(device);
  if (found.empty() && is_required) {
    fail(ErrorCode::compiler_failure,
         "compiler: on the GPU a problem file needs nvcc, and none was found; install the CUDA "
         "toolkit, set TASE_NVCC to its path, or take the CPU back end");
  }
  cuda::ModelLaunchers<Real> launchers = {};
  if (found.empty()) return launchers;
  const Compiler compiler = device.emulator_flags().empty()
                                ? nvcc_for(found, device.architecture())
                                : Compiler{found, device.emulator_flags(), "model.cu"};
  reinterpret_cast<void (*)(cuda::ModelLaunchers<Real>*)>(load_model(
      compiler, compiler.identity(), device_headers(),
      device_source(program, sizeof(Real) == sizeof(float) ? "float" : "double")))(&launchers);
  return launchers;
}

template cuda::ModelLaunchers<float> compile_kernels(const equation::Program&, const DeviceBackend&,
                                                     bool);
template cuda::ModelLaunchers<double> compile_kernels(const equation::Program&,
                                                      const DeviceBackend&, bool);

}  // namespace tase::detail::text
