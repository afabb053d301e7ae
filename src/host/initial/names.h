// What the names of columns, datasets and dimensions in users' files mean.
#ifndef LC_NAMES_H
#define LC_NAMES_H

#include <stdbool.h>

#include "host/formula/parameters.h"
#include "kernels/model/fields.h"
#include "latchaos/status.h"

// A state is epsilon, and then the fields. Oscillators have their parameters in place of epsilon.
enum { LC_STATE_ARRAYS = 1 + LC_NAMED_FIELDS, LC_NAME_BYTES = 64 };
extern const char *const lc_state_names[LC_STATE_ARRAYS];
extern const char *const lc_vector_names[2];

// What a named column or dataset holds. The first five are the arrays of a state.
typedef enum {
  LC_HOLDS_NOTHING_KNOWN = -1,
  LC_HOLDS_EPSILON,
  LC_HOLDS_Q,
  LC_HOLDS_P,
  LC_HOLDS_DQ,
  LC_HOLDS_DP,
  LC_HOLDS_PSI,
  LC_HOLDS_DPSI,
  LC_HOLDS_PSI_REAL,
  LC_HOLDS_PSI_IMAGINARY,
  LC_HOLDS_DPSI_REAL,
  LC_HOLDS_DPSI_IMAGINARY,
  LC_HOLDS_UNSCALED_PART,  // such as Re(psi), which some codes write for q and others for q / sqrt
                           // 2
  LC_HOLDS_VECTORS_Q,      // several deviation vectors, along an axis before those of the lattice
  LC_HOLDS_VECTORS_P,
  LC_QUANTITIES
} lc_quantity;

// What a column or a dimension counts. Those from 0 on are the lattice's axes, as users number
// them.
typedef enum {
  LC_COUNTS_NOTHING_KNOWN = -7,
  LC_COUNTS_TIME,
  LC_COUNTS_VECTORS,
  LC_COUNTS_REALIZATIONS,
  LC_COUNTS_PARTS,  // of a complex number
  LC_COUNTS_ROWS,   // of the table, which need not be sites
  LC_COUNTS_SITES,  // along an axis that the name does not tell
  LC_COUNTS_X,
  LC_COUNTS_Y,
  LC_COUNTS_Z,
} lc_counter;

// Where one array of a state comes from: `factor` times the real or imaginary part of an entry.
typedef struct {
  int entry;
  bool imaginary;
  bool whole;  // the entry has no other part, so it must be real
  double factor;
} lc_pick;

typedef struct {
  // The caller sets this, to the parameters of oscillators. There is then no epsilon, and the first
  // of the picks is not in use.
  const lc_parameter_set *parameters;
  // The entry of each parameter, or -1. Only a bond's that is given axis by axis has more than one.
  int parameter_entry[1 + LC_MOST_PARAMETERS][LC_AXES];
  bool may_mean_mass;  // there is an m, but no mass, and no l with which it would count the sites
  int arrays;          // 3 or 5
  lc_pick of[LC_STATE_ARRAYS];
  int vector_entry[2];  // of vectors_q and vectors_p, or -1
} lc_picks;

lc_quantity lc_quantity_named(const char *name);
lc_counter lc_counter_named(const char *name);
// The parameter that an entry of this name holds, or -1; `set` may be NULL. A bond's may come as
// NAME_x, NAME_y and NAME_z, whose number `axis` then gives; it is otherwise -1.
int lc_parameter_named(const lc_parameter_set *set, const char *name, int *axis);
static inline int lc_first_pick(const lc_picks *picks) { return picks->parameters != NULL; }
bool lc_is_picked_parameter(const lc_picks *picks, int entry);
// Finds a state among named entries, which the message calls by `noun`, such as "column". The
// message does not say in which file.
lc_status lc_pick_state(const char *const *names, int count, const char *noun, lc_picks *picks,
                        lc_error *error);

#endif
