#include "host/base/memory.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <memory>

namespace tase::detail {

std::size_t usable_memory() {
  std::size_t bytes = static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES)) *
                      static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    std::size_t limit = 0;
    if (std::ifstream(path) >> limit) bytes = std::min(bytes, limit);
  }
  rlimit address_space = {};
  if (getrlimit(RLIMIT_AS, &address_space) == 0) {
    bytes = std::min<std::size_t>(bytes, address_space.rlim_cur);
  }
  return bytes;
}

void require_memory(double bytes, const std::string& what) {
  constexpr double surely_fits = 16 << 20;  // spares small problems the file reads
  if (bytes <= surely_fits) return;
  const auto usable = static_cast<double>(usable_memory());
  if (bytes > usable) {
    fail(ErrorCode::out_of_memory, what, " need ", format_bytes(bytes), " of memory, and only ",
         format_bytes(usable), " can be used");
  }
}

std::string format_bytes(double bytes) {
  const bool large = bytes >= 1e9;
  return concat(std::ceil(bytes / (large ? 1e8 : 1e5)) / 10, large ? " GB" : " MB");
}

void advise_large_pages(void* memory, std::size_t bytes) {
  constexpr std::size_t page = std::size_t{2} << 20;
  if (std::align(page, page, memory, bytes) != nullptr)
    madvise(memory, bytes / page * page, MADV_HUGEPAGE);
}

}  // namespace tase::detail
