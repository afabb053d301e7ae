# A project of its own, built against an installed latchaos.
cmake_minimum_required(VERSION 3.20)
project(latchaos_example C)
find_package(latchaos REQUIRED)
foreach(example exponent quench)
  add_executable(${example} ${example}.c)
  target_link_libraries(${example} PRIVATE latchaos::latchaos)
endforeach()
