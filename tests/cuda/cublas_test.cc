#include <gtest/gtest.h>

#include "host/backends/cuda/cublas_load.h"

TEST(Cublas, TheRealLibraryHasEveryFunctionThatIsUsed) {
  lc_cublas cublas{};
  lc_error error{};
  EXPECT_EQ(lc_cublas_load(&cublas, &error), LC_OK) << error.message;
}
