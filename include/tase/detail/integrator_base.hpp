#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "tase/detail/model_type.hpp"
#include "tase/observers.hpp"
#include "tase/options.hpp"
#include "tase/outcome.hpp"
#include "tase/problem_file.hpp"
#include "tase/span.hpp"
#include "tase/system.hpp"
#include "tase/verdict.hpp"

namespace tase::detail {

template <class Real>
struct Driver;
template <class Real>
struct RunLoop;

// The members that Integrator and Ensemble share. They are public through those two classes.
template <class Real>
class IntegratorBase {
 public:
  /// The time that the next `advance` starts from. It begins at 0. If an observer has stopped an
  /// adaptive ensemble, this is the time of the member that is furthest behind.
  double time() const;
  /// Declares that the next state passed in is a new one, at `time`, and revives failed members.
  void reset(double time = 0);
  /// As reset(), for a state much like the last: it keeps the choice of A and the check's result.
  void rewind(double time = 0);

  /// Does now what the first `advance` would: chooses any automatic A, and checks the step. It does
  /// so under every Options::check, and returns stability() rather than refuse.
  const std::vector<StepCheck>& check(Span<const Real> state);
  /// The last check's results; empty before any. In an ensemble they are for the two members most
  /// at risk.
  const std::vector<StepCheck>& stability() const;
  /// The matrices in use: one for all members, or one each. Automatic ones are zero until chosen.
  const std::vector<Matrix>& matrices() const;
  /// The method in use, which Method::automatic may change at any step. Statistics::choice says
  /// why.
  const Method& method() const;

  /// Why a member last failed, and what to try; empty if it never has. `state` is as that call left
  /// it. With fixed steps this checks the step again, and may replay the run to find where it
  /// became unstable.
  std::string explain_failure(Span<const Real> state, std::size_t member = 0);

  /// The step size in use: the requested one, or less where that did not divide the last interval.
  /// With adaptive steps, the latest that the first member tried.
  double step() const;
  /// Requests another step size. The next `advance` chooses any automatic A and checks afresh.
  void set_step(double step);

  /// Writes `state`, and all else that the run needs to go on bit for bit. An old file is replaced
  /// only once the new one is whole. `notes` are any bytes of your own.
  void save_checkpoint(const std::string& path, Span<const Real> state,
                       std::string_view notes = {}) const;
  /// Restores that, into an object set up as the saved one was, and returns the notes. If the file
  /// is damaged or from another problem, this throws and changes nothing.
  std::string load_checkpoint(const std::string& path, Span<Real> state);

  /// The number of values in a state: members x fields x points.
  std::size_t size() const;
  /// Where the work runs: Backend::cpu or Backend::cuda.
  Backend backend() const;
  /// Why Backend::automatic has taken the CPU; otherwise empty.
  const std::string& backend_reason() const;
  const Statistics& statistics() const;

 protected:
  IntegratorBase(const ModelArguments<Real>& arguments, const Options& options);
  IntegratorBase(const System<Real>& system, const Matrix& matrix, const DeviceBackend* device,
                 const Options& options);
  IntegratorBase(const LinearSystem& system, const Matrix& matrix, const DeviceBackend* device,
                 const Options& options);
  IntegratorBase(const std::vector<ProblemFile>& problems, const Matrix* matrices,
                 std::size_t matrix_count, const DeviceBackend* device, const Options& options);
  IntegratorBase(IntegratorBase&&) noexcept;
  IntegratorBase& operator=(IntegratorBase&&) noexcept;
  ~IntegratorBase();

  Driver<Real>& driver() const;

 private:
  friend struct RunLoop<Real>;

  std::unique_ptr<Driver<Real>> driver_;
};

}  // namespace tase::detail
