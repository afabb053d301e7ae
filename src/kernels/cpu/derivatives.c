#include "kernels/cpu/derivatives.h"

#include "kernels/cpu/vector_math.h"

// Vector i is at[i * step], so one number serves a whole block with the step 0.
typedef struct {
  const lc_real *at;
  ptrdiff_t step;
} operand;

static operand coefficient_of(const lc_coefficient *coefficient, lc_parameter_vectors parameters,
                              lc_real *room) {
  if (coefficient->varies)
    return (operand){parameters.first + coefficient->array * parameters.distance, 1};
  *room = lc_splat(lc_value_of(coefficient));
  return (operand){room, 0};
}

static void find_polynomial(const lc_series *series, lc_parameter_vectors parameters,
                            const lc_real *x, ptrdiff_t count, lc_derivative_block *found) {
  const int top = series->powers > 0 ? series->powers - 1 : 0;
  lc_real uniform[LC_MOST_POWERS];
  operand power[LC_MOST_POWERS];
  for (int k = 0; k <= top; k++)
    power[k] = coefficient_of(&series->power[k], parameters, &uniform[k]);
  for (ptrdiff_t i = 0; i < count; i++) {
    lc_derivatives sum = {power[top].at[i * power[top].step], lc_splat(0)};
    for (int k = top - 1; k >= 0; k--)
      sum = lc_add_lower_power(sum, x[i], power[k].at[i * power[k].step]);
    found->slope[i] = sum.slope;
    found->curvature[i] = sum.curvature;
  }
}

LC_INLINE void find_function(const lc_series *series, lc_series_function function,
                             operand amplitude, const lc_real *x, ptrdiff_t count,
                             lc_derivative_block *found) {
  const lc_scalar rate = lc_value_of(&series->rate);
  const lc_scalar scaled_rate = lc_value_of(&series->scaled_rate);
  const lc_scalar phase = lc_value_of(&series->phase);
  const bool adds = series->powers > 0;
  for (ptrdiff_t i = 0; i < count; i++, amplitude.at += amplitude.step) {
    lc_derivatives term = function == LC_SINE
                              ? lc_sine_term(x[i], *amplitude.at, rate, scaled_rate, phase)
                              : lc_exponential_term(x[i], *amplitude.at, rate, scaled_rate);
    if (adds)
      term = (lc_derivatives){term.slope + found->slope[i], term.curvature + found->curvature[i]};
    found->slope[i] = term.slope;
    found->curvature[i] = term.curvature;
  }
}

static void find_series(const lc_series *series, lc_parameter_vectors parameters, const lc_real *x,
                        ptrdiff_t count, lc_derivative_block *found) {
  lc_real uniform;
  const operand amplitude = coefficient_of(&series->amplitude, parameters, &uniform);
  if (series->powers > 0 || series->function == LC_NO_FUNCTION)
    find_polynomial(series, parameters, x, count, found);
  if (series->function == LC_SINE) find_function(series, LC_SINE, amplitude, x, count, found);
  if (series->function == LC_EXPONENTIAL)
    find_function(series, LC_EXPONENTIAL, amplitude, x, count, found);
}

// The operations of bytecode.h for vectors.
#define VECTOR_ADD (a + b)
#define VECTOR_MULTIPLY (a * b)
#define VECTOR_MULTIPLY_ADD lc_fma(a, b, c)
#define VECTOR_RECIPROCAL (1 / a)
#define VECTOR_SQRT lc_sqrt(a)
#define VECTOR_ABS lc_abs(a)
#define VECTOR_IF_POSITIVE lc_select(lc_less(lc_splat(0), a), b, c)
#define VECTOR_POWER lc_exp2(b *vector_log2(a))
#define VECTOR_EXP lc_exp2(a *(lc_scalar)M_LOG2E)
#define VECTOR_LOG (vector_log2(a) * (lc_scalar)M_LN2)
#define VECTOR_SIN lc_direction_of(a *(lc_scalar)(M_1_PI / 2)).sin
#define VECTOR_COS lc_direction_of(a *(lc_scalar)(M_1_PI / 2)).cos
#define VECTOR_TANH SLEEF(tanh)(a)
#define VECTOR_SINH SLEEF(sinh)(a)
#define VECTOR_COSH SLEEF(cosh)(a)

#define LOOP_OF(name, operands, formula)                          \
  case LC_OP_##name:                                              \
    for (; target < end; target++) {                              \
      const lc_real a = *first.at, b = *second.at, c = *third.at; \
      (void)b, (void)c;                                           \
      *target = VECTOR_##name;                                    \
      first.at += first.step;                                     \
      second.at += second.step;                                   \
      third.at += third.step;                                     \
    }                                                             \
    break;

static void operate(int operation, operand first, operand second, operand third, lc_real *target,
                    ptrdiff_t count) {
  const lc_real *const end = target + count;
  switch (operation) {
    LC_FOR_EACH_OPERATION(LOOP_OF)
    default:
      break;
  }
}

typedef struct {
  const lc_bytecode *code;
  lc_parameter_vectors parameters;
  lc_real *registers[LC_FIRST_CONSTANT];
} machine;

static operand operand_of(const machine *m, int number, lc_real *room) {
  if (number < LC_FIRST_CONSTANT) return (operand){m->registers[number], 1};
  if (number >= LC_FIRST_ARRAY)
    return (operand){m->parameters.first + (number - LC_FIRST_ARRAY) * m->parameters.distance, 1};
  *room = lc_splat(*lc_constant_at(m->code, number));
  return (operand){room, 0};
}

static void run_bytecode(const lc_bytecode *code, lc_parameter_vectors parameters, const lc_real *x,
                         ptrdiff_t count, bool with_curvature, lc_derivative_block *found) {
  lc_real memory[LC_FIRST_CONSTANT][LC_KICK_BLOCK];
  lc_real constants[3];
  lc_real *const results[] = {found->slope, found->curvature};
  machine m;
  m.code = code;
  m.parameters = parameters;
  m.registers[0] = (lc_real *)x;
  for (int k = 1; k < code->registers; k++) m.registers[k] = memory[k];
  // The registers that end with the results are the results' own arrays.
  for (int k = 0; k < 2; k++) {
    if (code->result[k] > 0 && code->result[k] < LC_FIRST_CONSTANT)
      m.registers[code->result[k]] = results[k];
  }
  for (int n = 0; n < code->length[with_curvature]; n++) {
    const lc_instruction *one = &code->instruction[n];
    operate(one->operation, operand_of(&m, one->operand[0], &constants[0]),
            operand_of(&m, one->operand[1], &constants[1]),
            operand_of(&m, one->operand[2], &constants[2]), m.registers[one->target], count);
  }
  for (int k = 0; k <= with_curvature; k++) {
    const operand result = operand_of(&m, code->result[k], constants);
    for (ptrdiff_t i = 0; result.at != results[k] && i < count; i++)
      results[k][i] = result.at[i * result.step];
  }
}

void lc_differentiate(const lc_system *system, lc_potential which, lc_parameter_vectors parameters,
                      const lc_real *x, ptrdiff_t count, bool with_curvature,
                      lc_derivative_block *found) {
  if (system->force.of[which].exists) {
    find_series(&system->force.of[which], parameters, x, count, found);
  } else {
    run_bytecode(&system->formulas->derivatives[which], parameters, x, count, with_curvature,
                 found);
  }
}

void lc_find_energies(const lc_system *system, lc_potential which, lc_parameter_vectors parameters,
                      const lc_real *x, ptrdiff_t count, lc_derivative_block *found) {
  run_bytecode(&system->formulas->energy[which], parameters, x, count, false, found);
}

void lc_find_tensions(const lc_system *system, lc_parameter_vectors parameters, const lc_real *r,
                      ptrdiff_t count, lc_derivative_block *found) {
  run_bytecode(&system->formulas->derivatives[LC_BOND], parameters, r, count, false, found);
}
