// One realization on one host thread. The back ends `reference` and `cpu` differ only in this.
#ifndef LC_ENGINE_H
#define LC_ENGINE_H

#include "kernels/model/fields.h"
#include "kernels/model/stage.h"
#include "kernels/model/track.h"

typedef struct {
  const char *name;
  int most_vectors;  // deviation vectors
  // Takes a copy of the fields. The problem and epsilon, which covers the whole lattice,
  // must outlive the result, which is NULL when memory runs out.
  void *(*load)(const lc_problem *problem, const double *epsilon, const lc_fields *fields);
  // `fields` must have the window that was loaded.
  void (*store)(const void *sites, lc_fields *fields);
  // `frequency` is the track's, from the last check.
  void (*apply)(void *sites, lc_leg leg, int64_t repeats, double frequency);
  void (*survey)(void *sites, lc_survey *survey);
  void (*scale_deviation)(void *sites, double factor);
  void (*free)(void *sites);
  // A stage's on-site map on plain arrays, between matrix products. NULL in `reference`.
  void (*onsite)(const lc_power *power, const lc_stage *stage, const lc_polynomial *polynomial,
                 const double *epsilon, lc_fields *fields);
} lc_engine;

#ifdef __cplusplus
extern "C" {
#endif

extern const lc_engine lc_engine_reference, lc_engine_portable;
#ifdef __x86_64__
extern const lc_engine lc_engine_avx2, lc_engine_avx512;
#endif

#ifdef __cplusplus
}
#endif

#endif
