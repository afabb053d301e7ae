// One realization on one host thread. The back ends `reference` and `cpu` differ only in this.
#ifndef LC_ENGINE_H
#define LC_ENGINE_H

#include "kernels/model/fields.h"
#include "kernels/model/stage.h"
#include "kernels/model/track.h"

// A bundle is several realizations of a small lattice that step together, one in each SIMD lane. No
// realization's bits depend on its lane, or on what the others hold.
enum { LC_MOST_LANES = 16 };
typedef struct {
  int lanes;
  // All lanes start empty. The problem must outlive the result, which is NULL when memory runs out.
  void *(*create)(const lc_problem *problem);
  // The fields cover the whole lattice.
  void (*put)(void *bundle, int lane, const double *parameters, const lc_fields *fields);
  void (*get)(const void *bundle, int lane, lc_fields *fields);
  // Between bundles of the same lattice; the deviation vectors are left out.
  void (*copy_orbits)(void *to, const void *from);
  void (*cycle)(void *bundle, int64_t repeats);
  void (*survey)(const void *bundle, int lanes, lc_survey *surveys);
  void (*scale_deviation)(void *bundle, int lane, double factor);
  void (*free)(void *bundle);
} lc_bundle_ops;

typedef struct lc_engine {
  const char *name;
  int (*most_vectors)(const lc_problem *problem);  // deviation vectors in one realization
  // Takes a copy of the fields. The problem and the parameters must outlive the result, which is
  // NULL when memory runs out.
  void *(*load)(const lc_problem *problem, const double *parameters, const lc_fields *fields);
  // For these two, `fields` must have the window that was loaded.
  void (*reload)(void *sites, const double *parameters, const lc_fields *fields);
  void (*store)(const void *sites, lc_fields *fields);
  // `frequency` is the track's, from the last check.
  void (*apply)(void *sites, lc_leg leg, int64_t repeats, double frequency);
  // Gives a copy of the state that has taken the leg LC_LEAVE. `problem` is the one that was
  // loaded, or the same without its deviation vectors. False when memory runs out.
  bool (*synchronize)(void *sites, const lc_problem *problem, double frequency, lc_fields *fields);
  void (*survey)(void *sites, lc_survey *survey);
  void (*scale_deviation)(void *sites, double factor);
  void (*free)(void *sites);
  // A stage's on-site map on plain arrays, between matrix products. NULL in `reference`.
  void (*onsite)(const lc_power *power, const lc_stage *stage, const lc_polynomial *polynomial,
                 const double *parameters, lc_fields *fields);
  // Adds a synchronized orbit to the sums of its sites, among a slot's records. NULL for floats.
  void (*add_look)(const lc_system *system, const double *parameters, const lc_fields *orbit,
                   double *records);
  const lc_bundle_ops *bundles;       // NULL in `reference`, as is the next
  const struct lc_engine *in_single;  // the same kernels for floats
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
