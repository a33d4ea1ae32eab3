/* Stands in for the CMSIS functions that Simulink's code replacement calls. The sine and the cosine are the C library's,
   which differ from the interpolated ones of CMSIS in the last digits. */
#pragma once
#include <math.h>
#include <stdint.h>

typedef float float32_t;
typedef int8_t q7_t;
typedef int16_t q15_t;
typedef int32_t q31_t;

#define ARM_EACH(to, count, value) \
  do { for (uint32_t arm_i = 0; arm_i < (count); arm_i++) (to)[arm_i] = (value); } while (0)

#define arm_sin_f32(x) sinf(x)
#define arm_cos_f32(x) cosf(x)
#define arm_sqrt_f32(x, root) (*(root) = sqrtf(fmaxf(x, 0.0F)))
#define arm_abs_f32(a, to, count) ARM_EACH(to, count, fabsf((a)[arm_i]))
#define arm_add_f32(a, b, to, count) ARM_EACH(to, count, (a)[arm_i] + (b)[arm_i])
#define arm_sub_f32(a, b, to, count) ARM_EACH(to, count, (a)[arm_i] - (b)[arm_i])
#define arm_mult_f32(a, b, to, count) ARM_EACH(to, count, (a)[arm_i] * (b)[arm_i])
#define arm_scale_f32(a, by, to, count) ARM_EACH(to, count, (a)[arm_i] * (by))
#define arm_offset_f32(a, by, to, count) ARM_EACH(to, count, (a)[arm_i] + (by))
