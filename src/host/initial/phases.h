// A packet's phases, and with them its energy.
#ifndef LC_PHASES_H
#define LC_PHASES_H

#include "host/initial/recipe.h"

// Both arrays cover the packet's box.
typedef struct {
  double *epsilon, *phase;
  int draws;
} lc_packet;

// Without `with_phases`, it only settles the disorder. Free the packet whatever the status.
lc_status lc_packet_prepare(const lc_recipe *recipe, int64_t realization, bool with_phases,
                            lc_packet *packet, lc_error *error);
void lc_packet_free(lc_packet *packet);
// Refuses an energy density that some realization cannot be given, with the range that can be
// reached. Warns if the rules that only approach it stay far off, or if a Gibbs state may have
// the wrong energy.
lc_status lc_phases_check(const lc_recipe *recipe, lc_lines *warnings, lc_error *error);

#endif
