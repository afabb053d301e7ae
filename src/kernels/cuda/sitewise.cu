// Maps with a thread for each site, and a launch for each map: the shears of the three-part split
// and of DKG, and the on-site map by itself. A shear changes one coordinate by the other, so it can
// work in place.
#include "kernels/cuda/onsite.cuh"

namespace {

// These kernels wait for memory, so the way that is right for any angle and any sigma costs
// nothing. Of the splits that have floats, only DKG's comes here.
#ifndef LC_IN_SINGLE
LC_DEVICE void turn_site(const lc_power &power, const lc_stage &stage, double epsilon, lc_site &x,
                         lc_site &d) {
  double n = lc_site_dot(x, x);
  double boost = lc_boost(&power, n);
  double frequency = lc_ddnls_frequency(epsilon, n, boost, stage.strength);
  lc_turn turn = lc_turn_any(frequency * stage.turns, stage.gain);
  lc_site turned = lc_rotate(x, turn);
  d = lc_rotate_tangent(d, x, turned, turn, boost, stage.twist);
  x = turned;
}
#endif

template <bool Turns>
__global__ void move_sites(const __grid_constant__ lc_device_batch batch,
                           [[maybe_unused]] const lc_device_stage *chosen, lc_selection slots,
                           const void *from, int to_copy) {
  int slot = slots.first + static_cast<int>(blockIdx.y);
  if (!is_selected(slots, batch.track[slot])) return;
  Sites target = sites_of(batch, slot, to_copy);
  Sites source = target;
  source.fields = static_cast<lc_scalar *>(const_cast<void *>(from)) +
                  target.length * slot * lc_field_count(&batch.system);
  for_each_site_in_grid(batch.track[slot].window, [&](lc_position site) {
    LC_STEPPING_PATH();
    size_t i = target.index(site);
    lc_site x = source.get(0, i);
    lc_site d = batch.system.vectors ? source.get(1, i) : lc_site_zero();
#ifndef LC_IN_SINGLE
    if (Turns) turn_site(batch.system.power, chosen->stage, target.epsilon[i], x, d);
#endif
    target.put(0, i, x);
    if (batch.system.vectors) target.put(1, i, d);
  });
}

// The sum of q (part 0) or p (part 1) of a field over a site's neighbours. It must not read the
// other part, which other threads are changing.
LC_DEVICE lc_scalar sum_around(const lc_system &system, const Sites &sites, int field, int part,
                               lc_position site) {
  const lc_scalar *values = sites.array(field, part);
  lc_scalar sum = 0;
  LC_UNROLL
  for (int k = 2 * LC_AXES - 1; k >= 0; k--) {
    lc_position next = lc_neighbour(&system, site, k / 2, k % 2);
    if (k / 2 >= lc_first_axis(&system) && lc_window_holds(lc_whole_lattice(&system), next))
      sum += values[sites.index(next)];
  }
  return sum;
}

template <lc_map_kind Kind>
__global__ void shear_sites(const __grid_constant__ lc_device_batch batch,
                            const lc_device_stage *chosen, int hop, lc_selection slots, int copy) {
  constexpr int kMoved = Kind == LC_MAP_HOP_Q || Kind == LC_MAP_DRIFT ? 0 : 1;
  const lc_system &system = batch.system;
  int slot = slots.first + static_cast<int>(blockIdx.y);
  if (!is_selected(slots, batch.track[slot])) return;
  Sites sites = sites_of(batch, slot, copy);
  const lc_scalar h = Kind == LC_MAP_DRIFT ? chosen->stage.time : chosen->stage.hop[hop];
  const lc_scalar coupling = coupling_of(system, chosen->stage);
  for_each_site_in_grid(batch.track[slot].window, [&](lc_position site) {
    LC_STEPPING_PATH();
    size_t i = sites.index(site);
    lc_scalar q = sites.fields[i];
    lc_scalar boost = Kind == LC_MAP_KICK ? lc_boost(&system.power, q * q) : 1;
    for (int field = 0; field <= system.vectors; field++) {
      lc_scalar *moved = sites.array(field, kMoved) + i;
      lc_scalar other = sites.array(field, 1 - kMoved)[i];
      lc_scalar rate =
          Kind == LC_MAP_DRIFT ? other : sum_around(system, sites, field, 1 - kMoved, site);
      if (Kind == LC_MAP_KICK) {
        lc_scalar stiffness = lc_dkg_stiffness(sites.epsilon[i], system.dimensions, coupling);
        rate = field == 0 ? lc_dkg_force(stiffness, q, boost, rate, coupling)
                          : lc_dkg_force_tangent(stiffness, q, boost, other, rate, coupling,
                                                 lc_sigma_of(&system.power));
      }
      *moved = lc_shear(*moved, rate, h);
    }
  });
}

const lc_device_stage *any_choice(lc_device_program program, int stage) {
  return stage < 0 ? nullptr : program.choices + static_cast<ptrdiff_t>(stage) * LC_DEGREE_CHOICES;
}

}  // namespace

cudaError_t LC_FOR_PRECISION(lc_launch_onsite)(const lc_device_batch *batch,
                                               lc_device_program program, int stage,
                                               lc_selection slots, const void *from, int to_copy,
                                               lc_window largest, cudaStream_t stream) {
  auto kernel = stage < 0 ? move_sites<false> : move_sites<!kInSingle>;
  LC_LAUNCH(kernel, grid_for(lc_window_sites(largest), slots), dim3(LC_BLOCK_THREADS), 0, stream,
            *batch, any_choice(program, stage), slots, from, to_copy);
  return cudaGetLastError();
}

cudaError_t LC_FOR_PRECISION(lc_launch_shear_stage)(const lc_device_batch *batch,
                                                    lc_device_program program, int stage,
                                                    lc_selection slots, int copy, lc_window largest,
                                                    cudaStream_t stream) {
  auto shear = [&](auto kernel, int hop) {
    LC_LAUNCH(kernel, grid_for(lc_window_sites(largest), slots), dim3(LC_BLOCK_THREADS), 0, stream,
              *batch, any_choice(program, stage), hop, slots, copy);
  };
#ifndef LC_IN_SINGLE
  if (batch->split == LC_SPLIT_THREE_PART) {
    shear(shear_sites<LC_MAP_HOP_Q>, 0);
    shear(shear_sites<LC_MAP_HOP_P>, 1);
    shear(shear_sites<LC_MAP_HOP_Q>, 2);
    return lc_launch_onsite(batch, program, stage, slots, batch->copy[copy], copy, largest, stream);
  }
#endif
  shear(shear_sites<LC_MAP_KICK>, 0);
  shear(shear_sites<LC_MAP_DRIFT>, 0);
  return cudaGetLastError();
}
