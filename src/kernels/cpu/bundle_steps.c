// The steps of a bundle.
#include "kernels/cpu/bundle.h"
#include "kernels/cpu/kick.h"
#include "kernels/cpu/onsite.h"

LC_INLINE void ddnls_stage(const lc_bundle *bundle, int index, lc_sigma_kind sigma, int fields) {
  const lc_stage *stage = &bundle->stages.stage[index];
  lc_real parked[LC_BLOCK];
  lc_real boosts[LC_BLOCK];
  const lc_sweep sweep = {bundle->epsilon,
                          {bundle->field[0], bundle->field[1]},
                          stage,
                          &bundle->polynomial[index],
                          &bundle->problem->system.power,
                          sigma,
                          LC_TRIG_MAX_DEGREE,
                          fields,
                          parked,
                          boosts,
                          LC_APPLIES,
                          NULL};
  for (int f = 0; f < fields; f++) {
    if (bundle->problem->split == LC_SPLIT_BOND) {
      lc_graph_bonds(&bundle->graph, stage, bundle->field[f]);
    } else {
      lc_graph_shears(&bundle->graph, stage, bundle->field[f]);
    }
  }
  lc_onsite_on_vectors(&sweep, 0, bundle->graph.sites + bundle->graph.sites % 2);
}

LC_INLINE void dkg_stage(const lc_bundle *bundle, int index, lc_sigma_kind sigma, int fields) {
  const lc_stage *stage = &bundle->stages.stage[index];
  const lc_system *system = &bundle->problem->system;
  const lc_site_graph graph = bundle->graph;
  lc_site *const field[LC_FUSED_FIELDS] = {bundle->field[0], bundle->field[1]};
  const lc_real *stiffness = bundle->epsilon;
  lc_real boosts[LC_KICK_BLOCK];
  const lc_kick c = {stage->hop[0], stage->time,    (lc_scalar)system->coupling,
                     sigma,         &system->power, boosts};
  for (int i = 0; i < graph.sites; i++) {
    lc_real q = field[0][i].q;
    lc_real boost = lc_kick_boost(&c, field[0], i, graph.sites);
    LC_UNROLL
    for (int f = 0; f < fields; f++) {
      field[f][i].p = lc_kicked(&c, f, field[f][i], q, boost, stiffness[i],
                                lc_graph_sum(&graph, field[f], i, true));
    }
  }
  for (int i = 0; i < graph.sites; i++) {
    LC_UNROLL
    for (int f = 0; f < fields; f++)
      field[f][i].q = lc_shear(field[f][i].q, field[f][i].p, c.drift);
  }
}

LC_INLINE void cycle(const lc_bundle *bundle, int64_t repeats, lc_sigma_kind sigma, int fields) {
  for (int64_t n = 0; n < repeats; n++) {
    for (int index = 0; index < bundle->stages.count; index++) {
      if (bundle->problem->split == LC_SPLIT_DRIFT_KICK) {
        dkg_stage(bundle, index, sigma, fields);
      } else {
        ddnls_stage(bundle, index, sigma, fields);
      }
    }
  }
}

void lc_bundle_cycle(void *handle, int64_t repeats) {
  const lc_bundle *bundle = handle;
  if (bundle->problem->system.power.kind == LC_SIGMA_TWO) {
    bundle->fields == 2 ? cycle(bundle, repeats, LC_SIGMA_TWO, 2)
                        : cycle(bundle, repeats, LC_SIGMA_TWO, 1);
  } else {
    bundle->fields == 2 ? cycle(bundle, repeats, LC_SIGMA_ANY, 2)
                        : cycle(bundle, repeats, LC_SIGMA_ANY, 1);
  }
}
