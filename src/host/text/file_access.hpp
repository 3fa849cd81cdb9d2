#pragma once

// What the library needs of a ProblemFile beyond its public face.

#include <vector>

#include "host/model/problem.hpp"
#include "host/text/generate.hpp"
#include "tase/problem_file.hpp"

namespace tase::detail::text {

struct Parsed {
  Description description;
  GeneratedModel model;
};

struct FileAccess {
  static const Parsed& parsed(const ProblemFile& file) { return *file.parsed_; }

  // With its tables. What their files have to say goes to `notes`, unless that is null.
  static Grid tabulated_grid(const ProblemFile& file, std::vector<std::string>* notes = nullptr);
  // The bytes of its model.
  static std::vector<double> constants(const ProblemFile& file);

  // One member for each file. `matrix_count` may be default_matrix.
  template <class Real>
  static Problem<Real> problem(const std::vector<ProblemFile>& files, const Matrix* matrices,
                               std::size_t matrix_count, const Options& options,
                               const DeviceBackend* device);
};

}  // namespace tase::detail::text
