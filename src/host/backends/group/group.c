#include "host/backends/group/group.h"

#include <stdio.h>
#include <stdlib.h>

#include "host/support/error.h"
#include "host/support/threads.h"

typedef struct {
  lc_batch base;
  lc_sample *samples;  // one part's
  int count;
  lc_batch *part[];
} group;

static lc_batch *part_of(lc_batch *base, int *slot) {
  const group *g = (group *)base;
  lc_batch *part = g->part[*slot % g->count];
  *slot /= g->count;
  return part;
}

static lc_status draw(lc_batch *base, int slot, const lc_disorder *disorder, double *parameters,
                      lc_error *error) {
  lc_batch *part = part_of(base, &slot);
  return part->ops->draw(part, slot, disorder, parameters, error);
}

static lc_status write_slot(lc_batch *base, int slot, const double *parameters,
                            const lc_fields *fields, const lc_track *track, lc_error *error) {
  lc_batch *part = part_of(base, &slot);
  return part->ops->write(part, slot, parameters, fields, track, error);
}

static lc_status read_slot(lc_batch *base, int slot, bool synchronized, lc_fields *fields,
                           lc_track *track, lc_error *error) {
  lc_batch *part = part_of(base, &slot);
  return part->ops->read(part, slot, synchronized, fields, track, error);
}

// One advance of all the parts, and the error of the last that failed.
typedef struct {
  const group *group;
  int used;
  int64_t from, to;
  pthread_mutex_t mutex;
  lc_status status;
  lc_error *error;
} joint_advance;

static bool advance_part(void *context, int index) {
  joint_advance *a = context;
  lc_batch *part = a->group->part[index];
  lc_error why;
  lc_status status =
      part->ops->advance(part, lc_share_of(a->used, index, a->group->count), a->from, a->to, &why);
  if (status == LC_OK) return true;
  (void)pthread_mutex_lock(&a->mutex);
  a->status = LC_FAIL(a->error, status, "%s", why.message);
  (void)pthread_mutex_unlock(&a->mutex);
  return false;
}

static lc_status advance(lc_batch *base, int used, int64_t from, int64_t to, lc_error *error) {
  const group *g = (group *)base;
  joint_advance all = {g, used, from, to, PTHREAD_MUTEX_INITIALIZER, LC_OK, error};
  return lc_parallel_for(g->count, g->count, advance_part, &all) ? LC_OK : all.status;
}

static lc_status change_maps(lc_batch *base, int used, const lc_map_list *maps, lc_error *error) {
  const group *g = (group *)base;
  for (int i = 0; i < g->count; i++)
    LC_TRY(g->part[i]->ops->change_maps(g->part[i], lc_share_of(used, i, g->count), maps, error));
  return LC_OK;
}

static lc_status measure(lc_batch *base, int used, lc_error *error) {
  const group *g = (group *)base;
  for (int i = 0; i < g->count; i++)
    LC_TRY(g->part[i]->ops->measure(g->part[i], lc_share_of(used, i, g->count), error));
  return LC_OK;
}

static lc_status collect(lc_batch *base, int used, lc_sample *samples, lc_error *error) {
  const group *g = (group *)base;
  for (int i = 0; i < g->count; i++) {
    LC_TRY(g->part[i]->ops->collect(g->part[i], lc_share_of(used, i, g->count), g->samples, error));
    for (int slot = i; slot < used; slot += g->count) samples[slot] = g->samples[slot / g->count];
  }
  return LC_OK;
}

static lc_status get(lc_batch *base, int slot, lc_record record, double *values, lc_error *error) {
  lc_batch *part = part_of(base, &slot);
  return part->ops->get(part, slot, record, values, error);
}

static lc_status put(lc_batch *base, int slot, lc_record record, const double *values,
                     lc_error *error) {
  lc_batch *part = part_of(base, &slot);
  return part->ops->put(part, slot, record, values, error);
}

static void destroy(lc_batch *base) {
  group *g = (group *)base;
  for (int i = 0; i < g->count; i++) lc_batch_destroy(g->part[i]);
  free(g->samples);
  free(g);
}

lc_status lc_group_create(lc_batch *const *parts, int count, lc_batch **batch, lc_error *error) {
  static const lc_batch_ops ops = {draw,    write_slot, read_slot, advance, change_maps, measure,
                                   collect, destroy,    get,       put,     NULL};
  int each = parts[0]->slots;
  for (int i = 1; i < count; i++) each = parts[i]->slots < each ? parts[i]->slots : each;
  group *g = malloc(sizeof *g + (size_t)count * sizeof(lc_batch *));
  lc_sample *samples = calloc((size_t)each, sizeof *samples);
  if (!g || !samples) {
    free(g);
    free(samples);
    return LC_OUT_OF_MEMORY(error);
  }
  g->base = (lc_batch){.ops = &ops, .slots = each * count, .backend = parts[0]->backend};
  (void)snprintf(g->base.hardware, sizeof g->base.hardware, "%d devices, the first %.200s", count,
                 parts[0]->hardware);
  g->samples = samples;
  g->count = count;
  for (int i = 0; i < count; i++) g->part[i] = parts[i];
  *batch = &g->base;
  return LC_OK;
}
