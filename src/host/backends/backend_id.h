// A back end and its instruction set, which together decide how a run rounds.
#ifndef LC_BACKEND_ID_H
#define LC_BACKEND_ID_H

#include <stdbool.h>

// Either may be "mixed", for ranks or shards that differ. Either is empty if it is not known, and
// so is the instruction set of all but the CPU's SIMD kernels.
typedef struct {
  char name[16];  // "cpu", "cuda" or "reference"
  char instruction_set[16];
} lc_backend_id;

#ifdef __cplusplus
extern "C" {
#endif

lc_backend_id lc_backend_id_of(const char *name, const char *instruction_set);
// Makes `id` stand for the work of both.
void lc_backend_id_join(lc_backend_id *id, const lc_backend_id *other);
bool lc_backend_id_is_mixed(const lc_backend_id *id);

#ifdef __cplusplus
}
#endif

#endif
