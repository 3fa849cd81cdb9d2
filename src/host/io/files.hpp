#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "host/base/fail.hpp"

namespace tase::detail {

// The message begins with the path.
template <class... Parts>
[[noreturn]] void file_error(const std::string& path, const Parts&... parts) {
  fail(ErrorCode::file_failure, path, ": ", parts...);
}

// It stops once it has at least `enough` bytes.
std::string read_file(const std::string& path, std::size_t enough = std::string::npos);

// Writes to a temporary file beside the target, and renames it on commit(). Without that, the
// target stays as it was. A target that is no regular file, such as a pipe, is written directly.
class AtomicFile {
 public:
  explicit AtomicFile(const std::string& path);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  void write(std::string_view bytes);
  void commit();
  // Commits, but goes on writing, now to the target itself. A pipe cannot take back or rewrite
  // bytes.
  void publish();
  bool is_pipe() const { return name_.empty(); }
  void rewrite_start(std::string_view bytes);
  void cut_to(std::size_t size) noexcept;
  void sync();

 private:
  [[noreturn]] void fail_with_errno() const;

  struct Descriptor {
    int number = -1;
    ~Descriptor();
  };

  std::string path_;
  std::string name_;  // of the target within its folder, with links followed
  std::string temporary_;
  Descriptor folder_;
  Descriptor file_;
};

}  // namespace tase::detail
