// liblatchaos: chaos and wave-packet spreading in disordered nonlinear lattices.
// The library never prints or exits. Like HDF5 under it, it takes one call at a time.
#ifndef LATCHAOS_H
#define LATCHAOS_H

#include "latchaos/analysis.h"
#include "latchaos/array.h"
#include "latchaos/bench.h"
#include "latchaos/config.h"
#include "latchaos/info.h"
#include "latchaos/modes.h"
#include "latchaos/result.h"
#include "latchaos/run.h"
#include "latchaos/simulation.h"
#include "latchaos/status.h"

#endif
