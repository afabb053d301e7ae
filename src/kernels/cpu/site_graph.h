// The maps that couple sites, for arrays whose lanes all hold the same site. They go by tables of
// the sites that meet, in a window whose sites are numbered in the order of memory.
#ifndef LC_SITE_GRAPH_H
#define LC_SITE_GRAPH_H

#include "kernels/cpu/packed.h"

// The even or the odd bonds, axis by axis from the last. A site is among the lone ones once for
// each axis on which a wall has taken its partner.
typedef struct {
  int pairs, lone_count;
  int (*pair)[2];
  int *lone;
} lc_bond_class;

typedef struct {
  int sites, dimensions;
  lc_bond_class bonds[2];
  // 2 * dimensions for each site, from the last axis to the first. Beyond a wall is the site
  // `sites`, which the arrays must keep at zero.
  int *neighbours;
} lc_site_graph;

#define lc_site_graph_create LC_FOR_ISA(lc_site_graph_create)
// False when memory runs out. Freeing `neighbours` frees it all.
bool lc_site_graph_create(const lc_system *system, lc_window window, lc_site_graph *graph);

// One bond map of a stage, without its first `skipped` pairs.
LC_INLINE void lc_graph_bonds(const lc_site_graph *graph, const lc_stage *stage, int hop,
                              int skipped, lc_site *x) {
  const lc_bond_class bonds = graph->bonds[hop % 2];
  const lc_real tan_h = lc_splat(stage->hop[hop]);
  for (int i = skipped; i < bonds.pairs; i++) {
    lc_site *a = x + bonds.pair[i][0];
    lc_site *b = x + bonds.pair[i][1];
    lc_site ends[2] = {lc_site_load(a), lc_site_load(b)};
    lc_bond_both(&ends[0], &ends[1], tan_h);
    *a = ends[0];
    *b = ends[1];
  }
  for (int i = 0; i < bonds.lone_count; i++)
    x[bonds.lone[i]] = lc_site_times(x[bonds.lone[i]], stage->lone[hop]);
}

// The sum of q, or else of p, over a site's neighbours.
LC_INLINE lc_real lc_graph_sum(const lc_site_graph *graph, const lc_site *x, int site, bool of_q) {
  const int *next = graph->neighbours + (ptrdiff_t)2 * graph->dimensions * site;
  lc_real sum = of_q ? x[next[0]].q + x[next[1]].q : x[next[0]].p + x[next[1]].p;
  for (int k = 2; k < 2 * graph->dimensions; k += 2)
    sum += of_q ? x[next[k]].q + x[next[k + 1]].q : x[next[k]].p + x[next[k + 1]].p;
  return sum;
}

// The hops B, C and B of a stage of the three-part split.
LC_INLINE void lc_graph_shears(const lc_site_graph *of, const lc_stage *stage, lc_site *x) {
  const lc_site_graph graph = *of;
  LC_UNROLL
  for (int hop = 0; hop < LC_STAGE_HOPS; hop++) {
    const lc_scalar h = stage->hop[hop];
    for (int i = 0; i < graph.sites; i++) {
      lc_real *moved = hop == 1 ? &x[i].p : &x[i].q;
      *moved = lc_shear(*moved, lc_graph_sum(&graph, x, i, hop == 1), h);
    }
  }
}

#endif
