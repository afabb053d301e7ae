// A program that uses HDF5 itself, and leaves its file for HDF5 to close at exit. Our first run
// comes before its first use of HDF5, and our second meets a full disk.
#include <hdf5.h>
#include <hdf5_hl.h>
#include <signal.h>
#include <sys/resource.h>

#include "latchaos/latchaos.h"

int main(void) {
  lc_config *config = NULL;
  lc_run_options options = {.output = "ours.h5", .backend = "cpu", .force = true};
  if (lc_config_parse(
          "{model: {W: 3, beta: 1}, lattice: {size: 9000, grow: false}, packet: {width: 5}, "
          "time: {end: 1}, integrator: {scheme: bond4, dt: 0.1}}",
          &config, NULL) != LC_OK ||
      lc_run(config, &options, NULL) != LC_OK) {
    return 1;
  }
  hid_t own = H5Fcreate("own.h5", H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
  if (H5LTmake_dataset_int(own, "numbers", 1, (hsize_t[]){3}, (int[]){1, 2, 3}) < 0) return 2;
  (void)signal(SIGXFSZ, SIG_IGN);
  for (rlim_t bytes = 200000; bytes > 10000; bytes /= 2) {
    if (setrlimit(RLIMIT_FSIZE, &(struct rlimit){bytes, bytes}) != 0 ||
        lc_run(config, &options, NULL) != LC_FAILED)
      return 3;
  }
  lc_config_free(config);
  return 0;
}
