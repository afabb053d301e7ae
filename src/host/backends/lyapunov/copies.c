#include "host/backends/lyapunov/copies.h"

#include "host/support/error.h"

lc_problem lc_problem_of_copy(const lc_problem *problem, int most_vectors, int *copies) {
  lc_problem of_copy = *problem;
  const int k = problem->system.vectors;
  *copies = k > most_vectors ? (k - 1) / most_vectors + 1 : 1;
  of_copy.system.vectors = (k + *copies - 1) / *copies;
  of_copy.unmeasured_copies = *copies - 1;
  return of_copy;
}

// The fields from `first` on, and at most `most` of them.
static lc_fields fields_from(const lc_fields *fields, int first, int most) {
  int count = fields->count - first < most ? fields->count - first : most;
  return lc_fields_over(fields->window, count, lc_field(fields, first));
}

static lc_fields share_of_copy(const lc_copies *c, const lc_fields *all, int copy) {
  return fields_from(all, LC_DQ + 2 * copy * c->of_one.vectors, 2 * c->of_one.vectors);
}

lc_status lc_copies_gather(const lc_copies *c, int slot, bool synchronized, lc_fields *all,
                           lc_track *track, lc_error *error) {
  *all = (lc_fields){0};
  for (int copy = 0; copy == 0 || copy < c->count; copy++) {
    lc_fields part;
    lc_track own;
    LC_TRY(c->batch->ops->read(c->batch, slot * c->count + copy, synchronized, &part, &own, error));
    if (copy == 0) *track = own;
    bool made = copy > 0 || lc_fields_create(all, &c->whole, own.window);
    if (made && copy == 0) lc_fields_copy(*all, fields_from(&part, LC_Q, 2));
    lc_fields vectors = fields_from(&part, LC_DQ, part.count);
    for (size_t i = 0; own.log2_scale != 0 && i < vectors.sites * (size_t)vectors.count; i++)
      vectors.values[i] = scalbln(vectors.values[i], own.log2_scale);
    if (made) lc_fields_copy(share_of_copy(c, all, copy), vectors);
    lc_fields_free(&part);
    if (!made) return LC_OUT_OF_MEMORY(error);
    if (track->status == LC_SOUND) track->status = own.status;
  }
  track->log2_scale = 0;
  return LC_OK;
}

// The last copy may have more room than vectors, and has zeros there.
lc_status lc_copies_scatter(const lc_copies *c, int slot, const double *parameters,
                            const lc_fields *all, const lc_track *track, lc_error *error) {
  lc_status status = LC_OK;
  for (int copy = 0; copy < c->count && status == LC_OK; copy++) {
    lc_fields part;
    if (!lc_fields_create(&part, &c->of_one, all->window)) return LC_OUT_OF_MEMORY(error);
    lc_fields_copy(part, fields_from(all, LC_Q, 2));
    lc_fields_copy(fields_from(&part, LC_DQ, part.count), share_of_copy(c, all, copy));
    status =
        c->batch->ops->write(c->batch, slot * c->count + copy, parameters, &part, track, error);
    lc_fields_free(&part);
  }
  return status;
}
