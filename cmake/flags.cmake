set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CUDA_VISIBILITY_PRESET hidden)

add_library(lc_flags INTERFACE)
target_include_directories(lc_flags INTERFACE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(lc_flags INTERFACE $<$<COMPILE_LANGUAGE:C>:_GNU_SOURCE>)
# With contraction off, rounding is what the source says, whatever the compiler inlines.
target_compile_options(lc_flags INTERFACE
  $<$<COMPILE_LANGUAGE:C,CXX>:-ffp-contract=off -fno-math-errno -Wall -Wextra>
  $<$<COMPILE_LANGUAGE:C>:-fopenmp-simd -Wshadow -Wconversion -Wstrict-prototypes -Wmissing-prototypes -Wvla>
  $<$<COMPILE_LANG_AND_ID:C,Clang>:-Wno-pass-failed> # of loops to unroll, where their count is not fixed
  $<$<AND:$<COMPILE_LANGUAGE:C>,$<BOOL:${LATCHAOS_WERROR}>>:-Werror>)

set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
function(sanitize_users_of target)
  target_compile_options(${target} INTERFACE "$<$<COMPILE_LANGUAGE:C,CXX>:${sanitizers};-O1;-g1>")
  target_link_options(${target} INTERFACE ${sanitizers})
endfunction()
# These checks would pin a sweep's vectors to the stack, and make it seven times slower. Every
# access to the sites is still checked, and a misaligned vector faults by itself.
set(unchecked_in_sweeps -fno-sanitize-address-use-after-scope -fno-sanitize=null,alignment,object-size,pointer-overflow)

add_library(lc_sweep_flags INTERFACE)
if(LATCHAOS_SANITIZE)
  sanitize_users_of(lc_flags)
  target_compile_options(lc_sweep_flags INTERFACE -O2 ${unchecked_in_sweeps})
endif()
