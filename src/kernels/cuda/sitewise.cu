// Maps with a thread for each site, and a launch for each map: the shears of the three-part split
// and of DKG, and the on-site map by itself. A shear changes one coordinate by the other, so it can
// work in place.
#include "kernels/cuda/device.cuh"

namespace {

// These kernels wait for memory, so the way that is right for any angle and any sigma costs
// nothing.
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

template <bool Turns>
__global__ void move_sites(const __grid_constant__ lc_device_batch batch, lc_stage stage,
                           lc_selection slots, const double *from, int to_copy) {
  int slot = slots.first + static_cast<int>(blockIdx.y);
  if (!is_selected(slots, batch.track[slot])) return;
  Sites target = sites_of(batch, slot, to_copy);
  Sites source = target;
  source.fields = const_cast<double *>(from) + target.length * slot * lc_field_count(&batch.system);
  for_each_site_in_grid(batch.track[slot].window, [&](lc_position site) {
    LC_STEPPING_PATH();
    size_t i = target.index(site);
    lc_site x = source.get(0, i);
    lc_site d = batch.system.vectors ? source.get(1, i) : lc_site_zero();
    if (Turns) turn_site(batch.system.power, stage, target.epsilon[i], x, d);
    target.put(0, i, x);
    if (batch.system.vectors) target.put(1, i, d);
  });
}

// The sum of q (part 0) or p (part 1) of a field over a site's neighbours. It must not read the
// other part, which other threads are changing.
LC_DEVICE double sum_around(const lc_system &system, const Sites &sites, int field, int part,
                            lc_position site) {
  const double *values = sites.array(field, part);
  double sum = 0;
  LC_UNROLL
  for (int k = 2 * LC_AXES - 1; k >= 0; k--) {
    lc_position next = lc_neighbour(&system, site, k / 2, k % 2);
    if (k / 2 >= lc_first_axis(&system) && lc_window_holds(lc_whole_lattice(&system), next))
      sum += values[sites.index(next)];
  }
  return sum;
}

template <lc_map_kind Kind>
__global__ void shear_sites(const __grid_constant__ lc_device_batch batch, double h,
                            lc_selection slots, int copy) {
  constexpr int kMoved = Kind == LC_MAP_HOP_Q || Kind == LC_MAP_DRIFT ? 0 : 1;
  const lc_system &system = batch.system;
  int slot = slots.first + static_cast<int>(blockIdx.y);
  if (!is_selected(slots, batch.track[slot])) return;
  Sites sites = sites_of(batch, slot, copy);
  for_each_site_in_grid(batch.track[slot].window, [&](lc_position site) {
    LC_STEPPING_PATH();
    size_t i = sites.index(site);
    double q = sites.fields[i];
    double boost = Kind == LC_MAP_KICK ? lc_boost(&system.power, q * q) : 1;
    for (int field = 0; field <= system.vectors; field++) {
      double *moved = sites.array(field, kMoved) + i;
      double other = sites.array(field, 1 - kMoved)[i];
      double rate =
          Kind == LC_MAP_DRIFT ? other : sum_around(system, sites, field, 1 - kMoved, site);
      if (Kind == LC_MAP_KICK) {
        double stiffness = lc_dkg_stiffness(sites.epsilon[i], system.dimensions, system.coupling);
        rate = field == 0 ? lc_dkg_force(stiffness, q, boost, rate, system.coupling)
                          : lc_dkg_force_tangent(stiffness, q, boost, other, rate, system.coupling,
                                                 system.power.sigma);
      }
      *moved = lc_shear(*moved, rate, h);
    }
  });
}

}  // namespace

cudaError_t lc_launch_onsite(const lc_device_batch *batch, const lc_stage *stage,
                             lc_selection slots, const double *from, int to_copy, lc_window largest,
                             cudaStream_t stream) {
  auto kernel = stage ? move_sites<true> : move_sites<false>;
  LC_LAUNCH(kernel, grid_for(lc_window_sites(largest), slots), dim3(LC_BLOCK_THREADS), 0, stream,
            *batch, stage ? *stage : lc_stage{}, slots, from, to_copy);
  return cudaGetLastError();
}

cudaError_t lc_launch_shear_stage(const lc_device_batch *batch, const lc_stage *stage,
                                  lc_selection slots, int copy, lc_window largest,
                                  cudaStream_t stream) {
  auto shear = [&](auto kernel, double h) {
    LC_LAUNCH(kernel, grid_for(lc_window_sites(largest), slots), dim3(LC_BLOCK_THREADS), 0, stream,
              *batch, h, slots, copy);
  };
  if (batch->split == LC_SPLIT_DRIFT_KICK) {
    shear(shear_sites<LC_MAP_KICK>, stage->hop[0]);
    shear(shear_sites<LC_MAP_DRIFT>, stage->time);
    return cudaGetLastError();
  }
  shear(shear_sites<LC_MAP_HOP_Q>, stage->hop[0]);
  shear(shear_sites<LC_MAP_HOP_P>, stage->hop[1]);
  shear(shear_sites<LC_MAP_HOP_Q>, stage->hop[2]);
  return lc_launch_onsite(batch, stage, slots, batch->copy[copy], copy, largest, stream);
}
