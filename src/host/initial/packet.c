#include "host/initial/packet.h"

#include "host/initial/phases.h"

lc_window lc_centered_box(const lc_system *system, int rows, int columns) {
  const int length[LC_AXES] = {rows, columns};
  lc_window box = lc_whole_lattice(system);
  for (int axis = 0; axis < LC_AXES; axis++) {
    if (length[axis] >= system->size[axis]) continue;
    box.lo[axis] = system->size[axis] / 2 - length[axis] / 2;
    box.hi[axis] = box.lo[axis] + length[axis];
  }
  return box;
}

lc_window lc_packet_box(const lc_recipe *recipe) {
  lc_extent width = recipe->settings->packet_width;
  return lc_centered_box(recipe->system, width.of[0], width.of[width.count - 1]);
}

lc_disorder lc_disorder_of(const lc_settings *settings, int64_t realization) {
  return (lc_disorder){.stream = {settings->seed, (uint32_t)realization, LC_RANDOM_DISORDER},
                       .mean = settings->model == LC_DKG ? 1 : 0,
                       .width = settings->model == LC_DKG ? 1 : settings->disorder,
                       .zero_center = settings->zero_center};
}

lc_status lc_packet_fill(const lc_recipe *recipe, int64_t realization, double *epsilon,
                         lc_fields *fields, int *draws, lc_error *error) {
  lc_packet packet;
  lc_status status = lc_packet_prepare(recipe, realization, true, &packet, error);
  lc_window box = lc_packet_box(recipe);
  double amplitude = sqrt(2 * recipe->settings->density);
  bool dkg = recipe->system->model == LC_DKG;
  for (int row = box.lo[LC_ROW]; status == LC_OK && row < box.hi[LC_ROW]; row++) {
    for (int column = box.lo[LC_COLUMN]; column < box.hi[LC_COLUMN]; column++) {
      size_t own = lc_window_index(box, row, column);
      size_t i = lc_window_index(fields->window, row, column);
      double phase = packet.phase[own];
      fields->of[LC_Q][i] = dkg ? 0 : amplitude * cos(phase);
      fields->of[LC_P][i] = dkg ? copysign(amplitude, phase) : amplitude * sin(phase);
      if (packet.draws > 1)
        epsilon[lc_window_index(lc_whole_lattice(recipe->system), row, column)] =
            packet.epsilon[own];
    }
  }
  *draws = packet.draws;
  lc_packet_free(&packet);
  return status;
}
