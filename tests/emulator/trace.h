// Counts what the kernels do, for bench/gpu_counts.py, and prints a line of JSON for each launch
// and for each of its blocks.
//
// A block's line has its "paths", which are the functions with an LC_STEPPING_PATH, each with how
// often a warp ran it. It also has the bytes that the block's loads and stores "used", and those of
// the 32-byte sectors that they "touched", counted for each instruction of each warp.
#ifndef LC_EMULATOR_TRACE_H
#define LC_EMULATOR_TRACE_H

#include "emulator/emulator.h"

namespace emulator {

// Of each launch, only as many of the first blocks run as `blocks_to_run` says.
void StartTracing(std::function<unsigned(const LaunchRequest &)> blocks_to_run);

unsigned TraceLaunch(const LaunchRequest &request);
void TraceBarrier();
void TraceBlockEnd();

}  // namespace emulator

#endif
