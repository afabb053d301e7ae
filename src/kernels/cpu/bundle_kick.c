// A stage of a real model in a bundle, whose rows have no seams: every lane has the same ends.
#include "kernels/cpu/bundle.h"
#include "kernels/cpu/kick.h"

#define LC_KICK_PARAMETERS const lc_bundle *bundle
#define LC_KICK_ARGUMENTS bundle

LC_INLINE void point_at(const lc_kick *c, const lc_bundle *bundle, int start, int span,
                        lc_row *row) {
  row->x[0] = bundle->field[0] + start;
  row->x[1] = bundle->field[c->fields - 1] + start;
  row->span = span;
  row->parameters = (lc_parameter_vectors){bundle->parameters + start, bundle->array_distance};
}

// The neighbour k of a site, as if the site began a row.
LC_INLINE lc_row_beside neighbour_of(const lc_kick *c, const lc_site_graph *graph, int site,
                                     int k) {
  const int next = graph->neighbours[2 * graph->dimensions * site + k];
  const bool at_wall = next == graph->sites;
  const bool exists = !at_wall || lc_is_klein_gordon(c) || !c->system->free_ends;
  return (lc_row_beside){exists ? next - site : 0, at_wall || k % 2 ? 0 : next - site, exists};
}

LC_INLINE void find_surroundings(const lc_kick *c, const lc_site_graph *graph, int start,
                                 lc_row *row) {
  row->last = row->span - 1;
  const lc_row_beside before = neighbour_of(c, graph, start, 0);
  const lc_row_beside after = neighbour_of(c, graph, start + (int)row->last, 1);
  LC_UNROLL
  for (int f = 0; f < c->fields; f++) {
    row->before[f] = row->x[f][before.sites].q;
    row->after[f] = row->x[f][row->last + after.sites].q;
  }
  row->of_first_bond =
      (lc_parameter_vectors){row->parameters.first + before.parameters, row->parameters.distance};
  row->lacks_first = row->lacks_last = lc_mask_of_bits(before.exists ? 0 : ~0U);
}

LC_INLINE void move_rows(const lc_kick *c, const lc_bundle *bundle) {
  const lc_site_graph graph = bundle->graph;
  const int columns = c->system->size[LC_COLUMN];
  lc_row row;
  if (graph.dimensions == 1) {
    point_at(c, bundle, 0, columns, &row);
    find_surroundings(c, &graph, 0, &row);
    lc_move_row(c, &row, LC_NO_OTHER_ROWS);
    return;
  }
  for (int start = 0; start < graph.sites; start += columns) {
    point_at(c, bundle, start, columns, &row);
    find_surroundings(c, &graph, start, &row);
    LC_UNROLL
    for (int k = 0; k < 4; k++)
      row.beside[k] = neighbour_of(c, &graph, start, c->has_planes ? 2 + k : 2 + k % 2);
    lc_move_row(c, &row, LC_ROWS_AROUND);
  }
  point_at(c, bundle, 0, graph.sites, &row);
  lc_drift_row(c, &row);
}

LC_DEFINE_KICKS(kicks);

void lc_bundle_kick_cycle(const lc_bundle *bundle, int64_t repeats) {
  const lc_system *system = &bundle->problem->system;
  const lc_kick_kind kind = lc_kick_kind_of(system);
  for (int64_t n = 0; n < repeats; n++) {
    for (int index = 0; index < bundle->stages.count; index++)
      kicks[kind][bundle->fields - 1](system, &bundle->stages.stage[index], bundle);
  }
}
