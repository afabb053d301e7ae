// A site with its surroundings, in double whatever type is stored.
#ifndef LC_NEIGHBOURHOOD_CUH
#define LC_NEIGHBOURHOOD_CUH

#include "kernels/cuda/device.cuh"

template <class Stored>
LC_DEVICE lc_neighbourhood neighbourhood_of(const lc_system &system, const SitesOf<Stored> &sites,
                                            lc_parameter_arrays parameters, lc_position site) {
  size_t i = sites.index(site);
  lc_neighbourhood around = {site,
                             {parameters, i},
                             sites.get(0, i),
                             system.vectors ? sites.get(1, i) : lc_site_zero(),
                             {}};
  LC_UNROLL
  for (int k = 0; k < 2 * LC_AXES; k++) {
    lc_position next = lc_neighbour(&system, site, LC_COLUMN - k / 2, k % 2);
    if (k < 2 * system.dimensions && lc_window_holds(lc_whole_lattice(&system), next))
      around.neighbour[k] = sites.get(0, sites.index(next));
  }
  return around;
}

#endif
