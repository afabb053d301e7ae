// The CUDA back end as the rest of the host code sees it. A build without CUDA has these too.
#ifndef LC_GPU_H
#define LC_GPU_H

#include "host/backends/batch.h"
#include "latchaos/run.h"

// Unique among all cards, whichever of them a process is allowed to see.
typedef struct {
  char bytes[16];
} lc_gpu_id;

typedef struct {
  char name[256];
  int major, minor, multiprocessors;
  double memory_bytes;
  double clock;                          // of the multiprocessors, in Hz
  double lanes[LC_PRECISIONS];           // operations of one multiprocessor in a clock cycle
  double bytes_per_second;               // of global memory
  int shared_bytes, block_shared_bytes;  // of a multiprocessor, and the most for one block
  lc_gpu_id id;
  bool too_old;  // for our kernels, as a card that only drives the display may be
} lc_gpu_info;

// A problem's kernels can be launched in up to so many shapes, which all give the same bits.
enum { LC_GPU_SHAPES = 7 };

enum { LC_GPU_MOST_SLOTS = 65535 };

// The realizations of so many slots each that fill any card. More only make each checkpoint longer.
// Small lattices need more slots to have enough sites, and spectra more to outweigh the waits for
// their factorizations.
static inline int64_t lc_gpu_filling(const lc_gpu_info *card, const lc_system *system, int vectors,
                                     int slots) {
  const double each = fmax(16, floor(4096 / (double)lc_lattice_sites(system)));
  const double all = fmin((vectors > 1 ? 4 : 1) * each * card->multiprocessors, LC_GPU_MOST_SLOTS);
  return (int64_t)fmax(1, all / slots);
}

static inline double lc_gpu_peak(const lc_gpu_info *card, lc_precision precision) {
  return card->multiprocessors * card->lanes[precision] * card->clock;
}

// A multiprocessor issues instructions for 128 lanes in a cycle, and a quarter of ours are not
// arithmetic. That only shows with floats.
static inline double lc_gpu_useful_lanes(const lc_gpu_info *card, lc_precision precision) {
  return fmin(card->lanes[precision], 96);
}

// The cheap cloud cards and all consumer ones do doubles at 1/32 or 1/64 of their rate for floats.
static inline bool lc_gpu_is_weak_in_double(const lc_gpu_info *card) {
  return card->lanes[LC_SINGLE] >= 16 * card->lanes[LC_DOUBLE];
}

#ifdef __cplusplus
extern "C" {
#endif

// Fails, with the cause and the remedy, unless there is at least one device.
lc_status lc_gpu_count(int *count, lc_error *error);
lc_status lc_gpu_describe(int device, lc_gpu_info *info, lc_error *error);
// One device's batch, of at most `most_slots` if that is not 0.
lc_status lc_gpu_batch_create(const lc_problem *problem, int device, int64_t wanted, int most_slots,
                              lc_batch **batch, lc_error *error);

// Makes such a batch take one shape wherever that is possible, in place of the fastest. Returns
// false if the batch has no such shape. The variable LATCHAOS_GPU_SHAPE does the same for every
// batch.
bool lc_gpu_force_shape(lc_batch *batch, int shape);

// Tries each kernel and shape that a system can come to use, and adds to the count of trials.
lc_status lc_gpu_check(const lc_system *system, lc_split split, int device, int *trials,
                       lc_error *error);
// The devices that are not too old, taken in a ring. Device 0 if there is none, so that opening it
// says what is wrong.
int lc_gpu_nth_usable(int n);
// The n-th of the devices that the options name, or the first usable one if they name none.
int lc_gpu_chosen(const lc_run_options *options, int n);
// A batch on the options' devices, each of which has passed a brief check of its kernels.
lc_status lc_gpu_open(const lc_run_options *options, const lc_problem *problem, int64_t wanted,
                      lc_batch **batch, lc_error *error);

#ifdef __cplusplus
}
#endif

#endif
