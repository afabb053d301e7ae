// The integration schemes. A scheme is only data: a way to list the maps of one step.
#ifndef LC_SCHEMES_H
#define LC_SCHEMES_H

#include "host/schemes/coefficients.h"
#include "kernels/model/models.h"

typedef enum {
  LC_BASE_STRANG,       // the second-order symmetric product of the parts
  LC_BASE_ADJOINT,      // the product of the parts and its reverse, in turn
  LC_BASE_ALTERNATE,    // parts 0 and 1 in turn
  LC_BASE_NESTED_SABA2  // part 0 in turn with SABA2 of parts 1 and 2
} lc_base;

typedef struct {
  const char *name;
  lc_split split;               // LC_SPLIT_MATRIX also serves DKG, as drift and kick
  int order;                    // 0 if it varies
  const lc_map_kind *parts[2];  // on a chain and in more dimensions, outermost first
  lc_base base;
  const lc_palindrome *base_times;
  const lc_palindrome *composition;  // weights with which the base is repeated, or NULL
  bool jump_to_sixth;                // a triple jump over all that, which must be of fourth order
  const char *construction;
  const lc_processed *processed;  // for each dimension, in place of parts and weights
} lc_scheme;

#ifdef __cplusplus
extern "C" {
#endif

extern const lc_scheme lc_schemes[];
extern const int lc_scheme_count;

// Ignores letter case; NULL if there is none.
const lc_scheme *lc_scheme_find(const char *name);
// One whole step, with neighbouring equal maps merged.
void lc_scheme_step(const lc_scheme *scheme, const lc_system *system, double dt, lc_map_list *step);
// Sets the problem's step, and all that follows from it: the maps and the cadence of the checks.
void lc_problem_set_scheme(lc_problem *problem, const lc_scheme *scheme, double dt);
// The maps of each leg, if the system's step is taken as two halves. Only for the fused splits.
void lc_scheme_in_halves(const lc_scheme *scheme, const lc_system *system, lc_map_list *maps);
bool lc_scheme_serves(const lc_scheme *scheme, lc_model model);
// The two-part schemes come to different splits for different models.
lc_split lc_scheme_split(const lc_scheme *scheme, lc_model model);
// Why the scheme does not fit the system; NULL if it does.
const char *lc_scheme_misfit(const lc_scheme *scheme, const lc_system *system);

static inline bool lc_scheme_fits(const lc_scheme *scheme, const lc_system *system) {
  return !lc_scheme_misfit(scheme, system);
}
static inline bool lc_scheme_is_adaptive(const lc_scheme *scheme) {
  return lc_splits[scheme->split].is_adaptive;
}

#ifdef __cplusplus
}
#endif

#endif
