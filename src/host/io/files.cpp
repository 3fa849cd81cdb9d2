#include "host/io/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <system_error>
#include <utility>

#include "host/base/memory.hpp"
#include "tase/io.hpp"

namespace tase {
namespace detail {
namespace {

std::string last_error() {
  return std::generic_category().message(errno);
}

struct Close {
  void operator()(std::FILE* file) const { std::fclose(file); }
};

// The last link may dangle. The caller has seen that they make no loop.
std::filesystem::path with_links_followed(std::filesystem::path path) {
  for (int hop = 0; hop < 64; ++hop) {
    std::error_code not_a_link;
    const std::filesystem::path next = std::filesystem::read_symlink(path, not_a_link);
    if (not_a_link) break;
    path = path.parent_path() / next;
  }
  return path;
}

// In a sticky folder, such as /tmp, the right to write a file is not the right to replace it.
bool may_replace(int folder, const struct stat& file) {
  struct stat status = {};
  const uid_t user = geteuid();
  return fstat(folder, &status) != 0 || (status.st_mode & S_ISVTX) == 0 || user == 0 ||
         user == file.st_uid || user == status.st_uid;
}

// Only root may give a file away, but its owner may choose among their groups.
void copy_owner_and_mode(int descriptor, const struct stat& old) {
  const bool is_same = fchown(descriptor, old.st_uid, old.st_gid) == 0;
  [[maybe_unused]] const bool has_group =
      is_same || fchown(descriptor, static_cast<uid_t>(-1), old.st_gid) == 0;
  fchmod(descriptor, old.st_mode & (is_same ? 07777 : 0777));
}

}  // namespace

std::string read_file(const std::string& path, std::size_t enough) {
  const std::unique_ptr<std::FILE, Close> file(std::fopen(path.c_str(), "rbe"));
  struct stat status = {};
  if (!file || fstat(fileno(file.get()), &status) != 0)
    file_error(path, "cannot read: ", last_error());

  // Parsing can take four times the bytes again. A pipe tells no size, so it is checked as it
  // grows.
  const auto require_room = [&](std::size_t bytes) {
    require_memory(5.0 * static_cast<double>(bytes), path + ": the contents");
    return bytes;
  };
  std::string content;
  content.reserve(require_room(std::min(enough, static_cast<std::size_t>(status.st_size))));
  std::array<char, 65536> buffer;
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file.get())) {
    if (content.size() + count > content.capacity())
      content.reserve(require_room(2 * content.size() + count));
    content.append(buffer.data(), count);
    if (content.size() >= enough) break;
  }
  if (std::ferror(file.get()) != 0) file_error(path, "cannot read: ", last_error());
  return content;
}

AtomicFile::Descriptor::~Descriptor() {
  if (number >= 0) close(number);
}

AtomicFile::AtomicFile(const std::string& path) : path_(path) {
  struct stat status = {};
  const bool exists = stat(path.c_str(), &status) == 0;
  if (!exists && errno != ENOENT) fail_with_errno();
  if (exists && !S_ISREG(status.st_mode)) {
    file_.number = open(path.c_str(), O_WRONLY | O_CLOEXEC);
    if (file_.number < 0) fail_with_errno();
    return;
  }
  if (exists && faccessat(AT_FDCWD, path.c_str(), W_OK, AT_EACCESS) != 0) fail_with_errno();

  const std::filesystem::path target = with_links_followed(path);
  name_ = target.filename().string();
  if (name_.empty()) file_error(path, "cannot write: it names no file");
  const std::string folder = target.has_parent_path() ? target.parent_path().string() : ".";
  folder_.number = open(folder.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC);
  if (folder_.number < 0) fail_with_errno();
  if (exists && !may_replace(folder_.number, status))
    file_error(path, "cannot write: its folder lets only the owner replace it");
  // The name is short, since the target's may be as long as any can be.
  for (int attempt = 0; file_.number < 0; ++attempt) {
    temporary_ = concat("tase-", getpid(), "-", attempt, ".tmp");
    file_.number = openat(folder_.number, temporary_.c_str(),
                          O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, exists ? 0600 : 0666);
    if (file_.number < 0 && errno != EEXIST) fail_with_errno();
  }
  if (exists) copy_owner_and_mode(file_.number, status);
}

AtomicFile::~AtomicFile() {
  if (!temporary_.empty()) unlinkat(folder_.number, temporary_.c_str(), 0);
}

void AtomicFile::fail_with_errno() const {
  file_error(path_, "cannot write: ", last_error());
}

void AtomicFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(file_.number, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) fail_with_errno();
    if (count > 0) bytes.remove_prefix(static_cast<std::size_t>(count));
  }
}

void AtomicFile::commit() {
  sync();
  if (close(std::exchange(file_.number, -1)) != 0) fail_with_errno();
  publish();
}

void AtomicFile::sync() {
  if (!is_pipe() && fsync(file_.number) != 0) fail_with_errno();
}

void AtomicFile::rewrite_start(std::string_view bytes) {
  if (pwrite(file_.number, bytes.data(), bytes.size(), 0) != static_cast<ssize_t>(bytes.size()))
    fail_with_errno();
}

void AtomicFile::cut_to(std::size_t size) noexcept {
  if (ftruncate(file_.number, static_cast<off_t>(size)) == 0) lseek(file_.number, 0, SEEK_END);
}

void AtomicFile::publish() {
  if (temporary_.empty()) return;
  if (file_.number >= 0) sync();
  if (renameat(folder_.number, temporary_.c_str(), folder_.number, name_.c_str()) != 0)
    fail_with_errno();
  temporary_.clear();
  // The new name survives a power cut only once its folder is on the disk. Not every file system
  // can say so.
  const Descriptor folder = {openat(folder_.number, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC)};
  if (folder.number >= 0) fsync(folder.number);
}

}  // namespace detail

void check_writable(const std::string& path) {
  struct stat status = {};
  // Opening a pipe would wait for its reader, and closing it would end the reader's input.
  if (stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode)) {
    if (faccessat(AT_FDCWD, path.c_str(), W_OK, AT_EACCESS) != 0)
      detail::file_error(path, "cannot write: ", detail::last_error());
    return;
  }
  detail::AtomicFile probe(path);
  probe.write("\n");
}

void write_file(const std::string& path, std::string_view content) {
  detail::AtomicFile file(path);
  file.write(content);
  file.commit();
}

}  // namespace tase
