/* Stands in for the generated files of infinities and NaN. Any of those that is there wins. */
#include <stddef.h>

#define WEAK __attribute__((weak))
#define VALUE(name, value)                        \
  WEAK double rt##name = value;                   \
  WEAK float rt##name##F = value;                 \
  WEAK double rtGet##name(void) { return value; } \
  WEAK float rtGet##name##F(void) { return value; }
#define TEST(name, test)                                   \
  WEAK unsigned char rtIs##name(double x) { return test; } \
  WEAK unsigned char rtIs##name##F(float x) { return test; }

VALUE(Inf, __builtin_inf())
VALUE(MinusInf, -__builtin_inf())
VALUE(NaN, __builtin_nan(""))
TEST(Inf, __builtin_fabs(x) == __builtin_inf())
TEST(NaN, x != x)

WEAK void rt_InitInfAndNaN(size_t size) { (void)size; }
