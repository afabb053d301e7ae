#include "host/initial/vectors.h"

#include <inttypes.h>
#include <stdlib.h>

#include "host/initial/draw.h"
#include "host/initial/window.h"
#include "host/support/blas.h"
#include "host/support/error.h"

void lc_draw_vectors(const lc_recipe *recipe, int64_t realization, int first, lc_window box,
                     lc_fields *fields) {
  box = lc_room_for_vectors(recipe->system, box, fields->window, 1);
  for (int vector = first; vector < recipe->system->vectors; vector++) {
    lc_stream stream = {recipe->settings->seed, (uint32_t)realization,
                        LC_RANDOM_DEVIATION + (uint32_t)vector * LC_RANDOM_REDRAW};
    LC_FOR_EACH_SITE (site, box) {
      lc_uniform_pair random = lc_draw_site(recipe->system, stream, site);
      lc_set_field_site(fields, LC_DQ + 2 * vector, lc_window_index(fields->window, site),
                        (lc_site){random.first, random.second});
    }
  }
}

typedef struct {
  lc_fields *fields;
  int vectors;
  double *r;
} job;

static bool factorize(void *context, int index) {
  (void)index;
  const job *j = context;
  return lc_factorize(lc_field(j->fields, LC_DQ), 2 * j->fields->sites, j->vectors,
                      LC_ORTHONORMAL_Q, j->r);
}

lc_status lc_orthonormalize(lc_fields *fields, int64_t realization, lc_error *error) {
  const int k = fields->count / 2 - 1;
  // With vectors of length 1, each number on R's diagonal is the sine of an angle.
  int dependent = lc_fields_normalize_deviation(fields) ? -1 : 0;
  if (k > 1 && dependent < 0) {
    job j = {fields, k, malloc((size_t)k * (size_t)k * sizeof(double))};
    bool done = j.r && lc_parallel_blas(1, 1, factorize, &j);
    for (int n = k - 1; done && n >= 0; n--)
      dependent = j.r[(ptrdiff_t)n * k + n] < 1e-12 ? n : dependent;
    free(j.r);
    if (!done) return LC_OUT_OF_MEMORY(error);
  }
  if (dependent < 0) return LC_OK;
  if (dependent == 0) {
    return LC_FAIL(error, LC_BAD_INPUT,
                   "%s zero everywhere in realization %" PRId64 "; at least one site must not be",
                   k > 1 ? "a deviation vector is" : "dq and dp are", realization);
  }
  return LC_FAIL(error, LC_BAD_INPUT,
                 "deviation vector %d of realization %" PRId64
                 " is a combination of those before "
                 "it, counting from 1; they must be independent",
                 dependent + 1, realization);
}
