/* The parts of libc that generated code calls and that are plain loops or bit work. Only the analysis reads this;
   the native build links the real ones. Each is weak, so a project's own definition comes first, and has
   no lines, so a fault in it is put down to the caller's. */
#define WEAK __attribute__((weak, nodebug))
typedef __SIZE_TYPE__ size_t;

WEAK size_t strlen(const char *text)
{
  size_t length = 0;
  while (text[length]) length++;
  return length;
}

WEAK int strncmp(const char *a, const char *b, size_t most)
{
  for (size_t at = 0; at < most; at++)
    if (a[at] != b[at] || !a[at]) return (unsigned char)a[at] - (unsigned char)b[at];
  return 0;
}

WEAK int strcmp(const char *a, const char *b) { return strncmp(a, b, __SIZE_MAX__); }

WEAK char *strcpy(char *to, const char *from)
{
  for (size_t at = 0; (to[at] = from[at]); at++) {}
  return to;
}

WEAK char *strncpy(char *to, const char *from, size_t size)
{
  for (size_t at = 0; at < size; at++) to[at] = at && !to[at - 1] ? 0 : from[at];
  return to;
}

WEAK char *strcat(char *to, const char *from)
{
  strcpy(to + strlen(to), from);
  return to;
}

WEAK char *strncat(char *to, const char *from, size_t most)
{
  char *end = to + strlen(to);
  size_t at = 0;
  for (; at < most && from[at]; at++) end[at] = from[at];
  end[at] = 0;
  return to;
}

WEAK double frexp(double x, int *exponent)
{
  int is_subnormal = __builtin_fabs(x) < __DBL_MIN__;
  union { double real; unsigned long long bits; } pun = { is_subnormal ? x * 0x1p64 : x };
  int biased = pun.bits >> 52 & 0x7ff;

  *exponent = 0;
  if (biased == 0 || biased == 0x7ff) return x + x;
  *exponent = biased - 1022 - 64 * is_subnormal;
  pun.bits = (pun.bits & ~(0x7ffULL << 52)) | 1022ULL << 52;
  return pun.real;
}

WEAK float frexpf(float x, int *exponent) { return frexp(x, exponent); }

WEAK double modf(double x, double *whole)
{
  *whole = __builtin_trunc(x);
  return __builtin_copysign(x == *whole ? 0.0 : x - *whole, x);
}

WEAK float modff(float x, float *whole)
{
  *whole = __builtin_truncf(x);
  return __builtin_copysignf(x == *whole ? 0.0f : x - *whole, x);
}

/* No stream can be opened, so these two are the only ones. The encoder knows the functions that print. */
static char console;
WEAK void *stdout = &console;
WEAK void *stderr = &console;
WEAK int fflush(void *stream) { return 0; }
