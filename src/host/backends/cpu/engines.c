#include <strings.h>

#include "host/backends/cpu/host_batch.h"
#include "host/support/error.h"

const lc_engine *lc_engine_at(int index) {
#ifdef __x86_64__
  bool fma = __builtin_cpu_supports("fma");
  if (fma && __builtin_cpu_supports("avx512f") && index-- == 0) return &lc_engine_avx512;
  if (fma && __builtin_cpu_supports("avx2") && index-- == 0) return &lc_engine_avx2;
#endif
  return index == 0 ? &lc_engine_portable : NULL;
}

lc_status lc_engine_find(const char *isa, const lc_engine **engine, lc_error *error) {
  bool automatic = !isa || !*isa || strcasecmp(isa, "auto") == 0;
  for (int i = 0; (*engine = lc_engine_at(i)); i++) {
    if (automatic || strcasecmp(isa, (*engine)->name) == 0) return LC_OK;
  }
  return LC_FAIL(
      error, LC_BAD_INPUT,
      "--isa or LATCHAOS_ISA: found '%.40s'; allowed are auto, avx512, avx2 and portable, "
      "and the best that this processor runs is %s",
      isa, lc_engine_at(0)->name);
}
