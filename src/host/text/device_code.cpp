// The generated model has the members that nodes.hpp asks of a tree, so the kernels of a model in
// C++ serve it too. Each stage of the program is a struct.

#include "host/text/device_code.hpp"

#include <cstdlib>
#include <optional>
#include <utility>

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

std::string entry_of(const KernelRequest& request) {
  const std::string kind = concat(request.is_float ? "float" : "double", ", cuda::ModelKernel(",
                                  std::to_underlying(request.which), ")");
  return concat(
      "extern \"C\" __global__ void __launch_bounds__(cuda::max_threads, 1)\n"
      "tase_kernel(const __grid_constant__ cuda::ParameterOf<",
      kind,
      "> parameter) {\n"
      "  cuda::run_kernel<Model, ",
      kind, ">(parameter);\n}\n");
}

bool is_nvcc_named() {
  const char* given = std::getenv("TASE_NVCC");
  return given != nullptr && *given != '\0';
}

// The compiler, where it is a program and not NVRTC. nvcc finds its own host compiler unless
// TASE_CXX names one.
std::optional<Compiler> outside_compiler(const DeviceBackend& device, int architecture) {
  if (const std::vector<std::string> words = device.emulator_command(); !words.empty())
    return Compiler{
        find_compiler("TASE_NVCC", {words.front()}), {words.begin() + 1, words.end()}, "model.cu"};
  if (!is_nvcc_named()) return std::nullopt;
  Compiler nvcc = {find_compiler("TASE_NVCC", {}),
                   {"-std=c++20", "-w", "-fatbin"},
                   "model.cu",
                   "-arch=compute_75"};
  if (const std::string host = find_compiler("TASE_CXX", {}); !host.empty())
    nvcc.flags.insert(nvcc.flags.end(), {"-ccbin", host});
  nvcc.flags.push_back(concat("-arch=sm_", architecture));
  return nvcc;
}

}  // namespace

std::string device_source(const equation::Program& program, const KernelRequest& request) {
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
                "};\n}  // namespace\n", entry_of(request));
}

std::string device_compiler(const DeviceBackend& device) {
  const std::optional<Compiler> outside = outside_compiler(device, 0);
  return outside ? outside->program : device.compiler_name();
}

std::string missing_compiler(const DeviceBackend& device) {
  if (!device_compiler(device).empty()) return "";
  return is_nvcc_named()
             ? "TASE_NVCC names no program, so no nvcc was found to compile the problem file; "
               "correct it, or unset it to use NVRTC"
             : "on the GPU a problem file needs NVRTC, and it cannot be loaded; install the CUDA "
               "toolkit, set TASE_NVCC to an nvcc, or take the CPU back end";
}

std::string build_kernel(const std::string& source, int architecture, const DeviceBackend& device,
                         const std::string& folder) {
  if (const std::string obstacle = missing_compiler(device); !obstacle.empty())
    fail(ErrorCode::compiler_failure, "compiler: ", obstacle);
  const std::optional<Compiler> outside = outside_compiler(device, architecture);
  return outside ? outside->build(source, folder) : device.compile(source, architecture);
}

const void* load_kernel(const equation::Program& program, const KernelRequest& request,
                        const DeviceBackend& device) {
  const std::optional<Compiler> outside = outside_compiler(device, request.architecture);
  return load_cached(
      {.identity = outside ? outside->identity()
                           : concat(device.compiler_name(), " sm_", request.architecture),
       .headers = device_headers(),
       .source = device_source(program, request),
       .build =
           [&](const std::string& source, const std::string& folder) {
             return build_kernel(source, request.architecture, device, folder);
           },
       .load =
           [&](const std::string& image, const std::string& path) {
             return device.load_kernel(device.emulator_command().empty() ? image : path);
           }});
}

}  // namespace tase::detail::text
