/* Stands in for SCADE's library `mathext`, with the C library's functions. */
#pragma once
#include <math.h>

#define ACosR_mathext(x) acos(x)
#define ASinR_mathext(x) asin(x)
#define ATanR_mathext(x) atan(x)
#define CosR_mathext(x) cos(x)
#define ExpR_mathext(x) exp(x)
#define LnR_mathext(x) log(x)
#define LogR_mathext(x) log10(x)
#define SinR_mathext(x) sin(x)
#define SqrtR_mathext(x) sqrt(x)
#define TanR_mathext(x) tan(x)
