add_executable(latchaos-rate rate.c)
target_link_libraries(latchaos-rate PRIVATE lc_dependencies lc_static)
