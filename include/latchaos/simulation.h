// An ensemble in memory, which a program steps, measures and changes. No file is involved. See
// examples/quench.c.
#ifndef LATCHAOS_SIMULATION_H
#define LATCHAOS_SIMULATION_H

#include "latchaos/array.h"
#include "latchaos/run.h"

typedef struct lc_simulation lc_simulation;

// Puts the whole ensemble on a back end, at t = 0. `time.end` may be left out, and sets no limit.
// `options` may be NULL; its backend, isa, threads, devices, on_notice and should_stop are used.
LC_API lc_status lc_simulation_create(const lc_config *config, const lc_run_options *options,
                                      lc_simulation **simulation, lc_error *error);
LC_API void lc_simulation_free(lc_simulation *simulation);
// The resolved settings as JSON, with the scheme and step that `auto` chose.
LC_API lc_status lc_simulation_describe(const lc_simulation *simulation, char **json,
                                        lc_error *error);

// Goes on to the step nearest `time`, with a warning if that is the present step though `time` is
// later. If should_stop asks for it, gives LC_STOPPED at some earlier step, from which a later call
// can go on.
LC_API lc_status lc_simulation_advance(lc_simulation *simulation, double time, lc_error *error);
LC_API double lc_simulation_time(const lc_simulation *simulation);

// The names that can be measured, from index 0 on; NULL after the last. They are those of a result
// file's /observables, and "status".
LC_API const char *lc_simulation_observable(const lc_simulation *simulation, int index);
// One observable, with a leading realization axis. All are computed together, so asking for a
// second one at the same time costs nothing.
LC_API lc_status lc_simulation_measure(lc_simulation *simulation, const char *name,
                                       lc_ndarray *values, lc_error *error);
// Every observable, in the order of their names; see lc_simulation_read_all.
LC_API lc_status lc_simulation_measure_all(lc_simulation *simulation, lc_ndarray *arrays, int count,
                                           lc_error *error);

// The names that can be read and written, from index 0 on; NULL after the last.
LC_API const char *lc_simulation_array(const lc_simulation *simulation, int index);
// "epsilon", "q", "p", "dq" or "dp", as realizations x lattice. The deviation vector has length 1.
// In place of "epsilon", oscillators have "mass" and their parameters, as far as those vary. One of
// the bonds is realizations x axes x lattice in 2D and 3D.
// With several, "vectors_q" and "vectors_p" are realizations x vectors x lattice, and orthonormal.
LC_API lc_status lc_simulation_read(lc_simulation *simulation, const char *name, lc_ndarray *values,
                                    lc_error *error);
// Every array, in the order of their names, for about the cost of one. `count` is the number of
// names. An array that is {0} is created, and the caller frees it whatever the status. Any other is
// overwritten, and must have the shape that such a call gave; its memory may be the caller's own.
LC_API lc_status lc_simulation_read_all(lc_simulation *simulation, lc_ndarray *arrays, int count,
                                        lc_error *error);
// Replaces those arrays of the state, and keeps the others. The errors of energy and norm count
// from the new state, while the time and ftmle go on. Bad input changes nothing.
LC_API lc_status lc_simulation_write(lc_simulation *simulation, const lc_named_array *arrays,
                                     int count, lc_error *error);

// Advances as lc_simulation_advance does, and creates the derivative of the state at `time` by the
// present one: realizations x 2N x 2N, with rows and columns in the order q, p. It is NaN for a
// flagged realization. After a failure there is nothing to free.
LC_API lc_status lc_simulation_tangent_map(lc_simulation *simulation, double time,
                                           lc_ndarray *matrices, lc_error *error);

// Of R realizations, T times and k vectors. All but `time` are NaN for a flagged realization.
typedef struct {
  lc_ndarray time;                  // T: those of the nearest steps
  lc_ndarray q, p;                  // R x T x lattice
  lc_ndarray vectors_q, vectors_p;  // R x T x k x lattice, each vector with length 1
  lc_ndarray growth_rate;           // R x T x k: the mean up to the next time; NaN at the last
  lc_ndarray angle;                 // R x T x k x k: between two vectors' lines, 0 to pi / 2
  lc_ndarray uncertainty;           // R x T x k: about the angle by which a vector may be off
  lc_ndarray lyapunov;              // R x k: the exponents from the first time to the end
} lc_covariant_vectors;

// Ginelli's method, for as many vectors as the simulation has. Its own vectors must have run for
// `settle` by the first time, since the start or the last write. It advances to `settle` after the
// last time. After a failure there is nothing to free.
LC_API lc_status lc_simulation_covariant_vectors(lc_simulation *simulation, const double *times,
                                                 int count, double settle,
                                                 lc_covariant_vectors *found, lc_error *error);
LC_API void lc_covariant_vectors_free(lc_covariant_vectors *found);

#endif
