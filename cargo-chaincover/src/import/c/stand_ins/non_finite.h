/* Stands in for the generated headers of infinities and NaN. */
#include <stddef.h>

extern double rtInf, rtMinusInf, rtNaN;
extern float rtInfF, rtMinusInfF, rtNaNF;
void rt_InitInfAndNaN(size_t);
unsigned char rtIsInf(double), rtIsInfF(float), rtIsNaN(double), rtIsNaNF(float);
double rtGetInf(void), rtGetMinusInf(void), rtGetNaN(void);
float rtGetInfF(void), rtGetMinusInfF(void), rtGetNaNF(void);
