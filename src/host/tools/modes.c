#include "latchaos/modes.h"

#include <inttypes.h>
#include <stdlib.h>

#include "host/analysis/regime.h"
#include "host/initial/draw.h"
#include "host/initial/oscillators.h"
#include "host/observers/hessian.h"
#include "host/simulation/plan_modes.h"
#include "host/support/error.h"
#include "host/support/json.h"
#include "host/tools/modes_file.h"

typedef struct {
  double count, volume, participation;
} totals;

typedef struct {
  const lc_config *config;
  lc_plan plan;
  lc_modes_file file;  // its output has no path if no file is wanted
  double *parameters;
  totals all, band_center;
  double lowest, highest;
  lc_error *error;
} study;

static void add_mode(totals *sum, const lc_normal_modes *modes, size_t mode) {
  *sum = (totals){sum->count + 1, sum->volume + lc_mode_volume(modes, mode),
                  sum->participation + modes->participation[mode]};
}

static void add_realization(study *s, const lc_normal_modes *modes) {
  for (size_t mode = 0; mode < modes->count; mode++) {
    s->lowest = fmin(s->lowest, modes->frequency[mode]);
    s->highest = fmax(s->highest, modes->frequency[mode]);
    add_mode(&s->all, modes, mode);
    if (mode >= modes->count / 3 && mode < modes->count - modes->count / 3)
      add_mode(&s->band_center, modes, mode);
  }
}

// The state is needed only if its packet is held to an energy, which may draw the disorder again.
static lc_status load_parameters(study *s, uint64_t realization) {
  const lc_recipe recipe = lc_plan_recipe(&s->plan);
  if (!lc_draws_disorder(&recipe))
    return lc_make_parameters(&recipe, (int64_t)realization, s->parameters, s->error);
  if (recipe.settings->phases == LC_PHASES_RANDOM || recipe.settings->phases == LC_PHASES_REST) {
    const lc_disorder disorder = lc_disorder_of(recipe.settings, (int64_t)realization);
    lc_draw_disorder(recipe.system, &disorder, s->parameters);
    return LC_OK;
  }
  lc_fields fields;
  LC_TRY(lc_initial_state_on_host(&recipe, (int64_t)realization, s->parameters, &fields, s->error));
  lc_fields_free(&fields);
  return LC_OK;
}

// Where DKG is unstable, its modes are still given, with the frequency NaN.
static lc_status study_realization(study *s, uint64_t realization) {
  const lc_system *system = &s->plan.problem.system;
  LC_TRY(load_parameters(s, realization));
  lc_normal_modes modes;
  lc_error why;
  lc_status status = system->formulas
                         ? lc_normal_modes_find(system, s->parameters, &modes, &why)
                         : lc_normal_modes_find_any(system, s->parameters, &modes, &why);
  if (status == LC_OK) {
    add_realization(s, &modes);
    if (s->file.output.path) status = lc_modes_file_store(&s->file, realization, &modes, s->error);
  } else if (status == LC_BAD_INPUT) {
    status = LC_BAD_KEY(s->config, LC_KEY_MODEL, s->error, "in realization %" PRIu64 ", %s",
                        realization, why.message);
  } else {
    lc_error_set(s->error, "%s", why.message);
  }
  lc_normal_modes_free(&modes);
  return status;
}

// Only a uniform ring has them, and a small one may be uniform by chance.
static lc_status look_for_travelling_waves(study *s) {
  bool *found = &s->file.has_complex_vectors;
  for (uint64_t k = 0; k < s->plan.settings.realizations && !*found; k++) {
    LC_TRY(load_parameters(s, k));
    lc_hessian hessian;
    LC_TRY(lc_hessian_survey(&s->plan.problem.system, s->parameters, &hessian, s->error));
    *found = hessian.is_uniform;
  }
  return LC_OK;
}

static lc_status claim_file(study *s, const char *path, bool force) {
  const char *inputs[] = {s->config->path, s->plan.source.path};
  LC_TRY(lc_output_claim(path, force, inputs, LC_COUNT(inputs), &s->file.output, s->error));
  LC_TRY(lc_modes_file_check_disk(&s->file, s->error));
  if (!s->file.has_vectors || !s->plan.problem.system.periodic) return LC_OK;
  LC_TRY(look_for_travelling_waves(s));
  return lc_modes_file_check_disk(&s->file, s->error);
}

static lc_status study_ensemble(study *s, const char *path, bool force) {
  LC_TRY(lc_plan_begin(s->config, &s->plan, s->error));
  const lc_settings *settings = &s->plan.settings;
  lc_system *system = &s->plan.problem.system;
  lc_modes_file *file = &s->file;
  file->plan = &s->plan;
  LC_TRY(lc_plan_check_modes(s->config, &s->plan, LC_KEY_MODEL, system->formulas != NULL,
                             &file->has_wave_numbers, s->error));
  system->observing.has_uniform_modes = file->has_wave_numbers;
  s->parameters = calloc(lc_parameter_values(system), sizeof *s->parameters);
  if (!s->parameters) return LC_OUT_OF_MEMORY(s->error);
  if (path) LC_TRY(claim_file(s, path, force));
  file->has_lengths = system->dimensions == 1 && !system->formulas && !settings->initial &&
                      settings->disorder > 0 && settings->disorder_kind != LC_NO_DISORDER;
  if (file->has_lengths)
    lc_localization_lengths((lc_disorder_kind)settings->disorder_kind, settings->disorder,
                            settings->seed, file->energy, file->length);
  if (path) LC_TRY(lc_modes_file_create(file, s->error));
  for (uint64_t k = 0; k < settings->realizations; k++) LC_TRY(study_realization(s, k));
  return path ? lc_output_publish(&file->output, true, true, s->error) : LC_OK;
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
  lc_json_whole(root, "modes", lc_mode_count(&s->plan.problem.system));
  lc_json_real(root, "lowest_frequency", s->lowest);
  lc_json_real(root, "highest_frequency", s->highest);
  add_means(root, "all", s->all);
  add_means(root, "band_center", s->band_center);
  lc_json_real(root, "expected_volume",
               settings->initial ? NAN : lc_regime_of(settings, false).volume);
  lc_json_real(root, "localization_length",
               s->file.has_lengths ? s->file.length[LC_ENERGIES / 2] : NAN);
  lc_json_real(root, "expected_localization_length",
               s->file.has_lengths ? lc_regime_of(settings, false).length : NAN);
  return lc_json_finish(root, json, s->error);
}

static lc_status report(const lc_config *config, const char *output, bool force, bool vectors,
                        char **json, lc_error *error) {
  study s = {.config = config,
             .file.has_vectors = vectors,
             .lowest = INFINITY,
             .highest = -INFINITY,
             .error = error};
  *json = NULL;
  lc_status status = study_ensemble(&s, output, force);
  if (status == LC_OK) status = summarize(&s, json);
  lc_output_close(&s.file.output);
  lc_plan_free(&s.plan);
  free(s.parameters);
  return status;
}

lc_status lc_modes(const lc_config *config, const char *output, bool force, char **json,
                   lc_error *error) {
  return report(config, output, force, false, json, error);
}

lc_status lc_modes_with_vectors(const lc_config *config, const char *output, bool force,
                                char **json, lc_error *error) {
  return report(config, output, force, true, json, error);
}
