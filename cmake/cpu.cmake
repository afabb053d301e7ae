# Sets LATCHAOS_TUNED_ISAS, the instruction sets that get all the variants of cpu/variants.h, and
# LATCHAOS_CPU_SUMMARY for the user. The other sets give the same bits, somewhat more slowly.
include(CheckCSourceRuns)

# Sets LATCHAOS_HOST_HAS_<feature>, for the processor that builds.
function(find_host_feature feature)
  check_c_source_runs("int main(void) { return !__builtin_cpu_supports(\"${feature}\"); }" LATCHAOS_HOST_HAS_${feature})
endfunction()

set(LATCHAOS_TUNED_ISAS PORTABLE AVX2 AVX512)
set(LATCHAOS_CPU_SUMMARY "built")
if(LATCHAOS_SANITIZE)
  set(LATCHAOS_TUNED_ISAS "")  # instrumented sweeps compile slowly
elseif(LATCHAOS_ONLY_HERE AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  foreach(feature fma avx2 avx512f)
    find_host_feature(${feature})
  endforeach()
  if(LATCHAOS_HOST_HAS_avx512f)
    set(LATCHAOS_TUNED_ISAS AVX512)
  elseif(LATCHAOS_HOST_HAS_avx2 AND LATCHAOS_HOST_HAS_fma)
    set(LATCHAOS_TUNED_ISAS AVX2)
  else()
    set(LATCHAOS_TUNED_ISAS PORTABLE)
  endif()
  set(LATCHAOS_CPU_SUMMARY "built, and tuned for this processor only; scripts/build tunes for all")
endif()
