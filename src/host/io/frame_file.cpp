#include <fstream>
#include <optional>

#include "host/base/memory.hpp"
#include "host/io/checkpoint.hpp"
#include "host/io/encode.hpp"
#include "host/io/files.hpp"
#include "host/io/npy.hpp"
#include "tase/io.hpp"

namespace tase {

template <class Real>
struct FrameFile<Real>::State {
  std::string path;
  std::vector<std::size_t> frame_shape;
  std::size_t planned_frames;
  bool is_text;
  std::size_t parts;  // of a value
  Mark mark = {};
  std::optional<detail::AtomicFile> file = {};

  std::string header(std::size_t frames) const {
    std::vector<std::size_t> shape = frame_shape;
    shape.insert(shape.begin(), frames);
    return is_text ? "" : detail::npy_header(sizeof(Real), shape, true, parts);
  }

  // fill(write, the mark so far) writes `frames` more. If that fails, the file is as it was.
  template <class Fill>
  void add(std::size_t frames, const Fill& fill) {
    Mark next = {mark.frames + frames, mark.bytes, mark.checksum};
    const std::string start = header(next.frames);
    try {
      if (!file) {
        file.emplace(path);
        file->write(file->is_pipe() ? header(planned_frames) : start);
      }
      fill(
          [&](std::string_view bytes) {
            file->write(bytes);
            next.bytes += bytes.size();
            next.checksum = detail::checksum(bytes, static_cast<std::uint32_t>(next.checksum));
          },
          next);
      if (!file->is_pipe()) file->rewrite_start(start);
      file->publish();
    } catch (...) {
      if (mark.frames == 0) file.reset();
      if (file) file->cut_to(start.size() + mark.bytes);
      throw;
    }
    mark = next;
  }
};

template <class Real>
FrameFile<Real>::FrameFile(const std::string& path, const std::vector<std::size_t>& frame_shape,
                           std::size_t planned_frames)
    : FrameFile(path, frame_shape, planned_frames, false) {}

template <class Real>
FrameFile<Real>::FrameFile(const std::string& path, const std::vector<std::size_t>& frame_shape,
                           std::size_t planned_frames, bool is_complex)
    : state_(detail::library_call(path.c_str(), [&] {
        return std::unique_ptr<State>(new State{path, frame_shape, planned_frames,
                                                detail::names_text_file(path),
                                                is_complex ? 2U : 1U});
      })) {}

template <class Real>
FrameFile<Real>::FrameFile(FrameFile&&) noexcept = default;
template <class Real>
FrameFile<Real>& FrameFile<Real>::operator=(FrameFile&&) noexcept = default;
template <class Real>
FrameFile<Real>::~FrameFile() = default;

template <class Real>
typename FrameFile<Real>::State& FrameFile<Real>::state() const {
  if (!state_) detail::reject("frames: the object has been moved from");
  return *state_;
}

template <class Real>
void FrameFile<Real>::resume(const std::string& earlier_path, const Mark& mark) {
  State& self = state();
  if (self.mark.frames > 0) detail::reject("mark: a file can only begin with earlier frames");
  if (mark.frames == 0) return;
  detail::library_call(earlier_path.c_str(), [&] {
    if (detail::names_text_file(earlier_path) != self.is_text)
      detail::file_error(
          earlier_path,
          "holds the earlier frames, so the file that goes on from it needs the same ending");
    std::error_code ignored;
    std::ifstream earlier;
    if (std::filesystem::is_regular_file(earlier_path, ignored))
      earlier.open(earlier_path, std::ios::binary);
    earlier.seekg(static_cast<std::streamoff>(self.header(0).size()));
    self.add(mark.frames, [&](const auto& write, const Mark& copied) {
      std::string bytes;
      while (copied.bytes < mark.bytes) {
        bytes.resize(std::min<std::uint64_t>(mark.bytes - copied.bytes, 1 << 20));
        if (!earlier.read(bytes.data(), static_cast<std::streamsize>(bytes.size()))) break;
        write(bytes);
      }
      if (copied.bytes != mark.bytes || copied.checksum != mark.checksum)
        detail::file_error(earlier_path, "no longer holds the ", mark.frames,
                           " frame(s) that were saved there");
    });
  });
}

template <class Real>
void FrameFile<Real>::append(Span<const Real> frame) {
  State& self = state();
  detail::library_call(self.path.c_str(), [&] {
    detail::check_shape(self.frame_shape, frame.size(), self.parts);
    self.add(1, [&](const auto& write, const Mark& /*written*/) {
      detail::encode_values(frame, self.is_text, self.parts * self.frame_shape.back(), write);
    });
  });
}

template <class Real>
typename FrameFile<Real>::Mark FrameFile<Real>::mark() const {
  return state().mark;
}

template <class Real>
void FrameFile<Real>::sync() {
  if (state().file) state().file->sync();
}

template class FrameFile<float>;
template class FrameFile<double>;

}  // namespace tase
