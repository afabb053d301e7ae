// The driver through which HDF5 reaches our files. It reads and writes like HDF5's default one, but
// keeps us out of the way of a program that uses the same HDF5 library for itself:
//
// - HDF5 shares one handle among all who open a file through one driver, and refuses a second open
//   with other settings. Through this driver we get a handle of our own, and take no file locks.
// - HDF5 cannot close a file once a write has failed, and then crashes when the program exits. So
//   this driver tells HDF5 that every write succeeded, and keeps the failure for us to collect.
#ifndef LC_H5_DRIVER_H
#define LC_H5_DRIVER_H

#include <hdf5.h>

// Negative if HDF5 refuses it.
hid_t lc_h5_driver(void);
// The errno of a system call that has failed since this was last asked, or 0.
int lc_h5_driver_take_error(void);

#endif
