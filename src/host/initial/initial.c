#include "host/initial/initial.h"

#include <stdlib.h>

#include "host/initial/draw.h"
#include "host/initial/filling.h"
#include "host/initial/gibbs.h"
#include "host/initial/mode_start.h"
#include "host/initial/oscillators.h"
#include "host/initial/phases.h"
#include "host/initial/vectors.h"
#include "host/support/error.h"
#include "kernels/reference/plain.h"

// A lattice that does not grow leaves nothing out.
static double threshold_of(const lc_recipe *recipe) {
  return recipe->system->grow ? recipe->settings->threshold : 0;
}

static lc_window central_block(const lc_recipe *recipe) {
  int width = (int)recipe->settings->deviation_width;
  return lc_centered_box(recipe->system, (const int[]){width, width, width});
}

static double density_at(const lc_fields *fields, lc_position site) {
  return lc_site_norm(lc_field_site(fields, LC_Q, lc_window_index(fields->window, site)));
}

// The largest density within a box, and the first site that has it.
static double find_peak(const lc_fields *fields, lc_window box, lc_position *position) {
  double peak = 0;
  box = lc_window_overlap(box, fields->window);
  LC_FOR_EACH_SITE (site, box) {
    if (density_at(fields, site) <= peak) continue;
    peak = density_at(fields, site);
    *position = site;
  }
  return peak;
}

// Where the deviation vector of the shape `center` starts. On empty sites it would never feel the
// chaos, so if the state is away from the lattice's centre, the block moves to its densest site.
static lc_window deviation_block(const lc_recipe *recipe, const lc_fields *fields) {
  enum { NEARBY = 2 };
  lc_window block = central_block(recipe);
  lc_window around = block;
  for (int axis = 0; axis < LC_AXES; axis++) {
    around.lo[axis] -= NEARBY;
    around.hi[axis] += NEARBY;
  }
  lc_position densest = {{0}};
  double central = find_peak(fields, around, &densest);
  if (central >= 1e-3 * find_peak(fields, fields->window, &densest)) return block;
  for (int axis = 0; axis < LC_AXES; axis++) {
    int width = lc_window_extent(block, axis);
    int lo = densest.at[axis] - width / 2;
    int last = recipe->system->size[axis] - width;
    block.lo[axis] = lo < 0 ? 0 : lo > last ? last : lo;
    block.hi[axis] = block.lo[axis] + width;
  }
  return block;
}

static bool in_edge_band(const lc_recipe *recipe, lc_position site) {
  const int *position = site.at;
  int width = (int)recipe->settings->deviation_width;
  for (int axis = lc_first_axis(recipe->system); axis < LC_AXES; axis++) {
    if (position[axis] < width || position[axis] >= recipe->system->size[axis] - width) return true;
  }
  return false;
}

static void draw_deviation(const lc_recipe *recipe, int64_t realization, lc_fields *fields) {
  int shape = recipe->settings->deviation_shape;
  lc_stream stream = {recipe->settings->seed, (uint32_t)realization, LC_RANDOM_DEVIATION};
  lc_window box = shape == LC_SHAPE_CENTER ? deviation_block(recipe, fields) : fields->window;
  if (shape == LC_SHAPE_PACKET)
    box = lc_box_around_bulk(lc_box_empty(), fields, LC_Q, threshold_of(recipe));
  LC_FOR_EACH_SITE (site, box) {
    size_t i = lc_window_index(fields->window, site);
    lc_site x = lc_field_site(fields, LC_Q, i);
    if (shape == LC_SHAPE_PACKET && x.q == 0 && x.p == 0) continue;
    if (shape == LC_SHAPE_EDGES && !in_edge_band(recipe, site)) continue;
    lc_uniform_pair random = lc_draw_site(recipe->system, stream, site);
    lc_set_field_site(fields, LC_DQ, i, (lc_site){random.first, random.second});
  }
}

// How many of the deviation vectors a source gives.
static int given_vectors(const lc_recipe *recipe) {
  if (!recipe->source) return 0;
  int several = recipe->system->vectors > 1 ? lc_source_vectors(recipe->source) : 0;
  return several > 0 ? several : lc_source_has_deviation(recipe->source);
}

// Widens the box to hold each of the source's vectors_q and vectors_p.
static lc_status hold_given_vectors(const lc_recipe *recipe, int64_t realization, lc_window *box,
                                    lc_error *error) {
  const lc_source *source = recipe->source;
  if (!recipe->system->grow || source->vectors->vectors == 0) return LC_OK;
  lc_fields vector;
  if (!lc_fields_create(&vector, &(lc_system){0}, lc_whole_lattice(recipe->system)))
    return LC_OUT_OF_MEMORY(error);
  lc_status status = LC_OK;
  for (int k = 0; k < 2 * source->vectors->vectors && status == LC_OK; k++) {
    status =
        lc_source_read_vector(source, realization, k / 2, k % 2, lc_field(&vector, k % 2), error);
    if (k % 2) *box = lc_box_around_bulk(*box, &vector, LC_Q, threshold_of(recipe));
  }
  lc_fields_free(&vector);
  return status;
}

// Creates the fields with a window around the box, and copies the state of the whole lattice there.
static lc_status keep_window(const lc_recipe *recipe, const lc_fields *whole, lc_window box,
                             lc_fields *fields, lc_error *error) {
  if (!recipe->source || !lc_source_has_deviation(recipe->source))
    box = lc_window_union(box,
                          lc_window_union(central_block(recipe), deviation_block(recipe, whole)));
  if (!lc_fields_create(fields, recipe->system, lc_starting_window(recipe->system, box)))
    return LC_OUT_OF_MEMORY(error);
  lc_fields_copy(*fields, *whole);
  return LC_OK;
}

// The window holds all the deviation vectors that the source has, and the one that would be drawn,
// however many are in use, so that the orbit is the same with any number. If both are given, dq and
// dp take the place of the first of the vectors.
static lc_status read_state(const lc_recipe *recipe, int64_t realization, lc_fields *fields,
                            lc_error *error) {
  const lc_source *source = recipe->source;
  lc_system as_given = *recipe->system;
  as_given.vectors = given_vectors(recipe);
  lc_fields whole;
  if (!lc_fields_create(&whole, &as_given, lc_whole_lattice(&as_given)))
    return LC_OUT_OF_MEMORY(error);
  lc_status status = LC_OK;
  lc_window box = lc_box_empty();
  for (int k = 0; k < lc_field_count(&as_given) && status == LC_OK; k++) {
    double *values = lc_field(&whole, k);
    status = 1 + k < source->picks.arrays
                 ? lc_source_read(source, realization, 1 + k, values, error)
                 : lc_source_read_vector(source, realization, k / 2 - 1, k % 2, values, error);
    if (k % 2 && k < source->picks.arrays)
      box = lc_box_around_bulk(box, &whole, k - 1, threshold_of(recipe));
  }
  if (status == LC_OK) status = hold_given_vectors(recipe, realization, &box, error);
  if (status == LC_OK) status = keep_window(recipe, &whole, box, fields, error);
  lc_fields_free(&whole);
  return status;
}

// A localized mode loses its far tails to a growing window, as the user's own state does.
static lc_status start_from_modes(const lc_recipe *recipe, int64_t realization,
                                  const double *parameters, lc_fields *fields, lc_error *error) {
  lc_fields whole = {0};
  lc_status status = lc_excite_modes(recipe, realization, parameters, &whole, error);
  if (status == LC_OK) {
    const lc_window box = lc_box_around_bulk(lc_box_empty(), &whole, LC_Q, threshold_of(recipe));
    status = keep_window(recipe, &whole, box, fields, error);
  }
  lc_fields_free(&whole);
  return status;
}

static lc_status draw_state(const lc_recipe *recipe, int64_t realization, double *parameters,
                            lc_fields *fields, int *draws, lc_error *error) {
  const lc_system *system = recipe->system;
  if (recipe->settings->packet_modes.count > 0)
    return start_from_modes(recipe, realization, parameters, fields, error);
  lc_window box = lc_packet_box(recipe);
  if (!lc_fields_create(fields, system,
                        lc_starting_window(system, lc_window_union(box, central_block(recipe)))))
    return LC_OUT_OF_MEMORY(error);
  if (lc_is_thermal(recipe->settings))
    return lc_draw_gibbs_state(recipe, realization, parameters, fields, error);
  lc_packet packet;
  lc_status status = lc_packet_prepare(recipe, realization, true, &packet, error);
  double amplitude = sqrt(2 * recipe->settings->density);
  for (size_t i = 0; status == LC_OK && i < lc_window_sites(box); i++) {
    lc_position site = lc_window_position(box, i);
    lc_set_field_site(fields, LC_Q, lc_window_index(fields->window, site),
                      lc_models[system->model].packet_site(amplitude, packet.phase[i]));
    if (packet.draws > 1) parameters[lc_lattice_index(system, site)] = packet.epsilon[i];
  }
  if (status == LC_OK && system->formulas) lc_weigh_packet(recipe, parameters, fields);
  *draws = packet.draws;
  lc_packet_free(&packet);
  return status;
}

// Further vectors start where the orbit or the first vector does, and so feel the chaos at once.
static lc_status complete_vectors(const lc_recipe *recipe, int64_t realization, lc_fields *fields,
                                  lc_error *error) {
  const int given = given_vectors(recipe);
  if (recipe->system->vectors > 0 && given == 0) draw_deviation(recipe, realization, fields);
  if (recipe->system->vectors > 1) {
    lc_window box = lc_box_empty();
    for (int first = LC_Q; first <= LC_DQ; first += 2)
      box = lc_box_around_bulk(box, fields, first,
                               lc_start_has_any_shape(recipe->settings) ? threshold_of(recipe) : 0);
    lc_draw_vectors(recipe, realization, given > 0 ? given : 1, box, fields);
  }
  return lc_orthonormalize(fields, realization, error);
}

lc_status lc_initial_state(const lc_recipe *recipe, int64_t realization, double *parameters,
                           lc_fields *fields, int *draws, lc_error *error) {
  *fields = (lc_fields){0};
  int drawn = 1;
  if (!lc_draws_disorder(recipe))
    LC_TRY(lc_make_parameters(recipe, realization, parameters, error));
  lc_status status = recipe->source
                         ? read_state(recipe, realization, fields, error)
                         : draw_state(recipe, realization, parameters, fields, &drawn, error);
  if (draws) *draws = drawn;
  if (status == LC_OK) status = complete_vectors(recipe, realization, fields, error);
  if (status != LC_OK) lc_fields_free(fields);
  return status;
}

lc_status lc_initial_state_on_host(const lc_recipe *recipe, int64_t realization, double *parameters,
                                   lc_fields *fields, lc_error *error) {
  lc_disorder disorder = lc_disorder_of(recipe->settings, realization);
  if (lc_draws_disorder(recipe)) lc_draw_disorder(recipe->system, &disorder, parameters);
  return lc_initial_state(recipe, realization, parameters, fields, NULL, error);
}

lc_status lc_start_check(const lc_recipe *recipe, int64_t realization, const double *parameters,
                         const lc_fields *fields, lc_error *error) {
  lc_key_id faulty = LC_KEY_MODEL;
  lc_error why;
  lc_status status = lc_check_formulas(recipe, realization, parameters, fields, &faulty, &why);
  return status == LC_OK ? LC_OK
                         : LC_FAIL(error, status, "%s: %s", lc_keys[faulty].name, why.message);
}

const char *lc_cause_of_copies(const lc_recipe *recipe) {
  const lc_settings *s = recipe->settings;
  const bool is_complex = lc_models[s->model].is_complex;
  if (recipe->source) {
    const bool is_shared = recipe->source->realizations == 1 && (lc_is_clean(s) || !s->oscillators);
    return is_shared ? "one orbit, since initial has one state for them all" : NULL;
  }
  if (!lc_is_clean(s) || lc_is_thermal(s)) return NULL;
  if (s->phases == LC_PHASES_REST)
    return "one orbit, since with no disorder, modes at rest are the same in them all";
  if (s->packet_modes.count > 0) {
    return is_complex && s->packet_modes.count == 1 ? "one orbit, since with no disorder, one "
                                                      "mode's states differ only by a common phase"
                                                    : NULL;
  }
  if (lc_window_sites(lc_packet_box(recipe)) > 1 && s->phases != LC_PHASES_UNIFORM &&
      s->phases != LC_PHASES_PER_SITE)
    return NULL;
  if (is_complex)
    return "one orbit, since with no disorder, these packets differ only by a common phase";
  return s->oscillators
             ? "one or two orbits, since with no disorder, one site's packets differ only by their "
               "sign"
             : "one orbit, since with no disorder, one site's packets differ only by their sign";
}

lc_status lc_note_crowded_vectors(const lc_recipe *recipe, lc_lines *notes, lc_error *error) {
  lc_system orbit_only = *recipe->system;
  orbit_only.vectors = 0;
  double *parameters = malloc(lc_parameter_values(&orbit_only) * sizeof *parameters);
  if (!parameters) return LC_OUT_OF_MEMORY(error);
  lc_fields orbit;
  lc_status status = lc_initial_state_on_host(
      &(lc_recipe){recipe->settings, &orbit_only, recipe->source}, 0, parameters, &orbit, error);
  if (status == LC_OK && 2 * orbit.sites < (size_t)recipe->system->vectors) {
    lc_lines_add(notes,
                 "the orbit's first window has room for %zu vectors, and is widened for these %d, "
                 "so the orbit agrees with that of fewer vectors only as far as lattice.threshold "
                 "allows; with lattice.grow: false it has the same bits for any number",
                 2 * orbit.sites, recipe->system->vectors);
  }
  lc_fields_free(&orbit);
  free(parameters);
  return status;
}

static bool layer_is_empty(const lc_fields *fields, int axis, int layer) {
  lc_window slice = fields->window;
  slice.lo[axis] = layer;
  slice.hi[axis] = layer + 1;
  lc_position densest;
  return find_peak(fields, slice, &densest) == 0;
}

// A state that stops just short of a wall has still to reach it.
static bool fills_axis(const lc_system *system, const lc_fields *fields, int axis) {
  int size = system->size[axis];
  return lc_window_extent(fields->window, axis) == size && !layer_is_empty(fields, axis, 0) &&
         !layer_is_empty(fields, axis, size - 1) && lc_state_fills_axis(fields, axis);
}

// Such a box holds the whole packet for a long time, and says nothing of what stays in place.
static bool ends_in_tails(const lc_fields *fields, lc_window box) {
  lc_window bulk = lc_box_around_bulk(lc_box_empty(), fields, LC_Q, 1e-8);
  return lc_window_sites(bulk) < lc_window_sites(box);
}

static lc_window excited_box(const lc_fields *fields) {
  lc_window box = lc_box_empty();
  size_t i = 0;
  size_t excited = 0;
  LC_FOR_EACH_SITE (site, fields->window) {
    lc_site x = lc_field_site(fields, LC_Q, i++);
    if (x.q == 0 && x.p == 0) continue;
    box = lc_box_with_site(box, site);
    excited++;
  }
  bool is_block = excited > 0 && excited == lc_window_sites(box) && !ends_in_tails(fields, box);
  return is_block ? box : (lc_window){{0}, {0}};
}

lc_track lc_initial_track(const lc_system *system, double threshold, const double *parameters,
                          const lc_fields *fields) {
  lc_position densest;
  lc_track track = {.edge_step = -1,
                    .window = fields->window,
                    .excited = excited_box(fields),
                    .rim_density = threshold * find_peak(fields, fields->window, &densest),
                    .frequency = lc_plain_survey(system, parameters, fields).frequency};
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++)
    track.filled_axes |= fills_axis(system, fields, axis) << axis;
  return track;
}

// A float holds 1e-38 to 3e38. What overflows is flagged, but a rim that underflows would never
// widen the window.
lc_status lc_check_range(const lc_system *system, double peak_density, double threshold,
                         lc_error *error) {
  bool fits = peak_density >= 1e-24 && peak_density <= 1e24 &&
              (!system->grow || peak_density * threshold >= 1e-36);
  if (system->precision == LC_DOUBLE || fits) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "found a peak density of %g, with lattice.threshold %g; single precision allows "
                 "densities from 1e-24 to 1e24, whose product with the threshold is 1e-36 or more",
                 peak_density, threshold);
}
