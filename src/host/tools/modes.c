#include "latchaos/modes.h"

#include <stdlib.h>

#include "host/analysis/regime.h"
#include "host/simulation/plan.h"
#include "host/storage/output.h"
#include "host/support/error.h"
#include "host/support/json.h"
#include "host/tools/spectrum.h"

typedef struct {
  double count, volume, participation;
} totals;

typedef struct {
  lc_plan plan;
  lc_output output;  // without a path if no file is wanted
  lc_spectrum spectrum;
  double *epsilon;
  totals all, band_center;
  double lowest, highest;
  bool has_lengths;
  double energy[LC_ENERGIES], length[LC_ENERGIES];
  lc_error *error;
} study;

static void describe_file(const study *s, lc_h5 *h5, hid_t file) {
  static const char *const axes[] = {"realization", "mode", "axis"};
  static const char *const band[] = {"band"};
  const lc_system *system = &s->plan.problem.system;
  lc_create_index(h5, file, "realization", "index in the ensemble", s->plan.settings.realizations);
  lc_create_index(h5, file, "mode", "in order of frequency", lc_lattice_sites(system));
  lc_create_index(h5, file, "axis", "axis of the lattice", (size_t)s->plan.settings.size.count);
  lc_create_reals(h5, file, "frequency", "the eigenvalue for DDNLS, omega for DKG", axes, 2);
  lc_create_reals(h5, file, "volume", "sqrt(12 m2) + 1", axes, 2);
  lc_create_reals(h5, file, "participation", "participation number", axes, 2);
  lc_create_reals(h5, file, "center", "in sites", axes, 3);
  if (!s->has_lengths) return;
  double frequency[LC_ENERGIES];
  for (int k = 0; k < LC_ENERGIES; k++)
    frequency[k] = lc_models[system->model].mode_frequency(system, s->energy[k]);
  lc_create_index(h5, file, "band", "evenly spaced energies across the band", LC_ENERGIES);
  lc_create_reals(h5, file, "band_frequency", "frequency of each localization length", band, 1);
  lc_create_reals(h5, file, "localization_length", "of the amplitude, by transfer matrices", band,
                  1);
  lc_h5_write(h5, file, "band_frequency", H5T_NATIVE_DOUBLE, (lc_slab){{0}, {LC_ENERGIES}},
              frequency);
  lc_h5_write(h5, file, "localization_length", H5T_NATIVE_DOUBLE, (lc_slab){{0}, {LC_ENERGIES}},
              s->length);
}

static lc_status create_file(study *s) {
  char *yaml = NULL;
  LC_TRY(lc_settings_yaml(&s->plan.settings, &yaml, s->error));
  lc_h5 h5;
  hid_t file = lc_output_create_file(&s->output, &h5);
  lc_h5_set_text(&h5, file, "format", "latchaos-modes");
  lc_h5_set_whole(&h5, file, "format_version", 1);
  lc_h5_set_text(&h5, file, "config", yaml);
  describe_file(s, &h5, file);
  free(yaml);
  return lc_h5_end(&h5, s->error);
}

static lc_status store(const study *s, uint64_t realization) {
  const lc_system *system = &s->plan.problem.system;
  lc_slab row = {{realization},
                 {1, lc_lattice_sites(system), (hsize_t)s->plan.settings.size.count}};
  lc_h5 h5 = lc_h5_begin(s->output.working_path, true);
  hid_t file = s->output.working.id;
  lc_h5_write(&h5, file, "frequency", H5T_NATIVE_DOUBLE, row, s->spectrum.frequency);
  lc_h5_write(&h5, file, "volume", H5T_NATIVE_DOUBLE, row, s->spectrum.volume);
  lc_h5_write(&h5, file, "participation", H5T_NATIVE_DOUBLE, row, s->spectrum.participation);
  lc_h5_write(&h5, file, "center", H5T_NATIVE_DOUBLE, row, s->spectrum.center);
  return lc_h5_end(&h5, s->error);
}

static void add_mode(totals *sum, const lc_spectrum *spectrum, size_t mode) {
  *sum = (totals){sum->count + 1, sum->volume + spectrum->volume[mode],
                  sum->participation + spectrum->participation[mode]};
}

static lc_status study_realization(study *s, uint64_t realization) {
  lc_recipe recipe = lc_plan_recipe(&s->plan);
  lc_fields fields;
  LC_TRY(lc_initial_state_on_host(&recipe, (int64_t)realization, s->epsilon, &fields, s->error));
  lc_fields_free(&fields);
  LC_TRY(lc_spectrum_find(recipe.system, s->epsilon, &s->spectrum, s->error));
  size_t modes = lc_lattice_sites(recipe.system);
  s->lowest = fmin(s->lowest, s->spectrum.frequency[0]);
  s->highest = fmax(s->highest, s->spectrum.frequency[modes - 1]);
  for (size_t mode = 0; mode < modes; mode++) {
    add_mode(&s->all, &s->spectrum, mode);
    if (mode >= modes / 3 && mode < modes - modes / 3)
      add_mode(&s->band_center, &s->spectrum, mode);
  }
  return s->output.path ? store(s, realization) : LC_OK;
}

static lc_status study_ensemble(study *s, const lc_config *config, const char *path, bool force) {
  LC_TRY(lc_plan_begin(config, &s->plan, s->error));
  const lc_settings *settings = &s->plan.settings;
  const lc_system *system = &s->plan.problem.system;
  if (system->formulas) {
    return LC_BAD_KEY(config, LC_KEY_MODEL, s->error,
                      "found %s; modes is offered for ddnls and dkg",
                      lc_model_names[settings->model_name]);
  }
  size_t sites = lc_lattice_sites(system);
  if (sites > (lc_is_tridiagonal(system) ? LC_MOST_TRIDIAGONAL_SITES : LC_MOST_DENSE_SITES)) {
    return LC_BAD_KEY(config, LC_KEY_SIZE, s->error,
                      "found %zu sites; modes allows %d on a chain with walls, and else %d, as in "
                      "[80, 80] or [18, 18, 18]",
                      sites, LC_MOST_TRIDIAGONAL_SITES, LC_MOST_DENSE_SITES);
  }
  const char *inputs[] = {config->path, s->plan.source.path};
  if (path) LC_TRY(lc_output_claim(path, force, inputs, LC_COUNT(inputs), &s->output, s->error));
  double *memory = s->epsilon = calloc((4 + LC_AXES) * sites, sizeof *memory);
  if (!memory) return LC_OUT_OF_MEMORY(s->error);
  s->spectrum = (lc_spectrum){settings->size.count, memory + sites, memory + 4 * sites,
                              memory + 2 * sites, memory + 3 * sites};
  s->has_lengths = system->dimensions == 1 && !settings->initial && settings->disorder > 0 &&
                   settings->disorder_kind != LC_NO_DISORDER;
  if (s->has_lengths)
    lc_localization_lengths((lc_disorder_kind)settings->disorder_kind, settings->disorder,
                            settings->seed, s->energy, s->length);
  if (path) LC_TRY(create_file(s));
  for (uint64_t k = 0; k < settings->realizations; k++) LC_TRY(study_realization(s, k));
  return path ? lc_output_publish(&s->output, true, true, s->error) : LC_OK;
}

static void add_means(lc_json parent, const char *key, totals sum) {
  lc_json means = lc_json_object(parent, key);
  lc_json_real(means, "volume", sum.volume / sum.count);
  lc_json_real(means, "participation", sum.participation / sum.count);
}

static lc_status summarize(const study *s, char **json) {
  const lc_settings *settings = &s->plan.settings;
  bool failed = false;
  lc_json root = lc_json_root(&failed);
  lc_json_whole(root, "realizations", settings->realizations);
  lc_json_whole(root, "modes", lc_lattice_sites(&s->plan.problem.system));
  lc_json_real(root, "lowest_frequency", s->lowest);
  lc_json_real(root, "highest_frequency", s->highest);
  add_means(root, "all", s->all);
  add_means(root, "band_center", s->band_center);
  lc_json_real(root, "expected_volume",
               settings->initial ? NAN : lc_regime_of(settings, false).volume);
  lc_json_real(root, "localization_length", s->has_lengths ? s->length[LC_ENERGIES / 2] : NAN);
  lc_json_real(root, "expected_localization_length",
               s->has_lengths ? lc_regime_of(settings, false).length : NAN);
  return lc_json_finish(root, json, s->error);
}

lc_status lc_modes(const lc_config *config, const char *output, bool force, char **json,
                   lc_error *error) {
  study s = {.lowest = INFINITY, .highest = -INFINITY, .error = error};
  *json = NULL;
  lc_status status = study_ensemble(&s, config, output, force);
  if (status == LC_OK) status = summarize(&s, json);
  lc_output_close(&s.output);
  lc_plan_free(&s.plan);
  free(s.epsilon);
  return status;
}
