// Counts what the kernels do, for bench/gpu_model.py, and prints a line of JSON for each launch and
// for each of its blocks.
//
// A block's line has its "intervals" between barriers, with the number of each kind. A kind is, for
// each of its "paths", which are the functions with an LC_STEPPING_PATH, how often a warp ran it:
// in all, and on the busiest of four schedulers. The line also has the bytes that the block's loads
// and stores used, and the 32-byte sectors that they touched, counted for each instruction of each
// warp; and how many of those it had not touched lately.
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
