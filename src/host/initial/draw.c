#include "host/initial/draw.h"

#include <Random123/philox.h>

lc_uniform_pair lc_draw_counter(lc_stream stream, uint64_t counter) {
  uint64_t high = lc_stream_counter(stream);
  philox4x32_ctr_t position = {
      {(uint32_t)counter, (uint32_t)(counter >> 32U), (uint32_t)high, (uint32_t)(high >> 32U)}};
  philox4x32_key_t key = {{(uint32_t)stream.seed, (uint32_t)(stream.seed >> 32U)}};
  philox4x32_ctr_t bits = philox4x32_R(10, position, key);
  return (lc_uniform_pair){lc_centered_uniform(bits.v[0], bits.v[1]),
                           lc_centered_uniform(bits.v[2], bits.v[3])};
}

lc_uniform_pair lc_draw_site(const lc_system *system, lc_stream stream, lc_position site) {
  return lc_draw_counter(stream, lc_site_counter(system, site));
}

void lc_draw_disorder(const lc_system *system, const lc_disorder *disorder, double *epsilon) {
  lc_window whole = lc_whole_lattice(system);
  LC_FOR_EACH_SITE (site, whole) {
    uint64_t counter = lc_site_counter(system, site);
    *epsilon++ =
        lc_disorder_value(disorder, counter, lc_draw_counter(disorder->stream, counter).first);
  }
}
