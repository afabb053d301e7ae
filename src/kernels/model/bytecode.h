// Any formula, as a list of operations on numbered values. The host compiles it once, in
// host/formula. A GPU and the plain loops run it site by site, and the CPU kernels on blocks of
// sites.
#ifndef LC_BYTECODE_H
#define LC_BYTECODE_H

#include "kernels/model/force.h"

// Each operation of a, b and c, as the C library has it.
#define LC_FOR_EACH_OPERATION(X)      \
  X(ADD, 2, a + b)                    \
  X(MULTIPLY, 2, (a * b))             \
  X(MULTIPLY_ADD, 3, lc_fma(a, b, c)) \
  X(RECIPROCAL, 1, 1 / a)             \
  X(SQRT, 1, lc_sqrt(a))              \
  X(ABS, 1, lc_abs(a))                \
  X(IF_POSITIVE, 3, a > 0 ? b : c)    \
  X(POWER, 2, LC_POWER_OF(a, b))      \
  X(EXP, 1, LC_MATH(exp)(a))          \
  X(LOG, 1, LC_MATH(log)(a))          \
  X(SIN, 1, LC_SINE_OR_COSINE(sin))   \
  X(COS, 1, LC_SINE_OR_COSINE(cos))   \
  X(TANH, 1, LC_MATH(tanh)(a))        \
  X(SINH, 1, LC_MATH(sinh)(a))        \
  X(COSH, 1, LC_MATH(cosh)(a))
#define LC_OPERATION_CONSTANT(name, operands, formula) LC_OP_##name,
typedef enum { LC_FOR_EACH_OPERATION(LC_OPERATION_CONSTANT) LC_OPERATIONS } lc_operation;

// An operand's number names a register, a constant or an array of parameters, in this order.
// Register 0 holds the variable.
enum {
  LC_FIRST_CONSTANT = 48,
  LC_FIRST_ARRAY = 160,
  LC_MOST_CONSTANTS = LC_FIRST_ARRAY - LC_FIRST_CONSTANT,
  LC_MOST_ARRAYS = 256 - LC_FIRST_ARRAY,
  LC_MOST_INSTRUCTIONS = 1024
};

typedef struct {
  uint8_t operation, target, operand[3];
} lc_instruction;

// It has one or two results. The first needs only the instructions up to length[0].
typedef struct {
  int length[2], registers;
  uint8_t result[2];
  lc_instruction instruction[LC_MOST_INSTRUCTIONS];
  double constant[LC_MOST_CONSTANTS];
  float single_constant[LC_MOST_CONSTANTS];
} lc_bytecode;

typedef struct {
  lc_bytecode energy[LC_POTENTIALS], derivatives[LC_POTENTIALS];
} lc_formulas;

LC_INLINE const lc_scalar *lc_constant_at(const lc_bytecode *code, int operand) {
  return LC_BY_PRECISION(code->constant, code->single_constant) + operand - LC_FIRST_CONSTANT;
}

// A realization's arrays of parameters, each of which covers the whole lattice.
typedef struct {
  const void *first;
  size_t length;  // from one array to the next
  int pitch;      // from one row to the next
  bool in_floats;
} lc_parameter_arrays;

#ifndef LC_VECTOR
// A GPU's own functions would be calls, with a stack.
#ifdef __CUDA_ARCH__
#define LC_POWER_OF(a, b) LC_MATH(exp2)((b)*LC_MATH(log2)(a))
#define LC_SINE_OR_COSINE(which) lc_direction_of(a *(lc_scalar)0.15915494309189535).which
#else
#define LC_POWER_OF(a, b) LC_MATH(pow)(a, b)
#define LC_SINE_OR_COSINE(which) LC_MATH(which)(a)
#endif

#define LC_OPERATION_CASE(name, operands, formula) \
  case LC_OP_##name:                               \
    return formula;
LC_INLINE lc_real lc_operate(int operation, lc_real a, lc_real b, lc_real c) {
  switch (operation) {
    LC_FOR_EACH_OPERATION(LC_OPERATION_CASE)
    default:
      return NAN;
  }
}

// The parameters of one site, or of the bond from it to the next site along an axis.
typedef struct {
  lc_parameter_arrays arrays;
  size_t index;
} lc_site_parameters;

LC_INLINE lc_real lc_parameter(const lc_site_parameters *at, int array) {
  size_t index = (size_t)array * at->arrays.length + at->index;
#ifdef LC_IN_SINGLE
  return ((const float *)at->arrays.first)[index];
#else
  return at->arrays.in_floats ? ((const float *)at->arrays.first)[index]
                              : ((const double *)at->arrays.first)[index];
#endif
}

LC_INLINE lc_real lc_coefficient_at(const lc_site_parameters *at, const lc_coefficient *which) {
  return which->varies ? lc_parameter(at, which->array) : lc_value_of(which);
}

// The threads of a GPU keep theirs side by side, in shared memory.
typedef struct {
  lc_real *first;
  ptrdiff_t stride;
} lc_registers;

LC_INLINE lc_real lc_operand(const lc_bytecode *code, const lc_site_parameters *at,
                             lc_registers registers, int operand) {
  if (operand < LC_FIRST_CONSTANT) return registers.first[operand * registers.stride];
  if (operand < LC_FIRST_ARRAY) return *lc_constant_at(code, operand);
  return lc_parameter(at, operand - LC_FIRST_ARRAY);
}

// Gives the first result as the slope, and the second, if `both` are wanted, as the curvature.
LC_INLINE lc_derivatives lc_run_bytecode(const lc_bytecode *code, const lc_site_parameters *at,
                                         lc_registers registers, lc_real x, bool both) {
  *registers.first = x;
  LC_NO_UNROLL
  for (int n = 0; n < code->length[both]; n++) {
    const lc_instruction *one = &code->instruction[n];
    registers.first[one->target * registers.stride] =
        lc_operate(one->operation, lc_operand(code, at, registers, one->operand[0]),
                   lc_operand(code, at, registers, one->operand[1]),
                   lc_operand(code, at, registers, one->operand[2]));
  }
  lc_derivatives found = {lc_operand(code, at, registers, code->result[0]),
                          lc_operand(code, at, registers, code->result[both])};
  return found;
}
#endif

#endif
