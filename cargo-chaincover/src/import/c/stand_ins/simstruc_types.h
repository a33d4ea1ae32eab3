/* Stands in for MATLAB's header: what a model without S-functions takes from it. */
#pragma once
#include "tmwtypes.h"
#include "rt_logging.h"
#include "rtw_continuous.h"
#include "rtw_solver.h"

/* The guards are those of the headers which some releases generate for the same types. */
#if !defined ZERO_CROSSING_TYPES_H && !defined __ZERO_CROSSING_TYPES_H__
#define ZERO_CROSSING_TYPES_H
#define __ZERO_CROSSING_TYPES_H__
typedef enum { FALLING_ZERO_CROSSING = -1, ANY_ZERO_CROSSING, RISING_ZERO_CROSSING } ZCDirection;
typedef enum { FALLING_ZCEVENT = -1, NO_ZCEVENT, RISING_ZCEVENT } ZCEventType;
typedef uint8_T ZCSigState;
#define ZERO_ZCSIG 0U
#define POS_ZCSIG 1U
#define NEG_ZCSIG 2U
#define UNINITIALIZED_ZCSIG 3U
#endif

#if !defined BUILTIN_TYPEID_TYPES && !defined __BUILTIN_TYPEID_TYPES__
#define BUILTIN_TYPEID_TYPES
#define __BUILTIN_TYPEID_TYPES__
typedef enum {
  SS_DOUBLE, SS_SINGLE, SS_INT8, SS_UINT8, SS_INT16, SS_UINT16, SS_INT32, SS_UINT32, SS_BOOLEAN
} BuiltInDTypeId;
typedef int_T DTypeId;
#endif
