/* An air-to-water heat pump with a hot-water tank. Temperatures are in tenths of a degree.
 *
 * Written for this benchmark in the style of Embedded Coder and Stateflow; no tool generated it.
 * Its goals are deep: long timers in parallel charts wait for one another. The optimum is unknown.
 */
typedef unsigned char boolean_T;
typedef unsigned char uint8_T;
typedef short int16_T;
typedef unsigned short uint16_T;
typedef int int32_T;
typedef unsigned int uint32_T;
typedef float real32_T;

enum { IN_NO_ACTIVE_CHILD };
enum { IN_Lockout = 1, IN_Off, IN_Operating, IN_PostRun, IN_PreRun, IN_Standby };
enum { IN_Cooling = 1, IN_Defrost, IN_Heating, IN_HotWater };
enum { IN_Drip = 1, IN_Equalise, IN_Melt };
enum { IN_Blocked = 1, IN_Modulating, IN_OilReturn, IN_Ready, IN_SoftStart };
enum { IN_HeaterOff = 1, IN_Stage1, IN_Stage2 };
enum { IN_Due = 1, IN_Holding, IN_Waiting };
enum { F_HIGH_P = 1, F_LOW_P = 2, F_FLOW = 4, F_SENSOR = 8, F_HOT_GAS = 16, F_DRIVE = 32, F_ICE = 64 };

typedef struct {
  boolean_T Enable, HeatRequest, CoolRequest, TankRequest, Boost, Quiet, UtilityBlock, Reset;
  boolean_T FlowSwitch, HighPressureSwitch, DriveReady, DriveFault, ManualDefrost;
  uint8_T Season, FanTacho;
  int16_T OutdoorTemp, SupplyTemp, ReturnTemp, CoilTemp, TankTemp, TankSetpoint, HotGasTemp;
  uint16_T SuctionPressure, MainsVoltage;
} ExtU_heat_pump_T;

typedef struct {
  int16_T CompressorHz, SupplySetpoint;
  uint8_T FanPercent, HeaterStage, Faults, Display;
  boolean_T Pump, ReversingValve, TankValve;
} ExtY_heat_pump_T;

typedef struct {
  real32_T HotGasFilter_DSTATE;
  int32_T Integrator_DSTATE, DegreeMinutes;
  int16_T RateLimiter_PrevY;
  uint16_T temporalCounter_i1, temporalCounter_i2, temporalCounter_i3, temporalCounter_i4;
  uint16_T FrostTime, LowSpeedTime;
  uint8_T FlowCount, LowPressureCount, SensorCount, MainsCount, FanCount;
  uint8_T Trips, FailedDefrosts, Latched, TID1;
  uint8_T is_active_c1_heat_pump, is_Unit, is_Operating, is_Defrost;
  uint8_T is_Compressor, is_Heater, is_Hygiene;
  boolean_T Reset_DSTATE, FrostRelay_Mode, TankRelay_Mode, MainsBad, RunCompressor;
} DW_heat_pump_T;

ExtU_heat_pump_T heat_pump_U;
ExtY_heat_pump_T heat_pump_Y;
static DW_heat_pump_T heat_pump_DW;

#define U heat_pump_U
#define Y heat_pump_Y
#define DW heat_pump_DW

static const int16_T Curve_bp01Data[6] = { -200, -100, 0, 70, 150, 200 };
static const int16_T Curve_tableData[6] = { 550, 490, 420, 360, 290, 250 };

static int16_T look1_is16_linlc(int16_T u0, const int16_T bp0[], const int16_T table[])
{
  uint32_T iLeft = 0U;
  if (u0 <= bp0[0]) {
    return table[0];
  }
  if (u0 >= bp0[5]) {
    return table[5];
  }
  while (iLeft < 4U && u0 >= bp0[iLeft + 1U]) {
    iLeft++;
  }
  return (int16_T)(table[iLeft] + (table[iLeft + 1U] - table[iLeft]) * (u0 - bp0[iLeft]) /
                   (bp0[iLeft + 1U] - bp0[iLeft]));
}

static void heat_pump_Monitors(void)
{
  if (Y.Pump && !U.FlowSwitch) {
    if (DW.FlowCount < 8) {
      DW.FlowCount++;
    } else {
      DW.Latched |= F_FLOW;
    }
  } else if (DW.FlowCount > 0) {
    DW.FlowCount--;
  }

  /* The suction pressure dips in a start and in a defrost. */
  if (U.SuctionPressure < 180 && DW.is_Compressor == IN_Modulating && DW.is_Operating != IN_Defrost) {
    if (++DW.LowPressureCount >= 15) {
      DW.Latched |= F_LOW_P;
    }
  } else {
    DW.LowPressureCount = 0U;
  }

  if (U.OutdoorTemp < -400 || U.OutdoorTemp > 600 || U.SupplyTemp < -200 || U.SupplyTemp > 950 ||
      U.TankTemp < 0 || U.TankTemp > 990) {
    if (DW.SensorCount < 20) {
      DW.SensorCount += 2;
    } else {
      DW.Latched |= F_SENSOR;
    }
  } else if (DW.SensorCount > 0) {
    DW.SensorCount--;
  }

  if ((U.MainsVoltage < 195 || U.MainsVoltage > 260) != DW.MainsBad) {
    if (++DW.MainsCount >= 5) {
      DW.MainsBad = !DW.MainsBad;
      DW.MainsCount = 0U;
    }
  } else {
    DW.MainsCount = 0U;
  }

  if (Y.FanPercent > 30 && U.FanTacho < 5) {
    if (DW.FanCount < 255) {
      DW.FanCount++;
    }
  } else {
    DW.FanCount = 0U;
  }
  if (DW.FanCount > 12 || (U.DriveFault && Y.CompressorHz > 0)) {
    DW.Latched |= F_DRIVE;
  }
  if (U.HighPressureSwitch && DW.RunCompressor) {
    DW.Latched |= F_HIGH_P;
  }

  DW.HotGasFilter_DSTATE += 0.125F * ((real32_T)U.HotGasTemp - DW.HotGasFilter_DSTATE);
  if (DW.HotGasFilter_DSTATE > 1200.0F && Y.CompressorHz > 0) {
    DW.Latched |= F_HOT_GAS;
  }
}

static void heat_pump_SlowRate(void)
{
  Y.SupplySetpoint = look1_is16_linlc(U.OutdoorTemp, Curve_bp01Data, Curve_tableData);
  if (Y.SupplySetpoint > 600) {
    Y.SupplySetpoint = 600;
  } else if (Y.SupplySetpoint < 200) {
    Y.SupplySetpoint = 200;
  }

  if (DW.is_Operating == IN_Heating) {
    DW.DegreeMinutes += U.SupplyTemp < Y.SupplySetpoint - 100 ? -10 : U.SupplyTemp < Y.SupplySetpoint ? -2 : 5;
    if (DW.DegreeMinutes < -300) {
      DW.DegreeMinutes = -300;
    } else if (DW.DegreeMinutes > 0) {
      DW.DegreeMinutes = 0;
    }
  } else if (DW.is_Unit != IN_Operating) {
    DW.DegreeMinutes = 0;
  }

  if (Y.CompressorHz > 0 && !Y.ReversingValve && U.CoilTemp < -30 && U.OutdoorTemp - U.CoilTemp > 60) {
    if (DW.FrostTime < 65535U) {
      DW.FrostTime++;
    }
  } else if (U.CoilTemp > 50 && DW.FrostTime > 0) {
    DW.FrostTime--;
  }

  if (DW.temporalCounter_i4 < 511U) {
    DW.temporalCounter_i4++;
  }
  switch (DW.is_Hygiene) {
   case IN_Waiting:
    if (DW.temporalCounter_i4 >= 150U) {
      DW.is_Hygiene = IN_Due;
    }
    break;
   case IN_Due:
    if (U.TankTemp >= 650 && DW.is_Operating == IN_HotWater) {
      DW.is_Hygiene = IN_Holding;
      DW.temporalCounter_i4 = 0U;
    }
    break;
   case IN_Holding:
    if (U.TankTemp < 600) {
      DW.is_Hygiene = IN_Due;
    } else if (DW.temporalCounter_i4 >= 6U) {
      DW.is_Hygiene = IN_Waiting;
      DW.temporalCounter_i4 = 0U;
    }
    break;
   default:
    DW.is_Hygiene = IN_Waiting;
    break;
  }
}

static uint8_T heat_pump_Demand(void)
{
  if ((U.TankRequest && DW.TankRelay_Mode) || DW.is_Hygiene != IN_Waiting) {
    return IN_HotWater;
  }
  if (DW.FrostRelay_Mode || (U.HeatRequest && U.Season != 2 && U.OutdoorTemp < 180)) {
    return IN_Heating;
  }
  if (U.CoolRequest && U.Season == 2 && U.ReturnTemp > 150) {
    return IN_Cooling;
  }
  return IN_NO_ACTIVE_CHILD;
}

static void heat_pump_EnterUnit(uint8_T state)
{
  DW.is_Defrost = IN_NO_ACTIVE_CHILD;
  DW.is_Operating = IN_NO_ACTIVE_CHILD;
  DW.is_Unit = state;
  DW.temporalCounter_i1 = 0U;
}

static void heat_pump_EnterOperating(uint8_T state)
{
  heat_pump_EnterUnit(IN_Operating);
  DW.is_Operating = state;
}

static void heat_pump_Defrost(void)
{
  switch (DW.is_Defrost) {
   case IN_Equalise:
    if (DW.temporalCounter_i1 >= 6U) {
      DW.is_Defrost = IN_Melt;
      DW.temporalCounter_i1 = 0U;
    }
    break;
   case IN_Melt:
    if (U.CoilTemp > 120 && DW.temporalCounter_i1 >= 10U) {
      DW.FailedDefrosts = 0U;
      DW.is_Defrost = IN_Drip;
      DW.temporalCounter_i1 = 0U;
    } else if (DW.temporalCounter_i1 >= 60U || U.SupplyTemp < 80) {
      if (++DW.FailedDefrosts >= 3) {
        DW.FailedDefrosts = 0U;
        DW.Latched |= F_ICE;
      }
      DW.is_Defrost = IN_Drip;
      DW.temporalCounter_i1 = 0U;
    }
    break;
   case IN_Drip:
    if (DW.temporalCounter_i1 >= 8U) {
      DW.FrostTime = 0U;
      heat_pump_EnterOperating(IN_Heating);
    }
    break;
   default:
    DW.is_Defrost = IN_Equalise;
    break;
  }
}

static void heat_pump_Operating(uint8_T demand)
{
  if (DW.is_Operating == IN_Defrost) {
    heat_pump_Defrost();
  } else if (!U.Enable || (demand == IN_NO_ACTIVE_CHILD && DW.temporalCounter_i1 >= 30U)) {
    heat_pump_EnterUnit(IN_PostRun);
  } else if (DW.is_Operating != IN_Cooling && DW.is_Compressor == IN_Modulating &&
             (DW.FrostTime >= 24U || (U.ManualDefrost && U.CoilTemp < 0))) {
    heat_pump_EnterOperating(IN_Defrost);
    DW.is_Defrost = IN_Equalise;
  } else {
    switch (DW.is_Operating) {
     case IN_Heating:
      if (demand == IN_HotWater && (U.Boost || DW.temporalCounter_i1 >= 40U)) {
        heat_pump_EnterOperating(IN_HotWater);
      } else if (demand == IN_Cooling || U.SupplyTemp > Y.SupplySetpoint + 80) {
        heat_pump_EnterUnit(IN_PostRun);
      }
      break;
     case IN_HotWater:
      if (demand == IN_Heating || (U.HeatRequest && DW.temporalCounter_i1 >= 180U)) {
        heat_pump_EnterOperating(IN_Heating);
      }
      break;
     case IN_Cooling:
      if (U.SupplyTemp < 50 || demand == IN_HotWater || demand == IN_Heating) {
        heat_pump_EnterUnit(IN_PostRun);
      }
      break;
     default:
      heat_pump_EnterUnit(IN_Standby);
      break;
    }
  }
}

static void heat_pump_Unit(void)
{
  uint8_T demand = heat_pump_Demand();
  if (DW.Latched != 0 && DW.is_Unit != IN_Lockout) {
    if (DW.Trips < 255) {
      DW.Trips++;
    }
    heat_pump_EnterUnit(IN_Lockout);
    return;
  }
  switch (DW.is_Unit) {
   case IN_Off:
    if (U.Enable && !DW.MainsBad) {
      heat_pump_EnterUnit(IN_Standby);
    }
    break;
   case IN_Standby:
    if (!U.Enable || DW.MainsBad) {
      heat_pump_EnterUnit(IN_Off);
    } else if (demand != IN_NO_ACTIVE_CHILD && (!U.UtilityBlock || DW.FrostRelay_Mode)) {
      heat_pump_EnterUnit(IN_PreRun);
    }
    break;
   case IN_PreRun:
    if (demand == IN_NO_ACTIVE_CHILD) {
      heat_pump_EnterUnit(IN_Standby);
    } else if (DW.temporalCounter_i1 >= 10U && U.FlowSwitch) {
      heat_pump_EnterOperating(demand);
    }
    break;
   case IN_Operating:
    heat_pump_Operating(demand);
    break;
   case IN_PostRun:
    if (DW.temporalCounter_i1 >= 12U) {
      heat_pump_EnterUnit(IN_Standby);
    }
    break;
   case IN_Lockout:
    if (U.Reset && !DW.Reset_DSTATE && !U.HighPressureSwitch) {
      DW.Trips = 0U;
      DW.Latched = 0U;
      heat_pump_EnterUnit(IN_Off);
    } else if (DW.Trips < 3 && (DW.Latched & (F_HIGH_P | F_ICE)) == 0 && DW.temporalCounter_i1 >= 50U) {
      DW.Latched = 0U;
      heat_pump_EnterUnit(IN_Standby);
    }
    break;
   default:
    heat_pump_EnterUnit(IN_Off);
    break;
  }
}

static void heat_pump_EnterCompressor(uint8_T state)
{
  DW.is_Compressor = state;
  DW.temporalCounter_i2 = 0U;
}

static void heat_pump_Compressor(void)
{
  DW.RunCompressor = DW.is_Unit == IN_Operating && !DW.MainsBad && U.OutdoorTemp > -250;
  if (!DW.RunCompressor && DW.is_Compressor != IN_Ready && DW.is_Compressor != IN_Blocked) {
    heat_pump_EnterCompressor(IN_Blocked);
  }
  switch (DW.is_Compressor) {
   case IN_Ready:
    if (DW.RunCompressor && U.DriveReady) {
      heat_pump_EnterCompressor(IN_SoftStart);
    }
    break;
   case IN_SoftStart:
    if (DW.temporalCounter_i2 >= 15U) {
      heat_pump_EnterCompressor(IN_Modulating);
    }
    break;
   case IN_Modulating:
    DW.LowSpeedTime = Y.CompressorHz < 30 ? (uint16_T)(DW.LowSpeedTime + 1U) : 0U;
    if (DW.LowSpeedTime >= 120U) {
      DW.LowSpeedTime = 0U;
      heat_pump_EnterCompressor(IN_OilReturn);
    }
    break;
   case IN_OilReturn:
    if (DW.temporalCounter_i2 >= 20U) {
      heat_pump_EnterCompressor(IN_Modulating);
    }
    break;
   case IN_Blocked:
    if (DW.temporalCounter_i2 >= 36U) {
      heat_pump_EnterCompressor(IN_Ready);
    }
    break;
   default:
    heat_pump_EnterCompressor(IN_Blocked);
    break;
  }
}

static void heat_pump_Heater(void)
{
  boolean_T needed = DW.DegreeMinutes <= -120 || (DW.is_Operating == IN_HotWater && U.Boost) ||
    (DW.is_Defrost == IN_Melt && U.SupplyTemp < 150);
  if (!Y.Pump || U.UtilityBlock || U.SupplyTemp > 700) {
    DW.is_Heater = IN_HeaterOff;
    DW.temporalCounter_i3 = 0U;
  } else if (DW.is_Heater == IN_HeaterOff) {
    if (needed && DW.temporalCounter_i3 >= 5U) {
      DW.is_Heater = IN_Stage1;
      DW.temporalCounter_i3 = 0U;
    }
  } else if (!needed) {
    DW.is_Heater--;
    DW.temporalCounter_i3 = 0U;
  } else if (DW.is_Heater == IN_Stage1 && DW.temporalCounter_i3 >= 45U && DW.DegreeMinutes <= -240) {
    DW.is_Heater = IN_Stage2;
  }
}

static void heat_pump_Speed(void)
{
  int32_T error, target = 0;
  if (DW.is_Compressor == IN_Modulating) {
    error = DW.is_Operating == IN_Cooling ? U.SupplyTemp - 120 :
      (DW.is_Operating == IN_HotWater ? 600 : Y.SupplySetpoint) - U.SupplyTemp;
    if (error > 64) {
      error = 64;
    } else if (error < -64) {
      error = -64;
    }
    DW.Integrator_DSTATE += error;
    if (DW.Integrator_DSTATE > 2560) {
      DW.Integrator_DSTATE = 2560;
    } else if (DW.Integrator_DSTATE < 0) {
      DW.Integrator_DSTATE = 0;
    }
    target = 30 + DW.Integrator_DSTATE / 32 + error / 4;
    if (target > 110) {
      target = 110;
    } else if (target < 20) {
      target = 20;
    }
    if (target > 60 && (U.Quiet || DW.HotGasFilter_DSTATE > 1050.0F)) {
      target = 60;
    }
  } else if (DW.is_Compressor == IN_SoftStart || DW.is_Compressor == IN_OilReturn) {
    DW.Integrator_DSTATE = 0;
    target = 45;
  }

  if (target == 0) {
    DW.RateLimiter_PrevY = 0;
  } else if (target - DW.RateLimiter_PrevY > 3) {
    DW.RateLimiter_PrevY += 3;
  } else if (target - DW.RateLimiter_PrevY < -6) {
    DW.RateLimiter_PrevY -= 6;
  } else {
    DW.RateLimiter_PrevY = (int16_T)target;
  }
  Y.CompressorHz = DW.RateLimiter_PrevY > 120 ? 120 : DW.RateLimiter_PrevY;
}

void heat_pump_step(void)
{
  if (U.ReturnTemp <= 50) {
    DW.FrostRelay_Mode = 1U;
  } else if (U.ReturnTemp >= 120) {
    DW.FrostRelay_Mode = 0U;
  }
  if (U.TankTemp <= U.TankSetpoint - 50) {
    DW.TankRelay_Mode = 1U;
  } else if (U.TankTemp >= U.TankSetpoint) {
    DW.TankRelay_Mode = 0U;
  }
  heat_pump_Monitors();

  if (DW.temporalCounter_i1 < 255U) {
    DW.temporalCounter_i1++;
  }
  if (DW.temporalCounter_i2 < 63U) {
    DW.temporalCounter_i2++;
  }
  if (DW.temporalCounter_i3 < 63U) {
    DW.temporalCounter_i3++;
  }
  if (DW.is_active_c1_heat_pump == 0U) {
    DW.is_active_c1_heat_pump = 1U;
    DW.is_Unit = IN_Off;
    DW.is_Compressor = IN_Ready;
    DW.is_Heater = IN_HeaterOff;
    DW.is_Hygiene = IN_Waiting;
  } else {
    heat_pump_Unit();
    heat_pump_Compressor();
    heat_pump_Heater();
  }
  if (DW.TID1 == 0) {
    heat_pump_SlowRate();
  }
  heat_pump_Speed();

  Y.Pump = DW.is_Unit >= IN_Operating && DW.is_Unit <= IN_PreRun;
  Y.ReversingValve = DW.is_Operating == IN_Cooling || DW.is_Defrost == IN_Melt;
  Y.TankValve = DW.is_Operating == IN_HotWater;
  Y.FanPercent = DW.is_Defrost == IN_Melt ? 0U : (uint8_T)(Y.CompressorHz * 7 / 8);
  Y.HeaterStage = (uint8_T)(DW.is_Heater - IN_HeaterOff);
  Y.Faults = DW.Latched;
  Y.Display = (uint8_T)(DW.is_Unit * 8 + DW.is_Operating);
  DW.Reset_DSTATE = U.Reset;

  if (++DW.TID1 > 4) {
    DW.TID1 = 0U;
  }
}

void heat_pump_initialize(void)
{
  DW.HotGasFilter_DSTATE = 200.0F;
  Y.SupplySetpoint = 350;
}
