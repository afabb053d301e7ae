// Maps with a thread for each site: the shears of the three-part split, the kick and drift of any
// force, and the on-site map by itself. A shear changes one coordinate by the other, so it can work
// in place.
#include "kernels/cuda/onsite.cuh"

namespace {

// These kernels wait for memory, so the way that is right for any angle and any sigma costs
// nothing. Of the splits that have floats, only drift and kick come here.
#ifndef LC_IN_SINGLE
LC_DEVICE void turn_site(const lc_power &power, const lc_stage &stage, double epsilon, lc_site &x,
                         lc_site &d) {
  double n = lc_site_dot(x, x);
  double power_over_n = lc_power_over_n(&power, n);
  double frequency = lc_ddnls_frequency(epsilon, n, power_over_n, stage.strength);
  lc_turn turn = lc_turn_any(frequency * stage.turns, stage.gain);
  lc_site turned = lc_rotate(x, turn);
  d = lc_rotate_tangent(d, x, turned, turn, power_over_n, stage.twist);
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
    // Slots with more vectors are only ever copied here.
    for (int f = 2; !Turns && f <= batch.system.vectors; f++) target.put(f, i, source.get(f, i));
  });
}

// The q (part 0) or p of a field on a site's neighbours, in the order of lc_neighbourhood. It must
// not read the other part, which other threads are changing.
LC_DEVICE void read_around(const lc_system &system, const Sites &sites, int field, int part,
                           lc_position site, lc_scalar (&around)[2 * LC_AXES]) {
  LC_UNROLL
  for (int k = 0; k < 2 * LC_AXES; k++) {
    const lc_position next = lc_neighbour(&system, site, LC_COLUMN - k / 2, k % 2);
    const bool exists =
        k < 2 * system.dimensions && lc_window_holds(lc_whole_lattice(&system), next);
    around[k] = exists ? sites.array(field, part)[sites.index(next)] : 0;
  }
}

#ifndef LC_IN_SINGLE
// Hop number `hop` of the three-part split. The second moves p, and the others q.
__global__ void hop_sites(const __grid_constant__ lc_device_batch batch,
                          const lc_device_stage *chosen, int hop, lc_selection slots, int copy) {
  const int slot = slots.first + static_cast<int>(blockIdx.y);
  if (!is_selected(slots, batch.track[slot])) return;
  const Sites sites = sites_of(batch, slot, copy);
  for_each_site_in_grid(batch.track[slot].window, [&](lc_position site) {
    LC_STEPPING_PATH();
    for (int field = 0; field <= batch.system.vectors; field++) {
      lc_scalar around[2 * LC_AXES];
      read_around(batch.system, sites, field, 1 - hop % 2, site, around);
      lc_scalar sum = 0;
      LC_UNROLL
      for (lc_scalar value : around) sum += value;
      lc_scalar *moved = sites.array(field, hop % 2) + sites.index(site);
      *moved = lc_shear(*moved, sum, chosen->stage.hop[hop]);
    }
  });
}
#endif

LC_DEVICE void kick_one_site(const lc_system &system, const Sites &sites,
                             lc_parameter_arrays parameters, lc_position site, lc_scalar h) {
  LC_STEPPING_PATH();
  const lc_registers registers = {shared_part<lc_scalar>(0) + thread_index(), block_threads()};
  const size_t i = sites.index(site);
  lc_scalar around[2 * LC_AXES];
  read_around(system, sites, 0, 0, site, around);
  const lc_site_force on =
      lc_force_on(&system, parameters, registers, site, sites.array(0, 0)[i], around);
  sites.array(0, 1)[i] = lc_shear(sites.array(0, 1)[i], on.force, h);
  if (!system.vectors) return;
  read_around(system, sites, 1, 0, site, around);
  sites.array(1, 1)[i] =
      lc_shear(sites.array(1, 1)[i], lc_tangent_force(&on, sites.array(1, 0)[i], around), h);
}

LC_DEVICE void drift_one_site(const lc_system &system, const Sites &sites,
                              lc_parameter_arrays parameters, lc_position site, lc_scalar time) {
  const size_t i = sites.index(site);
  const lc_site_parameters own = {parameters, i};
  const lc_coefficient &inverse_mass = system.force.inverse_mass;
  const lc_scalar h = inverse_mass.varies ? time * lc_parameter(&own, inverse_mass.array) : time;
  sites.array(0, 0)[i] = lc_drifted(&system.force, sites.get(0, i), h);
  if (system.vectors)
    sites.array(1, 0)[i] = lc_shear(sites.array(1, 0)[i], sites.array(1, 1)[i], h);
}

// The maps from `first` to before `end`, where kicks have even numbers and drifts odd ones. There
// may be several only if one block has the whole lattice.
__global__ void __launch_bounds__(LC_BLOCK_THREADS)
    kick_and_drift(const __grid_constant__ lc_device_batch batch, lc_device_program program,
                   int first, int end, lc_selection slots, int copy) {
  const int slot = slots.first + static_cast<int>(blockIdx.y);
  if (!is_selected(slots, batch.track[slot])) return;
  const Sites sites = sites_of(batch, slot, copy);
  LC_NO_UNROLL
  for (int map = first; map < end; map++) {
    const lc_stage &stage = lc_stage_for(program, map / 2 % program.count, 0)->stage;
    for_each_site_in_grid(batch.track[slot].window, [&](lc_position site) {
      if (map % 2 == 0)
        kick_one_site(batch.system, sites, parameters_of(batch, slot), site, stage.hop[0]);
      if (map % 2 == 1)
        drift_one_site(batch.system, sites, parameters_of(batch, slot), site, stage.time);
    });
    __syncthreads();
  }
}

// The bytecode's registers must fit into the 48 KiB that any card gives a block.
cudaError_t launch_kicks_and_drifts(const lc_device_batch &batch, lc_device_program program,
                                    int stages, lc_selection slots, int copy, lc_window largest,
                                    cudaStream_t stream) {
  const int registers = batch.system.force.registers;
  const int most = registers <= LC_FIRST_CONSTANT / 2 ? LC_BLOCK_THREADS : LC_BLOCK_THREADS / 2;
  const int threads = min(most, static_cast<int>(summing_threads(largest).x));
  const size_t sites = lc_window_sites(largest);
  const bool in_one_block = sites <= LC_MOST_SITES_IN_ONE_BLOCK;
  const dim3 grid(in_one_block ? 1 : (sites + threads - 1) / threads, slots.count);
  const int at_once = in_one_block ? 2 * stages : 1;
  for (int map = 0; map < 2 * stages; map += at_once) {
    LC_LAUNCH(kick_and_drift, grid, dim3(threads), sizeof(lc_scalar) * registers * threads, stream,
              batch, program, map, map + at_once, slots, copy);
  }
  return cudaGetLastError();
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

cudaError_t LC_FOR_PRECISION(lc_launch_sitewise_stages)(const lc_device_batch *batch,
                                                        lc_device_program program, int stages,
                                                        lc_selection slots, int copy,
                                                        lc_window largest, cudaStream_t stream) {
#ifndef LC_IN_SINGLE
  if (batch->split == LC_SPLIT_THREE_PART) {
    cudaError_t code = cudaSuccess;
    for (int n = 0; n < stages && code == cudaSuccess; n++) {
      for (int hop = 0; hop < LC_STAGE_HOPS; hop++) {
        LC_LAUNCH(hop_sites, grid_for(lc_window_sites(largest), slots), dim3(LC_BLOCK_THREADS), 0,
                  stream, *batch, any_choice(program, n % program.count), hop, slots, copy);
      }
      code = lc_launch_onsite(batch, program, n % program.count, slots, batch->copy[copy], copy,
                              largest, stream);
    }
    return code;
  }
#endif
  return launch_kicks_and_drifts(*batch, program, stages, slots, copy, largest, stream);
}
