// An entry is the library, its key, and a checksum of both. Its file's name only finds it.

#include "host/text/model_cache.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <functional>
#include <map>
#include <mutex>

#include "host/io/checkpoint.hpp"
#include "host/io/files.hpp"
#include "tase/io.hpp"

namespace tase::detail::text {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void refuse_cache(const std::string& folder, const std::string& cause) {
  fail(ErrorCode::compiler_failure, "cache: compiled models cannot be kept in '", folder,
       "': ", cause, "; set TASE_CACHE_DIR to a folder that you can write to");
}

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

// What lies in it is run, so no one else may write there. The folder above it may be shared.
std::string private_folder() {
  std::string base = variable("TASE_CACHE_DIR");
  if (base.empty() && variable("XDG_CACHE_HOME").starts_with("/"))
    base = variable("XDG_CACHE_HOME") + "/tase";
  if (base.empty() && variable("HOME").empty()) refuse_cache("~/.cache/tase", "HOME is not set");
  if (base.empty()) base = variable("HOME") + "/.cache/tase";
  std::error_code error;
  std::string folder = concat(fs::absolute(base, error).string(), "/models-", geteuid());
  fs::create_directories(base, error);
  if (error) refuse_cache(base, error.message());
  struct stat status = {};
  if ((mkdir(folder.c_str(), 0700) != 0 && errno != EEXIST) || lstat(folder.c_str(), &status) != 0)
    refuse_cache(folder, std::generic_category().message(errno));
  if (!S_ISDIR(status.st_mode) || status.st_uid != geteuid() ||
      (status.st_mode & (S_IWGRP | S_IWOTH)) != 0)
    refuse_cache(folder, "it is not a folder that you alone can write to");
  return folder;
}

std::string sealed(const std::string& library, const std::string& key) {
  const std::uint32_t sum = checksum(key, checksum(library));
  return (library + key).append(bytes_of(&sum, 1));
}

// Empty unless the entry is whole, and of this key.
std::string read_entry(const std::string& path, const std::string& key) {
  try {
    const std::string entry = read_file(path);
    std::string library =
        entry.substr(0, entry.size() - std::min(entry.size(), key.size() + sizeof(std::uint32_t)));
    return entry == sealed(library, key) ? library : "";
  } catch (const Error&) {
    return "";
  }
}

// While one process compiles, the others wait for its entry. Where a file system has no locks, each
// compiles for itself.
class EntryLock {
 public:
  explicit EntryLock(const std::string& path)
      : file_(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600)) {
    do {
      is_held_ = file_ >= 0 && flock(file_, LOCK_EX) == 0;
    } while (!is_held_ && file_ >= 0 && errno == EINTR);
  }
  EntryLock(const EntryLock&) = delete;
  EntryLock& operator=(const EntryLock&) = delete;
  ~EntryLock() {
    if (file_ >= 0) close(file_);
  }

  bool is_held() const { return is_held_; }

 private:
  int file_;
  bool is_held_ = false;
};

// A process that is killed while it compiles leaves its folder. Those that begin with `own` are of
// an entry whose lock this process holds, so none is in use. Nor is any other after a day.
void remove_abandoned_builds(const std::string& cache, const std::string& own) {
  std::error_code ignored;
  const auto long_ago = fs::file_time_type::clock::now() - std::chrono::hours(24);
  for (fs::directory_iterator entry(cache, ignored), end; entry != end; entry.increment(ignored)) {
    const std::string path = entry->path().string();
    if (path.starts_with(own) ||
        (path.starts_with(cache + "/build-") && entry->last_write_time(ignored) < long_ago))
      fs::remove_all(path, ignored);
  }
}

class BuildFolder {
 public:
  BuildFolder(const std::string& cache, const std::string& start) : path_(start + "XXXXXX") {
    if (mkdtemp(path_.data()) == nullptr)
      refuse_cache(cache, std::generic_category().message(errno));
  }
  BuildFolder(const BuildFolder&) = delete;
  BuildFolder& operator=(const BuildFolder&) = delete;
  ~BuildFolder() {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
  }

  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

// The bytes that were checked are the ones that run: the file may change meanwhile, or lie where
// nothing may be executed. The descriptor stays open, or a later library would get its name.
void* open_library(const std::string& library, const std::string& path) {
  void* handle = nullptr;
  if (const int file = memfd_create("tase-model", MFD_CLOEXEC); file >= 0) {
    if (write(file, library.data(), library.size()) == static_cast<ssize_t>(library.size()))
      handle = dlopen(concat("/proc/self/fd/", file).c_str(), RTLD_NOW | RTLD_LOCAL);
    if (handle == nullptr) close(file);
  }
  if (handle == nullptr) handle = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  void* function = handle != nullptr ? dlsym(handle, "tase_model") : nullptr;
  if (function != nullptr) return function;
  const char* cause = dlerror();
  fail(ErrorCode::compiler_failure,
       "compiler: the model that it has built cannot be loaded: ", cause != nullptr ? cause : path,
       "; set TASE_CXX to a compiler for this machine");
}

}  // namespace

const void* load_cached(const CachedBuild& entry) {
  const auto& [identity, headers, source, build, load] = entry;
  const std::hash<std::string_view> hash;
  const std::string key = concat(TASE_VERSION, " ", checksum(headers), " ", hash(headers), "\n",
                                 identity, "\n", source);
  static std::mutex mutex;
  static std::map<std::string, const void*> loaded;
  const std::lock_guard guard(mutex);
  if (const auto found = loaded.find(key); found != loaded.end()) return found->second;

  const std::string folder = private_folder();
  const std::string stem = concat(folder, "/", std::hex, hash(key));
  std::string library = read_entry(stem + ".so", key);
  if (library.empty()) {
    const EntryLock lock(stem + ".lock");
    library = read_entry(stem + ".so", key);
    try {
      if (library.empty()) {
        const std::string start = concat(folder, "/build-", std::hex, hash(key), "-");
        if (lock.is_held()) remove_abandoned_builds(folder, start);
        library = build(std::string(headers) + source, BuildFolder(folder, start).path());
        write_file(stem + ".so", sealed(library, key));
      }
    } catch (const Error& error) {
      if (error.code() == ErrorCode::file_failure) refuse_cache(folder, error.what());
      throw;
    }
  }
  return loaded.emplace(key, load(library, stem + ".so")).first->second;
}

void* load_model(const Compiler& compiler, const std::string& identity, std::string_view headers,
                 const std::string& source) {
  return const_cast<void*>(load_cached(
      {identity, headers, source, std::bind_front(&Compiler::build, &compiler), open_library}));
}

}  // namespace tase::detail::text
