#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "tase/error.hpp"
#include "tase/grid.hpp"
#include "tase/span.hpp"
#include "tase/sparse_matrix.hpp"

namespace tase {

/// Numbers with a shape. The last index varies fastest.
struct Array {
  std::vector<std::size_t> shape;
  std::vector<double> values;
  /// From a table's header, one per column; empty if there is none.
  std::vector<std::string> column_names = {};
};

/// Reads a NumPy file, or a text table as (rows, columns). The content tells which it is.
/// An index, empty columns, and named columns that hold only words are left out. Several vectors in
/// a .npz file or in Octave's text become named columns.
Array read_array(const std::string& path);

/// What a problem asks of a file with a state.
struct StateLayout {
  std::vector<std::string> fields;
  std::size_t dimensions = 1;
  /// The grid with so many points along each axis. Coordinates in the file are held against it.
  std::function<Grid(const std::vector<std::size_t>& points)> grid = {};
  /// Along each axis. If empty, the file tells.
  std::vector<std::size_t> points = {};
  /// The file may hold one state for each.
  std::size_t members = 1;
  /// The problem's fields that are not read now. Values that are named for one stand for no other.
  std::vector<std::string> other_fields = {};
  /// For complex fields: 0 reads the real parts, and 1 the imaginary ones. Only a .npy file can
  /// hold those, and they are 0 in any other. With -1, a complex file is refused.
  int part = -1;
};

struct StateFile {
  std::vector<std::size_t> points;  ///< Along each axis.
  std::vector<double> values;       ///< [field][point], or [member][field][point].
  /// What the user should hear, such as that a column was left out.
  std::vector<std::string> notes = {};
};

/// Reads a state by the names and coordinates that the file gives, or else by its shape.
/// A file that does not fit, or fits in two ways, is refused.
StateFile read_state(const std::string& path, const StateLayout& layout);

/// Reads a real matrix of any layout and symmetry.
SparseMatrix read_matrix_market(const std::string& path);

/// Writes host values as `.npy`, or as `.csv` with one line per run of the last axis. The ending
/// of `path` tells which.
void write_array(const std::string& path, Span<const double> values,
                 const std::vector<std::size_t>& shape);
void write_array(const std::string& path, Span<const float> values,
                 const std::vector<std::size_t>& shape);

/// The same for complex values, each as its real and its imaginary part. A `.csv` has a column for
/// each part.
void write_complex_array(const std::string& path, Span<const double> parts,
                         const std::vector<std::size_t>& shape);
void write_complex_array(const std::string& path, Span<const float> parts,
                         const std::vector<std::size_t>& shape);

/// A file like those of write_array, with one more axis in front that grows frame by frame. It is
/// whole after each, so a run that is cut short leaves its frames readable. An old file is replaced
/// along with the first frame.
template <class Real = double>
class FrameFile {
 public:
  /// How far a file has come.
  struct Mark {
    std::uint64_t frames = 0;
    std::uint64_t bytes = 0;     ///< Of their values.
    std::uint64_t checksum = 0;  ///< Of those bytes.
  };

  /// A pipe cannot be mended later, and so announces `planned_frames` at once.
  FrameFile(const std::string& path, const std::vector<std::size_t>& frame_shape,
            std::size_t planned_frames);
  /// With `is_complex`, its frames are as write_complex_array takes them.
  FrameFile(const std::string& path, const std::vector<std::size_t>& frame_shape,
            std::size_t planned_frames, bool is_complex);
  FrameFile(FrameFile&&) noexcept;
  FrameFile& operator=(FrameFile&&) noexcept;
  ~FrameFile();

  /// Begins with the frames that a file, which may be this one, had at a mark. It throws, and
  /// changes nothing, unless that file still holds them.
  void resume(const std::string& earlier_path, const Mark& mark);
  void append(Span<const Real> frame);
  Mark mark() const;
  /// Waits until the frames are on the disk, as a checkpoint that counts on them must.
  void sync();

 private:
  struct State;
  State& state() const;

  std::unique_ptr<State> state_;
};

/// Writes bytes. Like write_array, it replaces an existing file only once the new one is whole.
void write_file(const std::string& path, std::string_view content);

/// Throws what a write to `path` would, as far as that shows beforehand. It changes no file.
void check_writable(const std::string& path);

}  // namespace tase
