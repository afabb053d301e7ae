#include "host/schemes/schemes.h"

#include <strings.h>

#include "kernels/track.h"

enum { PARTS = 3 };
static const lc_map_kind abc[PARTS] = {LC_MAP_ONSITE, LC_MAP_HOP_Q, LC_MAP_HOP_P};
static const lc_map_kind onsite_outermost[PARTS] = {LC_MAP_ONSITE, LC_MAP_EVEN_BONDS,
                                                    LC_MAP_ODD_BONDS};
static const lc_map_kind onsite_innermost[PARTS] = {LC_MAP_ODD_BONDS, LC_MAP_EVEN_BONDS,
                                                    LC_MAP_ONSITE};

#define ABC(name, order, composition, jump, text) \
  { name, LC_SPLIT_THREE_PART, order, {abc, abc}, LC_BASE_STRANG, NULL, composition, jump, text }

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
     "ABAH864 of A and SABA2 of B, C"},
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
     "Blanes and Moan's S6 of A, even bonds, odd bonds"},
    {"bond6",
     LC_SPLIT_BOND,
     6,
     {onsite_outermost, onsite_innermost},
     LC_BASE_ADJOINT,
     &lc_blanes_moan_s10,
     NULL,
     false,
     "Blanes and Moan's S10 of A, even bonds, odd bonds"},
    {"bond8",
     LC_SPLIT_BOND,
     8,
     {onsite_innermost, onsite_innermost},
     LC_BASE_STRANG,
     NULL,
     &lc_s17odr8b,
     false,
     "Kahan and Li's s17odr8b of A, even bonds, odd bonds"},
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
    } else if (i % 2 == 0) {
      append(list, parts[0], time);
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

void lc_scheme_step(const lc_scheme *scheme, int dimensions, double dt, lc_map_list *step) {
  const lc_map_kind *parts = scheme->parts[dimensions - 1];
  step->count = 0;
  if (scheme->jump_to_sixth) {
    const double outer = 1.1746717580893634;  // 1 / (2 - 2^(1/5))
    append_composition(step, scheme, parts, dt * outer);
    append_composition(step, scheme, parts, dt * (1 - 2 * outer));
    append_composition(step, scheme, parts, dt * outer);
  } else {
    append_composition(step, scheme, parts, dt);
  }
}

// Opening applies the step's maps up to its first on-site one. The cycle is the rest, followed by
// the opening of the next step, and closing undoes that opening.
static void split_phases(const lc_map_list *step, lc_map_list *maps) {
  int opening = 1;
  while (step->map[opening - 1].kind != LC_MAP_ONSITE) opening++;
  for (int phase = 0; phase < LC_PHASES; phase++) maps[phase].count = 0;
  for (int i = 0; i < step->count; i++) {
    lc_map map = step->map[(opening + i) % step->count];
    append(&maps[LC_CYCLE], map.kind, map.time);
  }
  for (int i = 0; i < opening; i++) {
    lc_map undone = step->map[opening - 1 - i];
    append(&maps[LC_OPEN], step->map[i].kind, step->map[i].time);
    append(&maps[LC_CLOSE], undone.kind, -undone.time);
  }
}

void lc_problem_set_scheme(lc_problem *problem, const lc_scheme *scheme, double dt) {
  lc_map_list step;
  lc_scheme_step(scheme, problem->system.dimensions, dt, &step);
  split_phases(&step, problem->maps);
  problem->split = scheme->split;
  problem->system.dt = dt;
  // No wave is faster than two sites per unit of time.
  double steps = lc_rim_depth(problem->system.dimensions) / (2 * fabs(dt));
  problem->system.cadence = (int)fmin(fmax(steps, 1), 256);
}

bool lc_scheme_fits(const lc_scheme *scheme, const lc_system *system) {
  if (scheme->split != LC_SPLIT_BOND || !system->periodic) return true;
  for (int axis = lc_first_axis(system); axis < LC_AXES; axis++) {
    if (system->size[axis] % 2) return false;
  }
  return true;
}
