#include "host/tools/modes_file.h"

#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>

#include "host/storage/seal.h"
#include "host/support/error.h"
#include "host/support/number.h"
#include "latchaos/modes.h"

static const char format_name[] = "latchaos-modes";
enum { FORMAT_VERSION = 1 };

lc_status lc_modes_file_check_disk(const lc_modes_file *file, lc_error *error) {
  struct statvfs disk;
  if (fstatvfs(file->output.lock.file, &disk) != 0 || disk.f_blocks == 0) return LC_OK;
  const lc_settings *settings = &file->plan->settings;
  const lc_system *system = &file->plan->problem.system;
  const double for_each_mode =
      3 + settings->size.count * (1 + file->has_wave_numbers) +
      (file->has_vectors + file->has_complex_vectors) * (double)lc_lattice_sites(system);
  const double needed = (double)settings->realizations * (double)lc_mode_count(system) *
                        for_each_mode * sizeof(double);
  const double available = (double)disk.f_bfree * (double)disk.f_frsize;
  if (needed <= available) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "%s: the modes%s need %s, and the disk has %s free; allowed are fewer "
                 "realizations or a smaller lattice",
                 file->output.path, file->has_vectors ? " with their eigenvectors" : "",
                 lc_format_bytes(needed).text, lc_format_bytes(available).text);
}

static void describe_lengths(const lc_modes_file *file, lc_h5 *h5, hid_t id) {
  static const char *const band[] = {"band"};
  const lc_system *system = &file->plan->problem.system;
  const lc_slab all = {{0}, {LC_ENERGIES}};
  double frequency[LC_ENERGIES];
  for (int k = 0; k < LC_ENERGIES; k++)
    frequency[k] = lc_models[system->model].mode_frequency(system, file->energy[k]);
  lc_create_index(h5, id, "band", "evenly spaced energies across the band", LC_ENERGIES);
  lc_create_reals(h5, id, "band_frequency", "frequency of each localization length", band, 1);
  lc_create_reals(h5, id, "localization_length", "of the amplitude, by transfer matrices", band, 1);
  lc_h5_write(h5, id, "band_frequency", H5T_NATIVE_DOUBLE, all, frequency);
  lc_h5_write(h5, id, "localization_length", H5T_NATIVE_DOUBLE, all, file->length);
}

static void describe_vectors(const lc_modes_file *file, lc_h5 *h5, hid_t id) {
  const lc_extent size = file->plan->settings.size;
  const char *axes[2 + LC_AXES] = {"realization", "mode"};
  for (int axis = 0; axis < size.count; axis++) {
    axes[2 + axis] = lc_axis_names[axis];
    lc_create_index(h5, id, lc_axis_names[axis], "site", (size_t)size.of[axis]);
  }
  lc_create_reals(h5, id, "vector", "the unit eigenvector; for oscillators it is that of sqrt(m) q",
                  axes, 2 + size.count);
  if (file->has_complex_vectors) {
    lc_create_reals(h5, id, "vector_imag", "the imaginary part of a travelling wave", axes,
                    2 + size.count);
  }
}

static void describe_modes(const lc_modes_file *file, const double *numbers, lc_h5 *h5, hid_t id) {
  static const char *const axes[] = {"realization", "mode", "axis"};
  const lc_settings *settings = &file->plan->settings;
  const size_t count = lc_mode_count(&file->plan->problem.system);
  const int mark = h5->count;
  lc_create_index(h5, id, "realization", "index in the ensemble", settings->realizations);
  lc_create_index(h5, id, "mode", "in order of frequency", count);
  lc_create_index(h5, id, "axis", "axis of the lattice", (size_t)settings->size.count);
  lc_create_reals(h5, id, "mode_number", "as packet.modes counts, from 1", axes + 1, 1);
  lc_h5_write(h5, id, "mode_number", H5T_NATIVE_DOUBLE, (lc_slab){{0}, {count}}, numbers);
  lc_create_reals(h5, id, "frequency", "the eigenvalue for DDNLS, and else omega", axes, 2);
  lc_create_reals(h5, id, "volume", "sqrt(12 m2) + 1", axes, 2);
  lc_create_reals(h5, id, "participation", "participation number", axes, 2);
  lc_create_reals(h5, id, "center", "in sites", axes, 3);
  if (file->has_wave_numbers)
    lc_create_reals(h5, id, "wave_number", "in radians for each site", axes, 3);
  lc_h5_release(h5, mark);
}

lc_status lc_modes_file_create(lc_modes_file *file, lc_error *error) {
  char *yaml = NULL;
  LC_TRY(lc_settings_yaml(&file->plan->settings, &yaml, error));
  const size_t count = lc_mode_count(&file->plan->problem.system);
  double *numbers = malloc(count * sizeof *numbers);
  if (!numbers) {
    free(yaml);
    return LC_OUT_OF_MEMORY(error);
  }
  for (size_t mode = 0; mode < count; mode++) numbers[mode] = (double)mode + 1;
  lc_h5 h5;
  const hid_t id = lc_output_create_file(&file->output, &h5);
  lc_h5_set_text(&h5, id, "format", format_name);
  lc_h5_set_whole(&h5, id, "format_version", FORMAT_VERSION);
  lc_h5_set_text(&h5, id, "config", yaml);
  describe_modes(file, numbers, &h5, id);
  if (file->has_vectors) describe_vectors(file, &h5, id);
  if (file->has_lengths) describe_lengths(file, &h5, id);
  free(numbers);
  free(yaml);
  return lc_h5_end(&h5, error);
}

// One realization on its way into the file.
typedef struct {
  const lc_modes_file *file;
  const lc_system *system;
  const lc_normal_modes *modes;
  uint64_t realization;
  lc_h5 h5;
  double *buffer;
} writer;

static void write_values(writer *w, const char *name, lc_slab slab, const double *values) {
  lc_h5_write(&w->h5, w->file->output.working.id, name, H5T_NATIVE_DOUBLE, slab, values);
}

static double center_along(const lc_normal_modes *modes, size_t mode, int axis) {
  return modes->center[mode * LC_AXES + (size_t)axis];
}

static double wave_number_along(const lc_normal_modes *modes, size_t mode, int axis) {
  return lc_wave_number(&modes->waves[axis], (size_t)lc_waves_of(modes, mode).at[axis]);
}

// A lattice that is one site thick may be integrated as a sheet, and then gets 0 on its third axis.
static void write_for_each_axis(writer *w, const char *name,
                                double along(const lc_normal_modes *, size_t, int)) {
  const int axes = w->file->plan->settings.size.count;
  double *value = w->buffer;
  for (size_t mode = 0; mode < w->modes->count; mode++) {
    for (int k = 0; k < axes; k++)
      *value++ =
          k < w->system->dimensions ? along(w->modes, mode, lc_first_axis(w->system) + k) : 0;
  }
  write_values(w, name, (lc_slab){{w->realization}, {1, w->modes->count, (hsize_t)axes}},
               w->buffer);
}

static void write_vectors(writer *w) {
  const lc_extent size = w->file->plan->settings.size;
  const lc_window whole = lc_whole_lattice(w->system);
  double *imaginary = w->buffer + lc_window_sites(whole);
  lc_slab slab = {{w->realization}, {1, 1}};
  for (int axis = 0; axis < size.count; axis++) slab.count[2 + axis] = (hsize_t)size.of[axis];
  for (size_t mode = 0; mode < w->modes->count && !w->h5.failed; mode++) {
    size_t i = 0;
    LC_FOR_EACH_SITE (site, whole) {
      const lc_complex z = lc_mode_at(w->modes, w->system, mode, site);
      w->buffer[i] = z.re;
      imaginary[i++] = z.im;
    }
    slab.start[1] = mode;
    write_values(w, "vector", slab, w->buffer);
    if (w->file->has_complex_vectors) write_values(w, "vector_imag", slab, imaginary);
  }
}

lc_status lc_modes_file_store(const lc_modes_file *file, uint64_t realization,
                              const lc_normal_modes *modes, lc_error *error) {
  const lc_system *system = &file->plan->problem.system;
  double *buffer = malloc(LC_AXES * lc_lattice_sites(system) * sizeof *buffer);
  if (!buffer) return LC_OUT_OF_MEMORY(error);
  writer w = {file,  system, modes, realization, lc_h5_begin(file->output.working_path, true),
              buffer};
  const lc_slab row = {{realization}, {1, modes->count}};
  for (size_t mode = 0; mode < modes->count; mode++) buffer[mode] = lc_mode_volume(modes, mode);
  write_values(&w, "volume", row, buffer);
  write_values(&w, "frequency", row, modes->frequency);
  write_values(&w, "participation", row, modes->participation);
  write_for_each_axis(&w, "center", center_along);
  if (file->has_wave_numbers) write_for_each_axis(&w, "wave_number", wave_number_along);
  if (file->has_vectors) write_vectors(&w);
  free(buffer);
  return lc_h5_end(&w.h5, error);
}

lc_status lc_modes_verify(const char *path, lc_error *error) {
  LC_TRY(lc_seal_verify(path, error));
  lc_h5 h5 = lc_h5_begin(path, false);
  const hid_t id = lc_h5_hold(&h5, lc_h5_open(&h5));
  char *format = lc_h5_text(&h5, id, "format");
  const bool ours = format && strcmp(format, format_name) == 0;
  free(format);
  const int64_t version = lc_h5_whole(&h5, id, "format_version", 0);
  LC_TRY(lc_h5_end(&h5, error));
  if (!ours)
    return LC_FAIL(error, LC_BAD_INPUT, "%s: found an HDF5 file, but not one of modes", path);
  if (version <= FORMAT_VERSION) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "%s: found format version %lld, from a newer latchaos; this one reads up to %d",
                 path, (long long)version, FORMAT_VERSION);
}
