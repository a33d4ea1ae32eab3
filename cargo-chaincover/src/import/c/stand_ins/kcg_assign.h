/* Stands in for SCADE's header. */
#pragma once
#include <string.h>

#define kcg_assign(to, from, size) memcpy(to, from, size)
