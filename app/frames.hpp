#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tase/io.hpp"

namespace app {

// The states that --save-every writes, and what a checkpoint keeps of them.
template <class Real>
class Frames {
 public:
  Frames(const std::string& path, const std::vector<std::size_t>& shape, std::size_t planned,
         bool is_complex);

  std::size_t count() const { return file_.mark().frames; }
  void append(tase::Span<const Real> state);

  void append_notes(std::string& notes);
  // Goes on with at most `most` of the frames that the notes tell of.
  void resume(std::string_view& notes, std::size_t most);

 private:
  using Mark = typename tase::FrameFile<Real>::Mark;

  std::string path_;
  tase::FrameFile<Real> file_;
  Mark before_last_;  // a run that is taken further may drop its last frame
};

}  // namespace app
