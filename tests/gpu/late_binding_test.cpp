// It needs the toolkit's libraries, and no device.

#include "cuda/late_binding.hpp"

#include <cusolverDn.h>
#include <cusparse.h>

#include "support/backend_test.hpp"

TEST(LateBinding, FindsTheToolkitsFunctionsOrSaysWhatIsMissing) {
  int major = 0;
  EXPECT_EQ(TASE_CUSOLVER(cusolverGetProperty)(MAJOR_VERSION, &major), CUSOLVER_STATUS_SUCCESS);
  EXPECT_EQ(major, CUSOLVER_VER_MAJOR);
  EXPECT_EQ(TASE_CUSPARSE(cusparseGetProperty)(MAJOR_VERSION, &major), CUSPARSE_STATUS_SUCCESS);
  EXPECT_EQ(major, CUSPARSE_VER_MAJOR);
  EXPECT_TASE_ERROR(backend_unavailable, "libcusolver.so.1, which cannot be loaded",
                    tase::detail::cuda::find_function("cusolver", 1, "cusolverDnCreate"));
}
