#include "host/text/file_problem.hpp"

#include "host/cpu/cpu_backend.hpp"
#include "host/cpu/kernels.hpp"
#include "host/model/assemble.hpp"
#include "host/model/rim.hpp"
#include "host/stepping/nonlocal_equations.hpp"
#include "host/text/device_code.hpp"

namespace tase::detail::text {
namespace {

template <class Real>
Problem<Real> problem_of(const std::shared_ptr<const NonlocalCode>& code,
                         const std::shared_ptr<const HostCode>& local_code,
                         const Members& members) {
  const auto fields = static_cast<int>(code->equation.fields.size());
  NonlocalModel<Real> model = {code, nullptr,
                               std::vector<FrozenRest>(members.parameters.size() * fields)};
  if (local_code)
    model.local = std::make_shared<Problem<Real>>(local_problem<Real>(local_code, members));
  const Grid grid = local_code ? model.local->grid : members.grid;
  const std::vector<int> roots = code->equation.roots();
  const bool is_timed = std::ranges::any_of(roots, [&](int root) {
    return (code->equation.graph[root].uses & equation::uses_time) != 0;
  });
  return {std::move(model),      grid,     fields,        members.parameters.size(),
          {Matrix::automatic()}, is_timed, members.device};
}

// Members whose constraints read no parameter that differs share their factors.
void factorize_members(const std::shared_ptr<NonlocalCode>& code,
                       const std::shared_ptr<const HostCode>& local_code, const Members& members) {
  const equation::Equation& equation = code->equation;
  std::vector<int> roots = equation.roots();
  roots.erase(roots.begin(), roots.begin() + static_cast<std::ptrdiff_t>(equation.rates.size()));
  const std::vector<int> nodes = equation.graph.needed_by(roots);
  const Problem<double> problem = problem_of<double>(code, local_code, members);
  const auto executor = cpu::make_executor<double>(1);
  for (std::size_t member = 0; member < members.parameters.size(); ++member) {
    const bool is_same = member > 0 && std::ranges::all_of(nodes, [&](int index) {
                           const equation::Node& node = equation.graph[index];
                           return node.op != equation::Op::parameter ||
                                  members.parameters[member][node.index] ==
                                      members.parameters[member - 1][node.index];
                         });
    code->constraints.push_back(is_same ? code->constraints.back()
                                        : factorize_constraints(problem, *executor, member));
  }
}

}  // namespace

std::shared_ptr<const HostCode> make_host_code(std::shared_ptr<const equation::Program> program) {
  return std::make_shared<HostCode>(std::move(program), cpu::best_kernels<double>().rows_build,
                                    compile_setting());
}

template <class Real>
Problem<Real> local_problem(const std::shared_ptr<const HostCode>& code, const Members& members) {
  std::vector<double> models;
  for (const std::vector<double>& parameters : members.parameters) {
    const std::vector<double> own = code->model(parameters);
    models.insert(models.end(), own.begin(), own.end());
  }
  Problem<Real> result =
      make_problem<Real>({code->model_type<Real>(), models.data(), members.parameters.size(),
                          members.grid, nullptr, default_matrix},
                         Matrix::automatic());
  result.device = members.device;
  auto& model = std::get<CompiledModel<Real>>(result.equations);
  model.owner = code;
  model.missing_compiler = [device = members.device] { return missing_compiler(*device); };
  // Each member asks, so the handles are kept.
  model.compile_kernel = [code, device = members.device,
                          handles = std::map<cuda::ModelKernel, const void*>()](
                             cuda::ModelKernel which) mutable {
    const void*& handle = handles[which];
    if (handle == nullptr)
      handle = load_kernel(code->program(),
                           {which, sizeof(Real) == sizeof(float), device->architecture()}, *device);
    return handle;
  };
  return result;
}

template <class Real>
Problem<Real> nonlocal_problem(const equation::Equation& equation, const std::vector<int>& outputs,
                               const Members& members) {
  const equation::Spacing spacing = spacing_of(members.grid);
  const bool is_periodic = equation.is_periodic();
  const std::vector<int>& roots = outputs.empty() ? equation.rates : outputs;
  const auto code = std::make_shared<NonlocalCode>(NonlocalCode{
      equation, spacing, members.parameters,
      make_wave_program(equation, {roots, false, equation.dealiases && outputs.empty()}, spacing),
      roots});
  std::shared_ptr<const HostCode> local_code;
  if (is_periodic) {
    for (std::size_t member = 0; member < members.parameters.size(); ++member)
      check_symbols(*code, member);
    code->has_exact_symbol = code->waves.has_linear_results() && code->waves.states <= max_coupled;
  } else {
    code->stages = make_staged_program(equation, outputs, spacing);
    local_code = make_host_code(
        std::make_shared<equation::Program>(make_program(code->stages->local, reach_of_rim)));
    if (!equation.constraints.empty()) factorize_members(code, local_code, members);
  }
  return problem_of<Real>(code, local_code, members);
}

template Problem<float> local_problem(const std::shared_ptr<const HostCode>&, const Members&);
template Problem<double> local_problem(const std::shared_ptr<const HostCode>&, const Members&);
template Problem<float> nonlocal_problem(const equation::Equation&, const std::vector<int>&,
                                         const Members&);
template Problem<double> nonlocal_problem(const equation::Equation&, const std::vector<int>&,
                                          const Members&);

}  // namespace tase::detail::text
