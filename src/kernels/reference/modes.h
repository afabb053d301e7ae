// The energies of the normal modes, on the host.
#ifndef LC_REFERENCE_MODES_H
#define LC_REFERENCE_MODES_H

#include "kernels/model/fields.h"

#ifdef __cplusplus
extern "C" {
#endif

// `basis` is the record LC_MODE_BASIS, and `work` has the system's work_length. The state may have
// any window, outside which it is zero, and needs only the orbit's two fields.
void lc_plain_mode_energies(const lc_system *system, const double *basis,
                            const lc_fields *synchronized, double *work, double *energies);

#ifdef __cplusplus
}
#endif

#endif
