// The steps of a bundle of DDNLS.
#include "kernels/cpu/bundle.h"
#include "kernels/cpu/onsite.h"

// If the rows have an even length, their even bonds join the very pairs that the on-site map takes
// together. It then applies the closing ones first, and the next stage's opening ones after.
LC_INLINE void turn_between_bonds(const lc_sweep *sweep, int sites, lc_scalar next_tangent) {
  const lc_real closing = lc_splat(sweep->stage->hop[2]);
  for (int i = 0; i < sites; i += 2) {
    lc_visit visit = lc_begin_visit(sweep, LC_WHOLE, i, 0, 2);
    lc_site pair[2][2];
    LC_UNROLL
    for (int f = 0; f < sweep->fields; f++) {
      pair[f][0] = lc_site_load(sweep->field[f] + i);
      pair[f][1] = lc_site_load(sweep->field[f] + i + 1);
      lc_bond_both(&pair[f][0], &pair[f][1], closing);
    }
    lc_onsite(sweep, &visit, pair);
    LC_UNROLL
    for (int f = 0; f < sweep->fields; f++) {
      lc_bond_both(&pair[f][0], &pair[f][1], lc_splat(next_tangent));
      sweep->field[f][i] = pair[f][0];
      sweep->field[f][i + 1] = pair[f][1];
    }
  }
}

// `next` is NULL at the end of a run of stages. After such an end, the first stage applies the
// opening bonds of the rows itself, as the first of its pairs; so the order of the maps is always
// the same.
LC_INLINE void ddnls_stage(const lc_bundle *bundle, int index, bool is_first, const lc_stage *next,
                           lc_sigma_kind sigma, int fields) {
  const lc_stage *stage = &bundle->stages.stage[index];
  const lc_system *system = &bundle->problem->system;
  const lc_site_graph *graph = &bundle->graph;
  const bool has_bonds = bundle->problem->split == LC_SPLIT_BOND;
  const bool fuses = sigma == LC_SIGMA_TWO && has_bonds && system->size[LC_COLUMN] % 2 == 0;
  const int in_rows = fuses ? graph->sites / 2 : 0;
  lc_real saved[LC_BLOCK];
  const lc_sweep sweep = {bundle->parameters,
                          {bundle->field[0], bundle->field[1]},
                          stage,
                          &bundle->polynomial[index],
                          &system->power,
                          sigma,
                          LC_TRIG_MAX_DEGREE,
                          fields,
                          saved,
                          LC_APPLIES,
                          NULL};
  for (int f = 0; f < fields; f++) {
    if (!has_bonds) lc_graph_shears(graph, stage, bundle->field[f]);
    if (!has_bonds) continue;
    lc_graph_bonds(graph, stage, 0, is_first ? 0 : in_rows, bundle->field[f]);
    lc_graph_bonds(graph, stage, 1, 0, bundle->field[f]);
    lc_graph_bonds(graph, stage, 2, in_rows, bundle->field[f]);
  }
  if (fuses) {
    turn_between_bonds(&sweep, graph->sites, next ? next->hop[0] : 0);
  } else {
    lc_onsite_on_vectors(&sweep, 0, graph->sites + graph->sites % 2);
  }
}

LC_INLINE void cycle(const lc_bundle *bundle, int64_t repeats, lc_sigma_kind sigma, int fields) {
  for (int64_t n = 0; n < repeats; n++) {
    for (int index = 0; index < bundle->stages.count; index++) {
      int after = index + 1 < bundle->stages.count ? index + 1 : 0;
      const lc_stage *next = after == 0 && n + 1 == repeats ? NULL : &bundle->stages.stage[after];
      ddnls_stage(bundle, index, n == 0 && index == 0, next, sigma, fields);
    }
  }
}

void lc_bundle_cycle(void *handle, int64_t repeats) {
  const lc_bundle *bundle = handle;
  if (bundle->problem->split == LC_SPLIT_DRIFT_KICK) {
    lc_bundle_kick_cycle(bundle, repeats);
  } else if (bundle->problem->system.power.kind == LC_SIGMA_TWO) {
    bundle->fields == 2 ? cycle(bundle, repeats, LC_SIGMA_TWO, 2)
                        : cycle(bundle, repeats, LC_SIGMA_TWO, 1);
  } else {
    bundle->fields == 2 ? cycle(bundle, repeats, LC_SIGMA_ANY, 2)
                        : cycle(bundle, repeats, LC_SIGMA_ANY, 1);
  }
}
