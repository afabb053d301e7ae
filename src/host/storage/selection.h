// A file that holds a selection from a result, as the Python package writes one for the analysis.
// It has the attribute `selection_of`, and its own /realization and /time say what it holds.
#ifndef LC_SELECTION_H
#define LC_SELECTION_H

#include "host/storage/members.h"

// Fits the layout and the samples to a selection, and gives the name of what it was selected from.
// A whole result stays as it is, and gives NULL. The caller frees the name and layout.selected.
lc_status lc_selection_fit(lc_file *file, lc_steps *samples, char **name, lc_error *error);

#endif
