#include "host/initial/potentials.h"

#include "host/formula/oscillators.h"
#include "host/support/error.h"

// Bytecode runs on so many values at a time, which spreads the cost of reading it.
enum { CHUNK = 64 };

typedef struct {
  const lc_bytecode *code;
  lc_parameter_arrays arrays;
  const size_t *index;
  size_t first, count;
  double registers[LC_FIRST_CONSTANT][CHUNK], loaded[3][CHUNK];
} chunk;

static const double *operand_values(chunk *c, int operand, int place) {
  if (operand < LC_FIRST_CONSTANT) return c->registers[operand];
  double *values = c->loaded[place];
  if (operand < LC_FIRST_ARRAY) {
    const double constant = *lc_constant_at(c->code, operand);
    for (size_t k = 0; k < c->count; k++) values[k] = constant;
    return values;
  }
  for (size_t k = 0; k < c->count; k++) {
    const lc_site_parameters at = {c->arrays, c->index ? c->index[c->first + k] : c->first + k};
    values[k] = lc_parameter(&at, operand - LC_FIRST_ARRAY);
  }
  return values;
}

// Without the instruction, fma would be a call for each value.
static inline double operate(int operation, double a, double b, double c) {
  return operation == LC_OP_MULTIPLY_ADD ? a * b + c : lc_operate(operation, a, b, c);
}

#define CHUNK_CASE(name, operands, formula)                                                    \
  case LC_OP_##name:                                                                           \
    for (int n = 0; n < (operands); n++) of[n] = operand_values(c, one->operand[n], n);        \
    for (size_t k = 0; k < count; k++)                                                         \
      target[k] = operate(LC_OP_##name, of[0][k], of[(operands) > 1][k], of[(operands)-1][k]); \
    break;

static void run_instruction(chunk *c, const lc_instruction *one) {
  const double *of[3];
  const size_t count = c->count;
  double *target = c->registers[one->target];
  switch (one->operation) {
    LC_FOR_EACH_OPERATION(CHUNK_CASE)
    default:
      break;
  }
}

static void klein_gordon_energies(const lc_system *system, lc_potential which,
                                  const double *epsilon, size_t count, double *values) {
  const double half_spring = lc_coupling(system) / 2;
  for (size_t k = 0; k < count; k++) {
    values[k] = which == LC_BOND
                    ? half_spring * values[k] * values[k]
                    : lc_dkg_site_energy(&system->power, epsilon[k], (lc_site){values[k], 0});
  }
}

void lc_potential_energies(const lc_system *system, lc_potential which, const double *parameters,
                           const size_t *index, size_t count, double *values) {
  if (!system->formulas) {
    klein_gordon_energies(system, which, parameters, count, values);
    return;
  }
  chunk c;
  c.code = &system->formulas->energy[which];
  c.arrays = lc_host_arrays(system, parameters);
  c.index = index;
  for (c.first = 0; c.first < count; c.first += CHUNK) {
    c.count = count - c.first < CHUNK ? count - c.first : CHUNK;
    memcpy(c.registers[0], values + c.first, c.count * sizeof *values);
    for (int n = 0; n < c.code->length[0]; n++) run_instruction(&c, &c.code->instruction[n]);
    memcpy(values + c.first, operand_values(&c, c.code->result[0], 0), c.count * sizeof *values);
  }
}

// The ways in which a lattice can go far from rest.
typedef enum { ONE_SITE, ONE_BOND, ALL_SITES, WAYS } way;

typedef struct {
  const lc_system *system;
  lc_site_parameters site, bond;
  int axis;
} place;

static double onsite_energy(const place *p, double q) {
  return lc_potential_energy(p->system, LC_ONSITE, &p->site, q);
}

static double bond_energy(const place *p, double r) {
  return lc_potential_energy(p->system, LC_BOND, &p->bond, r);
}

// Unless the ends are free, the other bonds of a row must make up for one that opens.
static double energy_along(const place *p, way which, double x) {
  const lc_system *system = p->system;
  const double size = system->size[p->axis];
  const bool has_walls = !system->periodic && !system->free_ends;
  const double both_bonds = bond_energy(p, x) + bond_energy(p, -x);
  if (which == ALL_SITES) return size * onsite_energy(p, x) + (has_walls ? both_bonds : 0);
  if (which == ONE_SITE) return onsite_energy(p, x) + both_bonds;
  const double others = system->free_ends ? 0 : size - !has_walls;
  return bond_energy(p, x) + onsite_energy(p, x / 2) + onsite_energy(p, -x / 2) +
         (others > 0 ? others * bond_energy(p, -x / others) : 0);
}

// On a ring, a potential such as 1 - cos q lets the lattice move, but only to wells like its own.
static bool has_wells_far_away(const place *p, double far) {
  double lowest = INFINITY;
  double highest = -INFINITY;
  for (int k = 0; k < 16; k++) {
    const double energy = onsite_energy(p, far * (1 + sqrt(k) / 4));
    lowest = fmin(lowest, energy);
    highest = fmax(highest, energy);
  }
  return highest - lowest > 0.1 * (highest - onsite_energy(p, 0)) && highest > lowest;
}

// The energy must outgrow T ln x. Where a formula has no value, it counts as a wall.
static lc_status check_way(const place *p, way which, double far, double temperature,
                           lc_error *error) {
  static const char *const motions[] = {"a site moves to q", "a bond stretches to r",
                                        "all the sites move to q"};
  const double ratio = 1024;
  const double energy = energy_along(p, which, far);
  const double rise = isinf(energy) ? energy : energy - energy_along(p, which, far / ratio);
  if (!(rise <= 1.5 * temperature * log(ratio))) return LC_OK;
  const bool falls = rise < -sqrt(fabs(far));
  if (!falls && which == ALL_SITES && has_wells_far_away(p, far)) return LC_OK;
  return LC_FAIL(error, LC_BAD_INPUT,
                 "this lattice has no Gibbs state, since its energy %s as %s = %sinfinity; allowed "
                 "are potentials that confine it, such as fput with beta > 0, or that are periodic",
                 falls ? "falls without bound" : "does not rise enough", motions[which],
                 far < 0 ? "-" : "+");
}

lc_status lc_check_confinement(const lc_recipe *recipe, const double *parameters,
                               double temperature, lc_error *error) {
  const lc_system *system = recipe->system;
  if (!system->formulas || !lc_is_zero(&system->force.period)) return LC_OK;
  const lc_parameter_arrays arrays = lc_host_arrays(system, parameters);
  const double far = 0x1p30 * fmax(1, temperature);
  // Without a force on the sites, a common shift changes nothing or is stopped by the walls.
  const int ways = recipe->settings->oscillators->has_onsite_force ? WAYS : ALL_SITES;
  for (size_t i = 0; i < (system->arrays > 0 ? arrays.length : 1); i++) {
    for (int k = 0; k < system->dimensions; k++) {
      const place p = {
          system, {arrays, i}, {arrays, i + (size_t)k * arrays.length}, lc_first_axis(system) + k};
      for (int n = 0; n < 2 * ways; n++)
        LC_TRY(check_way(&p, (way)(n / 2), n % 2 ? -far : far, temperature, error));
    }
  }
  return LC_OK;
}
