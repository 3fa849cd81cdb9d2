#pragma once

// What runs a problem file on the CPU. It has the face of a model in C++, so every stepper and the
// analysis take it as they do one of those.

#include <atomic>
#include <memory>
#include <mutex>

#include "host/cpu/routine.hpp"
#include "tase/detail/model_type.hpp"

namespace tase::detail::text {

// The values of TASE_COMPILE.
enum class Compile { automatic, always, never };
Compile compile_setting();

class HostCode {
 public:
  HostCode(std::shared_ptr<const equation::Program> program, RowsBuild build, Compile setting);

  const equation::Program& program() const { return *program_; }
  // With Compile::always it compiles now, and throws if it cannot.
  template <class Real>
  ModelType<Real> model_type() const;
  // A member's model. It refers to this object, which must outlive it.
  std::vector<double> model(const std::vector<double>& parameters) const;

 private:
  enum Job { slope, tangent, band, rest_tangent };

  // Of one precision.
  struct Compiled {
    std::mutex mutex;
    std::vector<cpu::Routine> routines;
    std::atomic<bool> is_ready = false;
    std::atomic<std::int64_t> interpreted_work = 0;
  };

  static const HostCode& of(const void* model);
  template <class Real, Job Which>
  static void run(const void* model, const Tile<Real>& tile);
  static void wall_terms(const void* model, int face, const WallSite<double>& site,
                         Dual<double>* terms);
  template <class Real>
  void compile() const;

  std::shared_ptr<const equation::Program> program_;
  RowsBuild build_;
  Compile setting_;
  std::vector<cpu::Routine> routines_;  // by Job
  std::array<equation::ScalarCode, 6> walls_;
  std::int64_t work_to_compile_ = 0;
  mutable Compiled compiled_[2];  // float and double
};

}  // namespace tase::detail::text
