#pragma once

#include <malloc.h>

#include <fstream>
#include <string>

namespace bench {

// How far the resident memory has risen, at its peak, since this was made.
class PeakMemory {
 public:
  PeakMemory() {
    malloc_trim(0);
    std::ofstream("/proc/self/clear_refs") << "5";  // resets the peak
    before_ = bytes_of("VmRSS:");
  }

  double growth() const { return bytes_of("VmHWM:") - before_; }

 private:
  static double bytes_of(const std::string& key) {
    std::ifstream status("/proc/self/status");
    double kilobytes = 0;
    for (std::string word; status >> word;) {
      if (word == key) status >> kilobytes;
    }
    return 1024 * kilobytes;
  }

  double before_ = 0;
};

}  // namespace bench
