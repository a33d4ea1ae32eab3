#include "heater.h"

P_heater_T heater_P = { 2, 4U };
