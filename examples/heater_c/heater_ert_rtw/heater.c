#include "heater.h"

void heater_step(RT_MODEL_heater_T *const heater_M)
{
  const P_heater_T *p = heater_M->defaultParam;
  const ExtU_heater_T *u = heater_M->inputs;
  DW_heater_T *dw = heater_M->dwork;

  if (!u->enable || u->temperature >= u->setpoint + p->band) {
    dw->heating = 0U;
  } else if (u->temperature <= u->setpoint - p->band) {
    dw->heating = 1U;
  }
  if (dw->heating) {
    dw->run_on = p->run_on_ticks;
  } else if (dw->run_on > 0U) {
    dw->run_on--;
  }
  heater_M->outputs->element = dw->heating;
  heater_M->outputs->fan = dw->run_on > 0U;
}

void heater_initialize(RT_MODEL_heater_T *const heater_M)
{
  heater_M->dwork->heating = 0U;
  heater_M->dwork->run_on = 0U;
}
