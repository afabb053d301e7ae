// The on-site map of DDNLS on one site, for the kernels that go map by map. Those wait for memory,
// so the way that is right for any angle and any sigma costs them nothing.
#ifndef LC_TURN_CUH
#define LC_TURN_CUH

#include "kernels/cuda/device.cuh"

// `d` is the site's deviation, or NULL.
LC_DEVICE void turn_site(const lc_power &power, const lc_stage &stage, double epsilon, lc_site &x,
                         lc_site *d) {
  double n = lc_site_dot(x, x);
  double boost = lc_boost(&power, n);
  double frequency = lc_ddnls_frequency(epsilon, n, boost, stage.strength);
  lc_turn turn = lc_turn_any(frequency * stage.turns, stage.gain);
  lc_site turned = lc_rotate(x, turn);
  if (d) *d = lc_rotate_tangent(*d, x, turned, turn, boost, stage.twist);
  x = turned;
}

#endif
