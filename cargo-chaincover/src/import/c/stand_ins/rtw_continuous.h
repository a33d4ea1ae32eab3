/* Stands in for MATLAB's header: the kinds of time step and of tasking. */
#pragma once

typedef enum { MINOR_TIME_STEP, MAJOR_TIME_STEP } SimTimeStep;
typedef enum { SOLVER_MODE_AUTO, SOLVER_MODE_SINGLETASKING, SOLVER_MODE_MULTITASKING } SolverMode;
