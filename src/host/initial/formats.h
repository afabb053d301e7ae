// The readers of each format. They fill a source's picks and arrays, and source.c does the rest.
#ifndef LC_FORMATS_H
#define LC_FORMATS_H

#include "host/initial/source.h"

// Loads one of a file's named entries.
typedef lc_status lc_entry_loader(void *file, int entry, lc_input_array *array, lc_error *error);

// Loads each entry that the source's picks name, once, and renumbers the picks to match.
lc_status lc_source_load_picked(lc_source *source, lc_entry_loader *load, void *file,
                                lc_error *error);

// From decoded text, which it cuts up.
lc_status lc_table_parse(char *text, lc_source *source, lc_error *error);
lc_status lc_memory_open(const lc_named_array *arrays, int count, lc_source *source,
                         lc_error *error);
lc_status lc_npz_open(lc_source *source, lc_error *error);
lc_status lc_hdf5_open(lc_source *source, lc_error *error);
lc_status lc_hdf5_read_block(const lc_source *source, const lc_input_array *array,
                             lc_input_block block, double *values, lc_error *error);

#endif
