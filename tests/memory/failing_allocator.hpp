#pragma once

// This program's allocations pass through here: those of `new`, and Eigen's through malloc.

namespace test {

// Makes the allocation after the next `count` fail; a negative number disarms this.
void fail_allocation_after(long count);
bool allocation_failure_is_armed();
long live_allocations();

}  // namespace test
