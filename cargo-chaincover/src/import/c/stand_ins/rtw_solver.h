/* Stands in for MATLAB's header. A fixed-step solver is generated with the model, and this is only its way back to
   the model's time and continuous states. */
#pragma once
#include "rtw_continuous.h"

typedef struct {
  SimTimeStep *kind;
  double **time;
  double *step_size;
  double **states;
  double **derivatives;
  int *state_count;
  int *periodic_count;
  int **periodic_indices;
  double **periodic_ranges;
  unsigned char **disabled;
  void *work;
  double stop_time;
  unsigned char changes_mode;
  unsigned char is_frozen;
} RTWSolverInfo;

#define rtsiSetSimTimeStepPtr(s, p) ((s)->kind = (p))
#define rtsiSetTPtr(s, p) ((s)->time = (p))
#define rtsiSetStepSizePtr(s, p) ((s)->step_size = (p))
#define rtsiSetContStatesPtr(s, p) ((s)->states = (p))
#define rtsiSetdXPtr(s, p) ((s)->derivatives = (p))
#define rtsiSetNumContStatesPtr(s, p) ((s)->state_count = (p))
#define rtsiSetNumPeriodicContStatesPtr(s, p) ((s)->periodic_count = (p))
#define rtsiSetPeriodicContStateIndicesPtr(s, p) ((s)->periodic_indices = (p))
#define rtsiSetPeriodicContStateRangesPtr(s, p) ((s)->periodic_ranges = (p))
#define rtsiSetContStateDisabledPtr(s, p) ((s)->disabled = (void *)(p))

#define rtsiGetSimTimeStepPtr(s) ((s)->kind)
#define rtsiGetSimTimeStep(s) (*(s)->kind)
#define rtsiGetT(s) (**(s)->time)
#define rtsiGetStepSize(s) (*(s)->step_size)
#define rtsiGetContStates(s) (*(s)->states)
#define rtsiGetdX(s) (*(s)->derivatives)
#define rtsiGetNumContStates(s) (*(s)->state_count)
#define rtsiGetNumPeriodicContStates(s) (*(s)->periodic_count)
#define rtsiGetPeriodicContStateIndices(s) (*(s)->periodic_indices)
#define rtsiGetPeriodicContStateRanges(s) (*(s)->periodic_ranges)
#define rtsiGetContStateDisabledPtr(s) (*(s)->disabled)
#define rtsiGetSolverData(s) ((s)->work)
#define rtsiGetSolverStopTime(s) ((s)->stop_time)
#define rtsiGetIsMinorTimeStepWithModeChange(s) ((s)->changes_mode)
#define rtsiIsContModeFrozen(s) ((s)->is_frozen)
#define rtsiIsModeUpdateTimeStep(s) (rtsiGetSimTimeStep(s) == MAJOR_TIME_STEP || (s)->changes_mode)

#define rtsiSetSimTimeStep(s, value) (rtsiGetSimTimeStep(s) = (value))
#define rtsiSetT(s, value) (rtsiGetT(s) = (value))
#define rtsiSetStepSize(s, value) (rtsiGetStepSize(s) = (value))
#define rtsiSetdX(s, value) (rtsiGetdX(s) = (value))
#define rtsiSetSolverData(s, value) ((s)->work = (value))
#define rtsiSetSolverStopTime(s, value) ((s)->stop_time = (value))
#define rtsiSetIsMinorTimeStepWithModeChange(s, value) ((s)->changes_mode = (value))
#define rtsiSetIsContModeFrozen(s, value) ((s)->is_frozen = (value))

/* Only MATLAB's own solvers read what these set. */
#define rtsiSetErrorStatusPtr(...) ((void)0)
#define rtsiSetRTModelPtr(...) ((void)0)
#define rtsiSetSolverName(...) ((void)0)
#define rtsiSetSolverMode(...) ((void)0)
#define rtsiSetFixedStepSize(...) ((void)0)
#define rtsiSetVariableStepSolver(...) ((void)0)
#define rtsiSetSolverNeedsReset(...) ((void)0)
#define rtsiSetBlockStateForSolverChangedAtMajorStep(...) ((void)0)
#define rtsiSetContTimeOutputInconsistentWithStateAtMajorStep(...) ((void)0)
#define rtsiSetBlkStateChange(...) ((void)0)
