#pragma once

#include "program/program_test.hpp"

namespace test {

class Ranks : public Program {
 protected:
  // The ranks stay on this machine, and talk through shared memory. A hang gives status 124.
  Result on_ranks(int count, const std::string& command) const {
    return shell(
        "OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 "
        "OMPI_MCA_rmaps_base_oversubscribe=1 "
        "OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo OMP_NUM_THREADS=1 "
        "TASE_EMULATED_DEVICES=2 timeout 120 '" TASE_MPIEXEC "' -n " +
        std::to_string(count) + " " + command + " </dev/null");
  }
};

}  // namespace test
