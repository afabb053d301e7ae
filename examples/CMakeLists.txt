# A project of its own, built against an installed latchaos.
cmake_minimum_required(VERSION 3.20)
project(latchaos_example C)
find_package(latchaos REQUIRED)
add_executable(exponent exponent.c)
target_link_libraries(exponent PRIVATE latchaos::latchaos)
