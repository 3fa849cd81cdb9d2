#include <cstring>
#include <new>

#include "host/base/memory.hpp"
#include "host/model/problem.hpp"

namespace tase::detail {
namespace {

// A model holds plain values, so its bytes are a copy of it.
std::shared_ptr<const void> copy_models(const void* models, std::size_t bytes,
                                        std::size_t alignment) {
  const std::align_val_t aligned{alignment};
  const bool is_plain = alignment <= __STDCPP_DEFAULT_NEW_ALIGNMENT__;
  const std::shared_ptr<void> copy(
      is_plain ? operator new(bytes) : operator new(bytes, aligned),
      [=](void* memory) { is_plain ? operator delete(memory) : operator delete(memory, aligned); });
  if (bytes > 0) std::memcpy(copy.get(), models, bytes);
  return copy;
}

}  // namespace

template <class Real>
Problem<Real> make_problem(const ModelArguments<Real>& arguments, const Matrix& usual) {
  const ModelType<Real>& type = arguments.type;
  const ModelShape& shape = type.shape;
  if (arguments.members == 0) reject("models: an ensemble needs at least one member");
  Linearization fitted = linearization(shape, arguments.models, arguments.grid, nullptr, 0, 0);
  CompiledModel<Real> code = {
      copy_models(arguments.models, arguments.members * shape.bytes, shape.alignment), shape,
      std::move(fitted.taps), type.loops, type.device_code.find_kernel};
  std::vector<Matrix> matrices;
  if (arguments.matrix_count == default_matrix) {
    matrices.push_back(usual);
  } else {
    matrices.assign(arguments.matrices, arguments.matrices + arguments.matrix_count);
  }
  return {std::move(code),     fitted.grid, shape.fields,           arguments.members,
          std::move(matrices), shape.timed, type.device_code.device};
}

template Problem<float> make_problem(const ModelArguments<float>&, const Matrix&);
template Problem<double> make_problem(const ModelArguments<double>&, const Matrix&);

}  // namespace tase::detail
