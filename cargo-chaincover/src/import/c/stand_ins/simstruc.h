/* Stands in for MATLAB's header, which the classic interface includes even in a model without S-functions. */
#pragma once
#include "simstruc_types.h"

typedef struct RTWExtModeInfo_tag RTWExtModeInfo;
typedef struct SimStruct_tag SimStruct;
typedef enum { SS_SIMMODE_NORMAL } SS_SimMode;
