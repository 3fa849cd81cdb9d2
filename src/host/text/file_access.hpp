#pragma once

// What the library needs of a ProblemFile beyond its public face.

#include <map>
#include <mutex>
#include <vector>

#include "host/model/problem.hpp"
#include "host/text/description.hpp"
#include "host/text/host_code.hpp"
#include "tase/problem_file.hpp"

namespace tase::detail::text {

// The forms that an equation runs in. Each is made when it is first needed, and then serves all
// copies of its file.
struct Runnable {
  std::mutex mutex;
  std::shared_ptr<const equation::Program> program;
  std::map<std::pair<RowsBuild, Compile>, std::shared_ptr<const HostCode>> host_codes;
};

struct Parsed {
  Description description;
  std::shared_ptr<Runnable> runnable;
  std::shared_ptr<const Parsed> plain = {};  // the same without its sensitivities
};

struct FileAccess {
  static const Description& description(const ProblemFile& file) {
    return file.parsed_->description;
  }
  static std::shared_ptr<const HostCode> host_code(const ProblemFile& file);

  // Members that share their description go on sharing it.
  static void set_spectral_axes(std::vector<ProblemFile>& files, const std::vector<bool>& axes);

  // With its tables. What their files have to say goes to `notes`, unless that is null.
  static Grid tabulated_grid(const ProblemFile& file, std::vector<std::string>* notes = nullptr);

  // With tolerances for the sensitivities, where the options have them only for the file's own
  // fields.
  static Options options_for(const ProblemFile& file, Options options);

  // One member for each file. `matrix_count` may be default_matrix.
  template <class Real>
  static Problem<Real> problem(const std::vector<ProblemFile>& files, const Matrix* matrices,
                               std::size_t matrix_count, const Options& options,
                               const DeviceBackend* device);
};

}  // namespace tase::detail::text
