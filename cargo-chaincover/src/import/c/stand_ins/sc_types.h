/* Stands in for the header that itemis CREATE generates once for a project. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef int_fast16_t sc_short;
typedef uint_fast16_t sc_ushort;
typedef int32_t sc_integer;
typedef int32_t sc_time;
typedef double sc_real;
typedef bool sc_boolean;
typedef char *sc_string;
typedef void *sc_eventid;
typedef intptr_t sc_intptr_t;

#define bool_true true
#define bool_false false
#define sc_null NULL
#define SC_UNUSED(value) ((void)(value))
