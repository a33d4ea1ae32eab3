/* A heater with hysteresis and a run-on fan, in the shape of reentrant generated code. */
#ifndef HEATER_H
#define HEATER_H
#include "rtwtypes.h"

typedef struct {
  boolean_T enable;
  int16_T temperature;
  int16_T setpoint;
} ExtU_heater_T;

typedef struct {
  boolean_T element;
  boolean_T fan;
} ExtY_heater_T;

typedef struct {
  boolean_T heating;
  uint8_T run_on;
} DW_heater_T;

typedef struct {
  int16_T band;
  uint8_T run_on_ticks;
} P_heater_T;

typedef struct tag_RTM_heater_T {
  const char_T *volatile errorStatus;
  P_heater_T *defaultParam;
  ExtU_heater_T *inputs;
  ExtY_heater_T *outputs;
  DW_heater_T *dwork;
} RT_MODEL_heater_T;

void heater_initialize(RT_MODEL_heater_T *const heater_M);
void heater_step(RT_MODEL_heater_T *const heater_M);
#endif
