/* Stands in for MATLAB's header: the types that generated code names. */
#pragma once
#include <float.h>
#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef int8_t int8_T;
typedef int16_t int16_T;
typedef int32_t int32_T;
typedef int64_t int64_T;
typedef uint8_t uint8_T;
typedef uint16_t uint16_T;
typedef uint32_t uint32_T;
typedef uint64_t uint64_T;
typedef float real32_T;
typedef double real64_T;
typedef double real_T;
typedef double time_T;
typedef unsigned char boolean_T;
typedef char char_T;
typedef char byte_T;
typedef unsigned char uchar_T;
typedef int int_T;
typedef unsigned int uint_T;
typedef unsigned long ulong_T;
typedef uint64_t ulonglong_T;

typedef struct { real_T re, im; } creal_T;
typedef struct { real32_T re, im; } creal32_T;
typedef struct { real64_T re, im; } creal64_T;
typedef struct { int8_T re, im; } cint8_T;
typedef struct { int16_T re, im; } cint16_T;
typedef struct { int32_T re, im; } cint32_T;
typedef struct { uint8_T re, im; } cuint8_T;
typedef struct { uint16_T re, im; } cuint16_T;
typedef struct { uint32_T re, im; } cuint32_T;

/* Generated headers define these types themselves unless they find the macros. */
#define INT64_T int64_T
#define UINT64_T uint64_T
#define CREAL_T creal_T

#define MIN_int8_T ((int8_T)INT8_MIN)
#define MAX_int8_T ((int8_T)INT8_MAX)
#define MIN_int16_T ((int16_T)INT16_MIN)
#define MAX_int16_T ((int16_T)INT16_MAX)
#define MIN_int32_T ((int32_T)INT32_MIN)
#define MAX_int32_T ((int32_T)INT32_MAX)
#define MIN_int64_T ((int64_T)INT64_MIN)
#define MAX_int64_T ((int64_T)INT64_MAX)
#define MIN_uint8_T ((uint8_T)0)
#define MAX_uint8_T ((uint8_T)UINT8_MAX)
#define MIN_uint16_T ((uint16_T)0)
#define MAX_uint16_T ((uint16_T)UINT16_MAX)
#define MIN_uint32_T ((uint32_T)0)
#define MAX_uint32_T ((uint32_T)UINT32_MAX)
#define MIN_uint64_T ((uint64_T)0)
#define MAX_uint64_T ((uint64_T)UINT64_MAX)

#ifndef TRUE
#define TRUE 1U
#define FALSE 0U
#endif
