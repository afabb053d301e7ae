// Bonds that a wall cuts in some lanes. A site without a partner is scaled by 1 / cos h instead,
// since the on-site map will multiply every site by cos h.
#ifndef LC_BONDS_H
#define LC_BONDS_H

#include "kernels/cpu/packed.h"

LC_INLINE lc_site lc_bond_if(lc_mask joined, lc_site x, lc_site partner, const lc_stage *stage,
                             int hop) {
  return lc_site_select(joined, lc_bond(x, partner, lc_splat(stage->hop[hop])),
                        lc_site_times(x, stage->lone[hop]));
}

// The odd bonds between a row's last vector and its first.
LC_INLINE void lc_bond_seam(lc_site *last, lc_site *first, const lc_row_shape *shape,
                            const lc_stage *stage) {
  lc_site before = {lc_from_previous_lane(last->q), lc_from_previous_lane(last->p)};
  lc_site after = {lc_from_next_lane(first->q), lc_from_next_lane(first->p)};
  *first = lc_bond_if(shape->joined_left, *first, before, stage, 1);
  *last = lc_bond_if(shape->joined_right, *last, after, stage, 1);
}

#endif
