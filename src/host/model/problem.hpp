#pragma once

// A problem with its model's type erased: all that the compiled libraries know of it.

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "host/base/fail.hpp"
#include "host/equation/landmarks.hpp"
#include "host/equation/program.hpp"
#include "host/model/abilities.hpp"
#include "host/model/grid_access.hpp"
#include "host/model/nonlocal.hpp"
#include "tase/detail/linearization.hpp"
#include "tase/detail/model_type.hpp"
#include "tase/system.hpp"

namespace tase::detail {

// What a checkpoint knows a problem file by.
struct FileIdentity {
  std::string equations;  // with the walls, in a standard form
  // Each member's value of those that the equations, the walls or the initial state read.
  std::map<std::string, std::vector<double>> parameters = {};
  std::vector<std::string> tables = {};
  // In place of the parameters, an older checkpoint has a checksum of these: each member's uniform
  // nodes, in the order of parsing.
  std::vector<double> constants = {};
  std::array<bool, 3> is_spectral = {};
};

// Stencil models of one type, with the code that their user's compiler has made for them.
template <class Real>
struct CompiledModel {
  std::shared_ptr<const void> models;  // an array, one per member
  ModelShape shape;
  std::vector<Tap> taps;
  HostLoops<Real> loops;
  cuda::FindKernel own_kernels;  // null unless nvcc has compiled the model
  // Only a problem file has the rest.
  std::shared_ptr<const void> owner = {};  // of the code that the models refer to
  // Why no kernel can be compiled; empty if one can.
  std::function<std::string()> missing_compiler = {};
  std::function<const void*(cuda::ModelKernel)> compile_kernel = {};

  // Its handle.
  const void* find_kernel(cuda::ModelKernel which) const {
    if (own_kernels == nullptr) return compile_kernel(which);
    const void* handle = nullptr;
    if (const int result = own_kernels(which, &handle); result != 0)
      fail(ErrorCode::device_failure, "cudaGetKernel failed with status ", result);
    return handle;
  }

  const void* member(std::size_t index) const {
    return static_cast<const char*>(models.get()) + index * shape.bytes;
  }
};

template <class Real>
struct Problem;

// A problem file whose rates read the whole grid, or that is to be stepped in its modes.
template <class Real>
struct NonlocalModel {
  std::shared_ptr<const NonlocalCode> code;
  std::shared_ptr<Problem<Real>> local = {};  // between walls, that of the staged program
  // For each field of each member: what an automatic A has beside the exact linear part.
  std::vector<FrozenRest> rests = {};
};

struct LinearProblem {
  LinearSystem system;
  bool matrix_is_jacobian;  // whether the constant A is known to be this system's own matrix
};

template <class Real>
struct Problem {
  std::variant<CompiledModel<Real>, System<Real>, LinearProblem, NonlocalModel<Real>> equations;
  Grid grid;  // for a system, it only counts the unknowns
  int fields;
  std::size_t members;
  std::vector<Matrix> matrices;  // one for all members, or one each
  bool timed;                    // whether the right-hand side may depend on t
  const DeviceBackend* device;
  // The kind of A that a stepper is made for. Where A is automatic, it is the kind that was chosen.
  Matrix::Kind kind = matrices.empty() ? Matrix::Kind::stencils : matrices.front().kind();
  // Whether an automatic constant A has become stiff in terms that may not last.
  bool may_fade = false;
  // Only a problem file has these.
  std::function<FileIdentity()> identity = {};
  // Those of all members, between two times. `are_graded` is for find_landmarks.
  std::function<equation::Landmarks(double from, double to, bool are_graded)> landmarks = {};
  double start_time = 0;
  // With sensitivities, the fields come in blocks: the state, and its change by each parameter. The
  // Jacobian has the state's own on its diagonal, so a line factorises only that of `plain`.
  int blocks = 1;
  std::vector<double> varied = {};  // those parameters' values, as [member][parameter]
  std::shared_ptr<const Problem> plain = {};
  // For each member, a number that is positive where its whole run ends. Both are empty without
  // that.
  std::function<std::function<double(double time, const double* state)>(std::size_t member)> stop =
      {};
  std::function<Problem(std::size_t member)> alone = {};
  std::vector<int> partners = {};  // as Equation has them

  // Each is null unless the equations are of that kind.
  const CompiledModel<Real>* model() const { return std::get_if<CompiledModel<Real>>(&equations); }
  const System<Real>* system() const { return std::get_if<System<Real>>(&equations); }
  const LinearProblem* linear() const { return std::get_if<LinearProblem>(&equations); }
  const NonlocalModel<Real>* nonlocal() const {
    return std::get_if<NonlocalModel<Real>>(&equations);
  }
  // Whether its unknowns are fields on the grid.
  bool has_fields() const { return model() || nonlocal(); }

  // Null for the identity.
  const SparseMatrix* mass() const {
    if (has_fields()) return nullptr;
    const std::optional<SparseMatrix>& given = system() ? system()->mass : linear()->system.mass;
    return given ? &*given : nullptr;
  }

  bool has_constant_jacobian() const {
    const equation::Program* program = model() ? model()->shape.program : nullptr;
    return linear() || (nonlocal() && nonlocal()->code->has_exact_symbol) ||
           (program != nullptr && program->has_constant_jacobian);
  }

  std::size_t member_size() const { return grid.points() * static_cast<std::size_t>(fields); }
  // An automatic matrix is chosen for each member.
  std::size_t matrix_count() const {
    return abilities_of(matrices.front()).is_chosen ? members : matrices.size();
  }
  // One member's matrix, from a list that has one for all or one each.
  static const Matrix& of_member(const std::vector<Matrix>& list, std::size_t member) {
    return list[list.size() > 1 ? member : 0];
  }
  // The automatic A of a nonlocal model.
  LinearSymbol linear_symbol(std::size_t member, double kappa, bool drops_growth) const {
    const auto& own = std::get<NonlocalModel<Real>>(equations);
    return {*own.code, grid,
            member,    own.rests.empty() ? nullptr : &own.rests[member * fields],
            kappa,     drops_growth};
  }
  // For a compiled model.
  Linearization linearize(std::size_t member, const double* state, double time) const {
    const auto& code = std::get<CompiledModel<Real>>(equations);
    return {code.member(member),
            code.shape,
            fields,
            code.shape.radius,
            code.shape.axes,
            grid,
            volume_of<double>(grid),
            code.taps,
            state,
            member_size(),
            time,
            blocks};
  }
};

// A member's model at a state on the host, which is widened to double if need be.
template <class Real>
class MemberModel {
 public:
  MemberModel(const Problem<Real>& problem, std::size_t member, const Real* state, double time)
      : at_(problem.linearize(member, nullptr, time)) {
    if constexpr (std::is_same_v<Real, double>) {
      at_.state = state;
    } else {
      widened_.assign(state, state + at_.state_size);
      at_.state = widened_.data();
    }
  }
  MemberModel(const MemberModel&) = delete;
  MemberModel& operator=(const MemberModel&) = delete;

  const Linearization& at() const { return at_; }

 private:
  Linearization at_;
  std::vector<double> widened_;
};

// `usual` is the A for arguments that give none.
template <class Real>
Problem<Real> make_problem(const ModelArguments<Real>& arguments, const Matrix& usual);
template <class Real>
Problem<Real> make_problem(const System<Real>& system, const Matrix& matrix,
                           const DeviceBackend* device);
template <class Real>
Problem<Real> make_problem(const LinearSystem& system, const Matrix& matrix,
                           const DeviceBackend* device);

}  // namespace tase::detail
