#pragma once

// A problem stated as text. docs/problem-files.md describes the format.

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tase/detail/build.hpp"
#include "tase/grid.hpp"
#include "tase/options.hpp"

namespace tase {
namespace detail::text {
struct Parsed;
struct FileAccess;
}  // namespace detail::text

/// A problem file, with values for its parameters. Integrator, Ensemble and Splitting take one in
/// place of a model and a grid. On the CPU it needs no compiler.
/// Copies are cheap. A mistake is an Error whose message begins "FILE:LINE:COLUMN: ".
class ProblemFile {
 public:
  static ProblemFile load(const std::string& path);
  /// `name` stands in messages. The files that it names are looked for beside it.
  static ProblemFile parse(std::string_view content, const std::string& name = "problem");

  // There is no move, which would leave a problem without its text.
  ProblemFile(const ProblemFile&) = default;
  ProblemFile& operator=(const ProblemFile&) = default;
  ~ProblemFile() = default;

  /// In the order of the state. A complex field psi is two, "real(psi)" and "imag(psi)".
  const std::vector<std::string>& fields() const;
  /// As the file names them.
  const std::vector<std::string>& stated_fields() const;
  /// Its constraints and definitions, which Quantities evaluates.
  const std::vector<std::string>& derived_names() const;
  const std::vector<std::string>& parameter_names() const;
  const std::vector<double>& parameters() const { return parameters_; }
  /// How many points the equations read on each side.
  int radius() const;

  /// The file's text, as UTF-8.
  std::string_view content() const;

  void set(std::string_view parameter, double value);
  /// Replaces the number of points along each axis.
  void set_points(const std::vector<std::size_t>& points);
  /// Leaves the points to solve(): along all axes, or along those that have a 0 here.
  void set_auto_points(const std::vector<std::size_t>& points = {});
  /// Along which axes they are left so. grid() has a few points there, which no integrator takes.
  std::vector<bool> auto_axes() const;
  bool has_auto_points() const;
  std::vector<bool> spectral_axes() const;
  /// Gives periodic axes Fourier derivatives, or differences.
  void set_spectral_axes(const std::vector<bool>& axes);

  /// Gives a table its values, laid out as a field is, in place of the file that it names.
  void set_table(std::string_view table, std::vector<double> values);
  /// Replaces a field's initial value by an expression, in the language of the file.
  void set_initial(std::string_view field, std::string_view expression);
  /// Replaces the time at which it starts. The initial values are taken at that time.
  void set_start_time(double time);
  /// Replaces the condition on which solve() ends a member, as "maximum(u) > 100". An empty one
  /// removes it.
  void set_stop(std::string_view condition);
  /// The same problem with more fields: for each of these parameters in turn, the derivatives of
  /// all its fields by it. That of u by D is called du_dD.
  ProblemFile with_sensitivities(const std::vector<std::string>& parameters) const;

  /// Reads the files that it names, for the present grid, and returns notes(). Copies share the
  /// values, where each would otherwise read the files whenever it needs them.
  std::vector<std::string> read_files(bool with_initial_values = true);

  /// Without its tables.
  Grid grid() const;
  /// Laid out as [field][point].
  std::vector<double> initial_state() const;
  /// Where an integrator of it begins; 0 unless it is given.
  double start_time() const;
  /// Empty if the file gives none.
  std::optional<double> end_time() const;
  /// As the file has them. The method is otherwise Method::automatic, and rtol is 1e-6 unless there
  /// is a step.
  Options options() const;
  /// What the user should hear about it and the files that it names, such as that nothing reads a
  /// parameter, or that a column was left out.
  std::vector<std::string> notes() const;

  /// Prepares the equation now, as the first integrator otherwise would. That compiles it if
  /// TASE_COMPILE is `always`, and for Backend::cuda.
  template <class Real = double, detail::Build Kind = detail::this_build>
  void compile(Backend backend = Backend::automatic) const {
    compile(sizeof(Real) == sizeof(float), backend, detail::device_backend<Kind>());
  }

 private:
  friend struct detail::text::FileAccess;

  explicit ProblemFile(std::shared_ptr<const detail::text::Parsed> parsed);
  void compile(bool in_float, Backend backend, const detail::DeviceBackend* device) const;

  std::shared_ptr<const detail::text::Parsed> parsed_;
  std::vector<double> parameters_;
  std::optional<double> start_time_;  // empty for the file's own
  std::vector<std::size_t> points_;   // empty for the file's own; 0 for auto
  std::vector<std::shared_ptr<const std::vector<double>>> tables_;   // null for the file's own
  std::vector<std::shared_ptr<const std::vector<double>>> initial_;  // null unless read_files() has
};

}  // namespace tase
