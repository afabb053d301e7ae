// What the initial states are made from, and the parts of it that all its users need.
#ifndef LC_RECIPE_H
#define LC_RECIPE_H

#include "host/config/settings.h"
#include "host/initial/source.h"
#include "kernels/model/models.h"

typedef struct {
  const lc_settings *settings;
  const lc_system *system;
  const lc_source *source;  // NULL for a packet
} lc_recipe;

// A box that starts at centre - floor(length / 2) on each axis, as far as the lattice reaches.
static inline lc_window lc_centered_box(const lc_system *system, const int *lengths) {
  lc_window box = lc_whole_lattice(system);
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) {
    int length = lengths[axis - lc_first_axis(system)];
    if (length >= system->size[axis]) continue;
    box.lo[axis] = system->size[axis] / 2 - length / 2;
    box.hi[axis] = box.lo[axis] + length;
  }
  return box;
}

static inline lc_window lc_packet_box(const lc_recipe *recipe) {
  return lc_centered_box(recipe->system, recipe->settings->packet_width.of);
}

// Whether epsilon is drawn, which a back end may do itself.
static inline bool lc_draws_disorder(const lc_recipe *recipe) {
  return !recipe->source && !recipe->system->formulas;
}

static inline lc_disorder lc_disorder_of(const lc_settings *settings, int64_t realization) {
  lc_disorder disorder = lc_model_disorder((lc_model)settings->model, settings->disorder);
  disorder.stream.seed = settings->seed;
  disorder.stream.realization = (uint32_t)realization;
  disorder.stream.purpose = LC_RANDOM_DISORDER;
  disorder.zero_center = settings->zero_center;
  disorder.kind = (lc_disorder_kind)settings->disorder_kind;
  if (disorder.kind == LC_NO_DISORDER) disorder.width = 0;
  return disorder;
}

#endif
