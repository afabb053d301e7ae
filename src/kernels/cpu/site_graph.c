#include "kernels/cpu/site_graph.h"

#include <stdlib.h>

static int neighbour_of(const lc_system *system, lc_window window, lc_position site, int axis,
                        int side) {
  lc_position next = lc_neighbour(system, site, axis, side);
  return (int)(lc_window_holds(window, next) ? lc_window_index(window, next)
                                             : lc_window_sites(window));
}

bool lc_site_graph_create(const lc_system *system, lc_window window, lc_site_graph *graph) {
  const int sites = (int)lc_window_sites(window);
  const size_t ends = (size_t)sites * (size_t)system->dimensions;  // of the bonds of one class
  *graph = (lc_site_graph){.sites = sites, .dimensions = system->dimensions};
  graph->neighbours = calloc(8 * ends, sizeof(int));
  if (!graph->neighbours) return false;
  for (size_t parity = 0; parity < 2; parity++) {
    graph->bonds[parity].pair = (int(*)[2])(graph->neighbours + (2 + 3 * parity) * ends);
    graph->bonds[parity].lone = graph->neighbours + (4 + 3 * parity) * ends;
  }
  for (int axis = LC_COLUMN; axis >= lc_first_axis(system); axis--) {
    int index = 0;
    LC_FOR_EACH_SITE (site, window) {
      int *beside =
          graph->neighbours + (ptrdiff_t)2 * (index * system->dimensions + LC_COLUMN - axis);
      for (int side = 0; side < 2; side++) {
        lc_bond_class *bonds = &graph->bonds[(site.at[axis] + 1 - side) % 2];
        beside[side] = neighbour_of(system, window, site, axis, side);
        if (beside[side] == sites) {
          bonds->lone[bonds->lone_count++] = index;
        } else if (side == 1) {
          bonds->pair[bonds->pairs][0] = index;
          bonds->pair[bonds->pairs++][1] = beside[side];
        }
      }
      index++;
    }
  }
  return true;
}
