// Random numbers on the host, from Random123.
#ifndef LC_DRAW_H
#define LC_DRAW_H

#include "host/formula/parameters.h"
#include "kernels/model/random.h"

// The purposes of numbers that only the host draws, beyond those of lc_purpose.
enum { LC_RANDOM_GIBBS_WALK = 64, LC_RANDOM_GIBBS_MOMENTA = 65, LC_RANDOM_MODE_PHASE = 66 };

typedef struct {
  double first, second;
} lc_uniform_pair;

#ifdef __cplusplus
extern "C" {
#endif

// Two numbers in (-1/2, 1/2) that belong to this site and stream.
lc_uniform_pair lc_draw_site(const lc_system *system, lc_stream stream, lc_position site);
lc_uniform_pair lc_draw_counter(lc_stream stream, uint64_t counter);
// For any rule that varies from site to site.
double lc_draw_by_rule(const lc_system *system, lc_rule rule, lc_stream stream, lc_position site);
double lc_draw_epsilon(const lc_system *system, const lc_disorder *disorder, lc_position site);
void lc_draw_disorder(const lc_system *system, const lc_disorder *disorder, double *epsilon);

#ifdef __cplusplus
}
#endif

#endif
