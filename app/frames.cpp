#include "frames.hpp"

#include <filesystem>

#include "notes.hpp"

namespace app {

template <class Real>
Frames<Real>::Frames(const std::string& path, const std::vector<std::size_t>& shape,
                     std::size_t planned, bool is_complex)
    : path_(path), file_(path, shape, planned, is_complex) {}

template <class Real>
void Frames<Real>::append(tase::Span<const Real> state) {
  const Mark before = file_.mark();
  file_.append(state);
  before_last_ = before;
}

template <class Real>
void Frames<Real>::append_notes(std::string& notes) {
  file_.sync();
  std::error_code ignored;
  const std::string whole = std::filesystem::absolute(path_, ignored).string();
  append_note<Mark>(notes, {before_last_, file_.mark()});
  append_note<char>(notes, {whole.begin(), whole.end()});
}

template <class Real>
void Frames<Real>::resume(std::string_view& notes, std::size_t most) {
  const std::vector<Mark> marks = take_note<Mark>(notes);
  const std::vector<char> earlier = take_note<char>(notes);
  if (marks.size() != 2) usage_error("--resume: this checkpoint was not written by 'tase run'");
  const Mark& mark = marks[marks[1].frames <= most ? 1 : 0];
  // The folder may have moved, with the output in it.
  try {
    file_.resume(path_, mark);
  } catch (const tase::Error&) {
    file_.resume({earlier.begin(), earlier.end()}, mark);
  }
  before_last_ = marks[0];
}

template class Frames<float>;
template class Frames<double>;

}  // namespace app
