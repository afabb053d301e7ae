#include "host/schemes/schemes.h"

#include <strings.h>

#include "kernels/model/models.h"
#include "kernels/model/track.h"

enum { PARTS = 3 };
static const lc_map_kind abc[PARTS] = {LC_MAP_ONSITE, LC_MAP_HOP_Q, LC_MAP_HOP_P};
static const lc_map_kind onsite_outermost[PARTS] = {LC_MAP_ONSITE, LC_MAP_EVEN_BONDS,
                                                    LC_MAP_ODD_BONDS};
static const lc_map_kind onsite_innermost[PARTS] = {LC_MAP_ODD_BONDS, LC_MAP_EVEN_BONDS,
                                                    LC_MAP_ONSITE};

static const lc_map_kind local_first[PARTS] = {LC_MAP_ONSITE, LC_MAP_HOPPING};
static const lc_map_kind local_second[PARTS] = {LC_MAP_HOPPING, LC_MAP_ONSITE};

#define TWO_PART(name, split, order, parts, times, composition, jump, text)                     \
  {                                                                                             \
    name, LC_SPLIT_##split, order, {parts, parts}, LC_BASE_ALTERNATE, &lc_##times, composition, \
        jump, text, NULL                                                                        \
  }
#define ABC(name, order, composition, jump, text)                                                \
  {                                                                                              \
    name, LC_SPLIT_THREE_PART, order, {abc, abc}, LC_BASE_STRANG, NULL, composition, jump, text, \
        NULL                                                                                     \
  }

#define PROCESSED(title, n, weights, text)                                         \
  {                                                                                \
    .name = (title), .split = LC_SPLIT_BOND, .order = (n), .construction = (text), \
    .processed = (weights)                                                         \
  }

const lc_scheme lc_schemes[] = {
    ABC("ABC2", 2, NULL, false, "A(h/2) B(h/2) C(h) B(h/2) A(h/2)"),
    ABC("ABCY4", 4, &lc_triple_jump, false, "triple jump of ABC2"),
    ABC("ABCS4", 4, &lc_suzuki5, false, "Suzuki's five stages of ABC2"),
    {"SS864S",
     LC_SPLIT_THREE_PART,
     4,
     {abc, abc},
     LC_BASE_NESTED_SABA2,
     &lc_abah864,
     NULL,
     false,
     "ABAH864 of A and SABA2 of B, C",
     NULL},
    ABC("ABCY6_A", 6, &lc_yoshida6a, false, "Yoshida's solution A of ABC2"),
    ABC("ABCY4Y6", 6, &lc_triple_jump, true, "triple jump of ABCY4"),
    ABC("ABCS4Y6", 6, &lc_suzuki5, true, "triple jump of ABCS4"),
    ABC("s9ABC6", 6, &lc_s9odr6b, false, "Kahan and Li's s9odr6b of ABC2"),
    ABC("s11ABC6", 6, &lc_s11odr6, false, "Sofroniou and Spaletta's s11odr6 of ABC2"),
    ABC("ABCY8_A", 8, &lc_yoshida8a, false, "Yoshida's solution A of ABC2"),
    ABC("ABCY8_D", 8, &lc_yoshida8d, false, "Yoshida's solution D of ABC2"),
    ABC("s17ABC8", 8, &lc_s17odr8b, false, "Kahan and Li's s17odr8b of ABC2"),
    ABC("s19ABC8", 8, &lc_s19odr8, false, "s19odr8 (reconstructed) of ABC2"),
    // Of the orders of the parts, these gave the least energy error on the thesis's cases.
    {"bond4",
     LC_SPLIT_BOND,
     4,
     {onsite_innermost, onsite_innermost},
     LC_BASE_ADJOINT,
     &lc_blanes_moan_s6,
     NULL,
     false,
     "Blanes and Moan's S6 of A, even bonds, odd bonds",
     NULL},
    {"bond6",
     LC_SPLIT_BOND,
     6,
     {onsite_outermost, onsite_innermost},
     LC_BASE_ADJOINT,
     &lc_blanes_moan_s10,
     NULL,
     false,
     "Blanes and Moan's S10 of A, even bonds, odd bonds",
     NULL},
    {"bond8",
     LC_SPLIT_BOND,
     8,
     {onsite_innermost, onsite_innermost},
     LC_BASE_STRANG,
     NULL,
     &lc_s17odr8b,
     false,
     "Kahan and Li's s17odr8b of A, even bonds, odd bonds",
     NULL},
    PROCESSED("bond4p", 4, lc_processed4, "five stages of A, even bonds, odd bonds; processed"),
    PROCESSED("bond4p4", 4, lc_processed4_short,
              "four stages of A, even bonds, odd bonds; processed"),
    PROCESSED("bond6p", 6, lc_processed6, "eight stages of A, even bonds, odd bonds; processed"),
    TWO_PART("LF", MATRIX, 2, local_first, lf, NULL, false, "leapfrog"),
    TWO_PART("SABA2", MATRIX, 2, local_first, saba2, NULL, false, "Laskar and Robutel's SABA2"),
    TWO_PART("SBAB2", MATRIX, 2, local_second, sbab2, NULL, false, "Laskar and Robutel's SBAB2"),
    TWO_PART("ABA82", MATRIX, 2, local_first, aba82, NULL, false, "McLachlan's order (8, 2)"),
    TWO_PART("ABA864", MATRIX, 4, local_first, aba864, NULL, false,
             "Blanes and others' order (8, 6, 4)"),
    TWO_PART("ABAH864", MATRIX, 4, local_first, abah864, NULL, false,
             "their order (8, 6, 4) for an inexact second part"),
    TWO_PART("SABA2Y6", MATRIX, 6, local_first, saba2, &lc_yoshida6a, false,
             "Yoshida's solution A of SABA2"),
    TWO_PART("s9SABA26", MATRIX, 6, local_first, saba2, &lc_s9odr6b, false,
             "Kahan and Li's s9odr6b of SABA2"),
    TWO_PART("ABA864Y6", MATRIX, 6, local_first, aba864, NULL, true, "triple jump of ABA864"),
    TWO_PART("SRKN6b", DRIFT_KICK, 4, local_second, srkn6b, NULL, false,
             "Blanes and Moan's Nystrom method"),
    TWO_PART("SRKN11b", DRIFT_KICK, 6, local_second, srkn11b, NULL, false,
             "Blanes and Moan's Nystrom method"),
    TWO_PART("SRKN14a", DRIFT_KICK, 6, local_first, srkn14a, NULL, false,
             "Blanes and Moan's Nystrom method"),
    {.name = "DOP853",
     .split = LC_UNSPLIT_DOP853,
     .order = 8,
     .construction = "Dormand and Prince's Runge-Kutta pair, adaptive; CPU only"},
    {.name = "Taylor",
     .split = LC_UNSPLIT_TAYLOR,
     .construction = "Taylor series of adaptive order and step; CPU only"},
};
const int lc_scheme_count = sizeof lc_schemes / sizeof *lc_schemes;

const lc_scheme *lc_scheme_find(const char *name) {
  for (int i = 0; i < lc_scheme_count; i++) {
    if (strcasecmp(name, lc_schemes[i].name) == 0) return &lc_schemes[i];
  }
  return NULL;
}

static void append(lc_map_list *list, lc_map_kind kind, double time) {
  if (list->count > 0 && list->map[list->count - 1].kind == kind) {
    list->map[list->count - 1].time += time;
  } else {
    list->map[list->count++] = (lc_map){kind, time};
  }
}

static void append_parts(lc_map_list *list, const lc_map_kind *parts, bool reversed, double time) {
  for (int k = 0; k < PARTS; k++) append(list, parts[reversed ? PARTS - 1 - k : k], time);
}

static void append_base(lc_map_list *list, const lc_scheme *scheme, const lc_map_kind *parts,
                        double h) {
  if (scheme->base == LC_BASE_STRANG) {
    append_parts(list, parts, false, h / 2);
    append_parts(list, parts, true, h / 2);
    return;
  }
  for (int i = 0; i < scheme->base_times->count; i++) {
    double time = h * lc_palindrome_at(scheme->base_times, i);
    if (scheme->base == LC_BASE_ADJOINT) {
      append_parts(list, parts, i % 2, time);
    } else if (i % 2 == 0 || scheme->base == LC_BASE_ALTERNATE) {
      append(list, parts[i % 2], time);
    } else {
      for (int k = 0; k < lc_saba2.count; k++) {
        append(list, parts[1 + k % 2], time * lc_palindrome_at(&lc_saba2, k));
      }
    }
  }
}

static void append_composition(lc_map_list *list, const lc_scheme *scheme, const lc_map_kind *parts,
                               double h) {
  if (!scheme->composition) append_base(list, scheme, parts, h);
  for (int i = 0; scheme->composition && i < scheme->composition->count; i++) {
    append_base(list, scheme, parts, h * lc_palindrome_at(scheme->composition, i));
  }
}

void lc_scheme_step(const lc_scheme *scheme, const lc_system *system, double dt,
                    lc_map_list *step) {
  step->count = 0;
  if (lc_scheme_is_adaptive(scheme)) return;
  if (scheme->processed) {
    const lc_processed *processed = &scheme->processed[system->dimensions - 1];
    for (int i = 0; i < processed->step.count; i++)
      append_parts(step, onsite_outermost, i % 2, dt * lc_palindrome_at(&processed->step, i));
    return;
  }
  lc_map_kind parts[PARTS];
  for (int k = 0; k < PARTS; k++) {
    parts[k] = scheme->parts[system->dimensions > 1][k];
    const lc_model_info *model = &lc_models[system->model];
    if (parts[k] == LC_MAP_ONSITE) parts[k] = model->local_map;
    if (parts[k] == LC_MAP_HOPPING) parts[k] = model->coupling_map;
  }
  if (scheme->jump_to_sixth) {
    const double outer = 1.1746717580893634;  // 1 / (2 - 2^(1/5))
    append_composition(step, scheme, parts, dt * outer);
    append_composition(step, scheme, parts, dt * (1 - 2 * outer));
    append_composition(step, scheme, parts, dt * outer);
  } else {
    append_composition(step, scheme, parts, dt);
  }
}

static void append_processor(lc_map_list *list, const lc_processed *processed, double dt) {
  for (int i = 0; i < processed->processor_count; i++)
    append_parts(list, onsite_outermost, i % 2, dt * processed->processor[i]);
}

// Entering goes on from the processor, if any, with the step's maps up to its first on-site one.
// The cycle is the rest, followed by those of the next step, and leaving undoes the whole entering.
static void split_legs(const lc_map_list *step, lc_map_list *maps) {
  int entering = 1;
  if (step->count == 0) return;
  while (entering < step->count && !lc_map_is_local(step->map[entering - 1].kind)) entering++;
  for (int i = 0; i < step->count; i++) {
    lc_map map = step->map[(entering + i) % step->count];
    append(&maps[LC_CYCLE], map.kind, map.time);
  }
  for (int i = 0; i < entering; i++) append(&maps[LC_ENTER], step->map[i].kind, step->map[i].time);
  for (int i = maps[LC_ENTER].count - 1; i >= 0; i--)
    append(&maps[LC_LEAVE], maps[LC_ENTER].map[i].kind, -maps[LC_ENTER].map[i].time);
}

// `maps` are three empty lists, in the order of LC_ENTER, LC_CYCLE and LC_LEAVE.
static void list_legs(const lc_scheme *scheme, const lc_system *system, double dt,
                      lc_map_list *maps) {
  lc_map_list step = {0};
  lc_scheme_step(scheme, system, dt, &step);
  if (scheme->processed)
    append_processor(&maps[LC_ENTER], &scheme->processed[system->dimensions - 1], dt);
  split_legs(&step, maps);
}

void lc_problem_set_scheme(lc_problem *problem, const lc_scheme *scheme, double dt) {
  lc_system *system = &problem->system;
  for (int leg = 0; leg < LC_LEGS; leg++) problem->maps[leg].count = 0;
  list_legs(scheme, system, dt, problem->maps);
  system->adaptive = lc_scheme_is_adaptive(scheme);
  system->dt = dt;
  problem->split = lc_scheme_split(scheme, system->model);
  // A lattice that never grows has its checks only to rescale the vector, and to notice a failure.
  const double fixed_steps = system->adaptive ? 4 / fabs(dt) : 32;
  double (*speed)(const lc_system *) = lc_models[system->model].fastest_wave;
  double steps =
      speed ? lc_rim_depth(system->dimensions) / (speed(system) * fabs(dt)) : fixed_steps;
  system->cadence = (int)fmin(fmax(steps, 1), system->adaptive ? 1e9 : 256);
}

void lc_scheme_in_halves(const lc_scheme *scheme, const lc_system *system, lc_map_list *maps) {
  for (int leg = 0; leg < LC_LEGS; leg++) maps[leg].count = 0;
  list_legs(scheme, system, system->dt / 2, maps);
  lc_map_list *cycle = &maps[LC_CYCLE];
  for (int i = 0; i < cycle->count; i++) cycle->map[cycle->count + i] = cycle->map[i];
  cycle->count *= 2;
}

bool lc_scheme_serves(const lc_scheme *scheme, lc_model model) {
  return lc_models[model].splits >> scheme->split & 1U;
}

lc_split lc_scheme_split(const lc_scheme *scheme, lc_model model) {
  return scheme->split == LC_SPLIT_MATRIX ? lc_models[model].two_part_split : scheme->split;
}

const char *lc_scheme_misfit(const lc_scheme *scheme, const lc_system *system) {
  if (!lc_scheme_serves(scheme, system->model))
    return scheme->split == LC_UNSPLIT_TAYLOR ? "is only for ddnls and dkg"
                                              : "is for another model";
  lc_split split = lc_scheme_split(scheme, system->model);
  if (system->precision == LC_SINGLE && !lc_splits[split].has_single)
    return "is offered only with integrator.precision: double";
  if (split == LC_UNSPLIT_TAYLOR && fmod(system->power.sigma, 2) != 0)
    return "needs an even model.sigma, since other powers have no Taylor series where a site is "
           "empty";
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) {
    // The bonds of an odd ring do not fall into two classes.
    if (split == LC_SPLIT_BOND && system->periodic && system->size[axis] % 2)
      return "needs even sizes on a periodic lattice";
    if (split == LC_SPLIT_MATRIX && system->size[axis] > LC_MATRIX_SIDE) {
      return "takes dense matrices, which make no sense past 1024 sites a side; bond6p is far "
             "faster";
    }
  }
  return NULL;
}
