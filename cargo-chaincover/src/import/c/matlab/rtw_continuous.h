/* Stands in for MATLAB's header: the kinds of time step. */
#pragma once

typedef enum { MINOR_TIME_STEP, MAJOR_TIME_STEP } SimTimeStep;
