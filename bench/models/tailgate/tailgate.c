/* A car's powered tailgate: a latch, a spindle with pinch protection, a kick sensor and a buzzer.
 *
 * Written for this benchmark in the style of Embedded Coder and Stateflow; no tool generated it.
 * Its goals need exact sequences: a rolling counter, timed gestures and a position that is counted
 * from pulses. The optimum is unknown.
 */
typedef unsigned char boolean_T;
typedef signed char int8_T;
typedef unsigned char uint8_T;
typedef short int16_T;
typedef unsigned short uint16_T;
typedef int int32_T;
typedef unsigned int uint32_T;
typedef float real32_T;

enum { IN_NO_ACTIVE_CHILD };
enum { IN_Closed = 1, IN_Failed, IN_Manual, IN_Moving, IN_Open, IN_Sleep, IN_Stopped };
enum { IN_Cinching = 1, IN_Closing, IN_Opening, IN_Releasing, IN_Reversing, IN_Warning };
enum { IN_FootIn = 1, IN_Idle, IN_Rest, IN_ShinIn };
enum { IN_Pause = 1, IN_Silent, IN_Tone };
enum { DTC_BUS = 1, DTC_HALL = 2, DTC_LATCH = 4, DTC_STRIP = 8, DTC_SHORT = 16, DTC_STUCK = 32 };

typedef struct {
  boolean_T HandleSwitch, GateSwitch, DashSwitch, RemoteKey, KeyNearby, Locked, Ignition, Cranking;
  boolean_T Trailer, Crash, PrimaryLatch, SecondaryLatch, Pawl, FrameReceived;
  uint8_T Gear, AliveCounter, Checksum, Speed, ShinSensor, FootSensor, DiagService, DiagKey;
  int8_T HallLeft, HallRight, Slope, Ambient;
  uint16_T Battery_mV, Current_mA, StripLeft_Ohm, StripRight_Ohm;
} ExtU_tailgate_T;

typedef struct {
  int16_T Duty, Position;
  uint8_T Status, Dtc;
  boolean_T ReleaseMotor, CinchMotor, Buzzer, Lamp;
} ExtY_tailgate_T;

typedef struct {
  real32_T CurrentFilter_DSTATE;
  uint32_T clockTick0;
  int16_T Position, Skew, OpenLimit, ReverseTarget;
  uint16_T temporalCounter_i1, Heat, HeldTime;
  uint8_T temporalCounter_i2, temporalCounter_i3, TID1;
  uint8_T HandleCount, GateCount, RemoteCount, BusErrors, StripCount, StallCount, PinchCount;
  uint8_T Alive_DSTATE, Speed, Reversals, Beeps, Dtc, Seed, Session, Attempts;
  uint8_T is_active_c3_tailgate, is_Gate, is_Moving, was_Moving, is_Kick, is_Buzzer;
  boolean_T Handle, Gate, Dash_DSTATE, Hot, LowBattery, Calibrated;
} DW_tailgate_T;

typedef struct {
  boolean_T Request, HandleEdge, LongPress, Kick, Permit, Pinch, Stall;
} B_tailgate_T;

ExtU_tailgate_T tailgate_U;
ExtY_tailgate_T tailgate_Y;
static DW_tailgate_T tailgate_DW;
static B_tailgate_T tailgate_B;

#define U tailgate_U
#define Y tailgate_Y
#define DW tailgate_DW
#define B tailgate_B

static const real32_T Force_bp01Data[5] = { 0.0F, 40.0F, 120.0F, 240.0F, 320.0F };
static const real32_T Force_tableData[5] = { 9000.0F, 7500.0F, 6000.0F, 6500.0F, 8000.0F };

static real32_T look1_iflf_binlc(real32_T u0, const real32_T bp0[], const real32_T table[])
{
  uint32_T iLeft = 0U, iRght = 4U, bpIdx = 2U;
  if (u0 <= bp0[0]) {
    return table[0];
  }
  if (u0 >= bp0[4]) {
    return table[4];
  }
  while (iRght - iLeft > 1U) {
    if (u0 < bp0[bpIdx]) {
      iRght = bpIdx;
    } else {
      iLeft = bpIdx;
    }
    bpIdx = (iRght + iLeft) >> 1U;
  }
  return (u0 - bp0[iLeft]) / (bp0[iRght] - bp0[iLeft]) * (table[iRght] - table[iLeft]) + table[iLeft];
}

static void tailgate_Bus(void)
{
  if (U.FrameReceived && U.AliveCounter == ((DW.Alive_DSTATE + 1) & 15) &&
      U.Checksum == (uint8_T)(U.Speed ^ U.AliveCounter ^ 0x5A)) {
    DW.Speed = U.Speed;
    if (DW.BusErrors > 0) {
      DW.BusErrors--;
    }
  } else if (U.Ignition) {
    if (DW.BusErrors < 30) {
      DW.BusErrors += 3;
    } else {
      DW.Dtc |= DTC_BUS;
    }
  }
  if (U.FrameReceived) {
    DW.Alive_DSTATE = U.AliveCounter & 15;
  }
}

static void tailgate_Diagnostics(void)
{
  switch (U.DiagService) {
   case 0x27:
    if (DW.Session == 0 && DW.Attempts < 3) {
      DW.Seed = (uint8_T)(DW.clockTick0 | 1U);
      DW.Session = 1U;
    } else if (DW.Session == 1) {
      if (U.DiagKey == (uint8_T)(DW.Seed * 5 + 17)) {
        DW.Session = 2U;
        DW.Attempts = 0U;
      } else {
        DW.Session = 0U;
        DW.Attempts++;
      }
    }
    break;
   case 0x14:
    if (DW.Session == 2 && DW.is_Gate != IN_Moving) {
      DW.Dtc = 0U;
    }
    break;
   case 0x11:
    DW.Session = 0U;
    break;
   default:
    break;
  }
}

static void tailgate_Switches(void)
{
  boolean_T gateTap = 0U;
  B.HandleEdge = 0U;
  if (!U.HandleSwitch == !DW.Handle) {
    DW.HandleCount = 0U;
  } else if (++DW.HandleCount >= 3) {
    DW.HandleCount = 0U;
    DW.Handle = !DW.Handle;
    B.HandleEdge = DW.Handle;
  }
  if (!U.GateSwitch == !DW.Gate) {
    DW.GateCount = 0U;
  } else if (++DW.GateCount >= 3) {
    DW.GateCount = 0U;
    DW.Gate = !DW.Gate;
    gateTap = !DW.Gate && DW.HeldTime < 30U;
  }
  if (!DW.Gate) {
    DW.HeldTime = 0U;
  } else if (DW.HeldTime < 200U) {
    DW.HeldTime++;
  } else {
    DW.Dtc |= DTC_STUCK;
  }
  B.LongPress = DW.HeldTime == 30U;
  if (!U.RemoteKey) {
    DW.RemoteCount = 0U;
  } else if (DW.RemoteCount < 15) {
    DW.RemoteCount++;
  }
  B.Request = (gateTap && DW.is_Gate != IN_Closed) || B.Kick || (DW.RemoteCount == 8 && !U.Ignition) ||
    (U.DashSwitch && !DW.Dash_DSTATE && !U.Locked) || (B.HandleEdge && (!U.Locked || U.KeyNearby));
  DW.Dash_DSTATE = U.DashSwitch;
}

static void tailgate_EnterKick(uint8_T state)
{
  DW.is_Kick = state;
  DW.temporalCounter_i2 = 0U;
}

static void tailgate_Kick(void)
{
  B.Kick = 0U;
  if (DW.temporalCounter_i2 < 31U) {
    DW.temporalCounter_i2++;
  }
  switch (DW.is_Kick) {
   case IN_Idle:
    if (U.ShinSensor > 140 && U.FootSensor < 60 && U.KeyNearby && !U.Trailer) {
      tailgate_EnterKick(IN_ShinIn);
    }
    break;
   case IN_ShinIn:
    if (U.ShinSensor < 100 || DW.temporalCounter_i2 > 6U) {
      tailgate_EnterKick(IN_Rest);
    } else if (U.FootSensor > 160 && DW.temporalCounter_i2 >= 2U) {
      tailgate_EnterKick(IN_FootIn);
    }
    break;
   case IN_FootIn:
    if (U.FootSensor < 60 && U.ShinSensor < 100) {
      B.Kick = DW.temporalCounter_i2 >= 4U;
      tailgate_EnterKick(IN_Rest);
    } else if (DW.temporalCounter_i2 > 10U) {
      tailgate_EnterKick(IN_Rest);
    }
    break;
   case IN_Rest:
    if (DW.temporalCounter_i2 >= 20U) {
      tailgate_EnterKick(IN_Idle);
    }
    break;
   default:
    tailgate_EnterKick(IN_Idle);
    break;
  }
}

static int16_T tailgate_Pulses(int8_T raw)
{
  return raw > 6 ? 6 : raw < -6 ? -6 : raw;
}

static void tailgate_Spindle(void)
{
  int16_T left = tailgate_Pulses(U.HallLeft), right = tailgate_Pulses(U.HallRight);
  real32_T limit;
  if (U.PrimaryLatch && U.SecondaryLatch) {
    DW.Position = 0;
    DW.Skew = 0;
    DW.Calibrated = 1U;
  } else if (DW.is_Gate != IN_Closed && DW.is_Gate != IN_Sleep) {
    DW.Position += (left + right) / 2;
    DW.Skew += left - right;
    if (DW.Position > 340) {
      DW.Position = 340;
      DW.Calibrated = 0U;
    } else if (DW.Position < 0) {
      DW.Position = 0;
    }
    if (DW.Skew > 60 || DW.Skew < -60) {
      DW.Skew = 0;
      DW.Dtc |= DTC_HALL;
    }
  }

  if (Y.Duty != 0 && left == 0 && right == 0) {
    if (DW.StallCount < 255) {
      DW.StallCount++;
    }
  } else {
    DW.StallCount = 0U;
  }
  B.Stall = DW.StallCount >= 10;

  DW.CurrentFilter_DSTATE = 0.75F * DW.CurrentFilter_DSTATE + 0.25F * (real32_T)U.Current_mA;
  limit = look1_iflf_binlc((real32_T)DW.Position, Force_bp01Data, Force_tableData);
  if (U.Slope > 10 || U.Slope < -10 || U.Ambient < -15) {
    limit += 1500.0F;
  }
  if (limit > 12000.0F) {
    limit = 12000.0F;
  }
  /* The inrush current must not count as a pinch. */
  if (Y.Duty != 0 && DW.temporalCounter_i1 > 8U && DW.CurrentFilter_DSTATE > limit) {
    if (DW.PinchCount < 3) {
      DW.PinchCount++;
    }
  } else {
    DW.PinchCount = 0U;
  }
  if (Y.Duty != 0 && DW.CurrentFilter_DSTATE > 30000.0F) {
    DW.Dtc |= DTC_SHORT;
  }

  if (U.StripLeft_Ohm > 5000U || U.StripRight_Ohm > 5000U) {
    if (DW.StripCount < 25) {
      DW.StripCount++;
    } else {
      DW.Dtc |= DTC_STRIP;
    }
  } else {
    DW.StripCount = 0U;
  }
  B.Pinch = DW.PinchCount >= 3 || U.StripLeft_Ohm < 400U || U.StripRight_Ohm < 400U;
}

static void tailgate_SlowRate(void)
{
  if (Y.Duty > 50 || Y.Duty < -50 || Y.CinchMotor) {
    DW.Heat += U.Ambient > 40 ? 12U : 8U;
    if (DW.Heat > 1000U) {
      DW.Heat = 1000U;
    }
  } else if (DW.Heat >= 4U) {
    DW.Heat -= 4U;
  }
  if (DW.Heat >= 400U) {
    DW.Hot = 1U;
  } else if (DW.Heat <= 280U) {
    DW.Hot = 0U;
  }
  if (U.Battery_mV < 9500U && !U.Cranking) {
    DW.LowBattery = 1U;
  } else if (U.Battery_mV > 11000U) {
    DW.LowBattery = 0U;
  }
}

static void tailgate_EnterGate(uint8_T state)
{
  DW.is_Moving = IN_NO_ACTIVE_CHILD;
  DW.is_Gate = state;
  DW.temporalCounter_i1 = 0U;
}

static void tailgate_EnterMoving(uint8_T state)
{
  tailgate_EnterGate(IN_Moving);
  DW.is_Moving = state;
  DW.was_Moving = state;
}

static void tailgate_Moving(void)
{
  switch (DW.is_Moving) {
   case IN_Releasing:
    if (!U.PrimaryLatch && !U.SecondaryLatch && U.Pawl && DW.temporalCounter_i1 >= 3U) {
      tailgate_EnterMoving(IN_Opening);
    } else if (DW.temporalCounter_i1 >= (U.Ambient < 0 ? 30U : 15U)) {
      DW.Dtc |= DTC_LATCH;
    }
    break;
   case IN_Opening:
    if (DW.Position >= DW.OpenLimit) {
      DW.Reversals = 0U;
      tailgate_EnterGate(IN_Open);
    } else if (B.Request || B.Stall || DW.PinchCount >= 3 || DW.temporalCounter_i1 >= 150U) {
      tailgate_EnterGate(IN_Stopped);
    }
    break;
   case IN_Warning:
    if (B.Request) {
      tailgate_EnterGate(IN_Stopped);
    } else if (DW.Beeps == 0 && DW.is_Buzzer == IN_Silent) {
      tailgate_EnterMoving(IN_Closing);
    }
    break;
   case IN_Closing:
    if (U.SecondaryLatch && DW.Position < 12) {
      tailgate_EnterMoving(IN_Cinching);
    } else if (B.Pinch || B.Stall) {
      DW.Beeps = 3U;
      if (++DW.Reversals >= 3) {
        tailgate_EnterGate(IN_Manual);
      } else {
        DW.ReverseTarget = DW.Position + 40 > DW.OpenLimit ? DW.OpenLimit : DW.Position + 40;
        tailgate_EnterMoving(IN_Reversing);
      }
    } else if (B.Request || DW.temporalCounter_i1 >= 150U) {
      tailgate_EnterGate(IN_Stopped);
    }
    break;
   case IN_Reversing:
    if (DW.Position >= DW.ReverseTarget || B.Stall) {
      tailgate_EnterGate(IN_Stopped);
    }
    break;
   case IN_Cinching:
    if (U.PrimaryLatch && !U.Pawl) {
      DW.Reversals = 0U;
      tailgate_EnterGate(IN_Closed);
    } else if (B.HandleEdge) {
      tailgate_EnterMoving(IN_Releasing);
    } else if (DW.temporalCounter_i1 >= 25U) {
      DW.Dtc |= DTC_LATCH;
    }
    break;
   default:
    tailgate_EnterGate(IN_Stopped);
    break;
  }
}

static void tailgate_Gate(void)
{
  if (DW.is_Gate != IN_Failed && (DW.Dtc & (DTC_HALL | DTC_LATCH | DTC_SHORT)) != 0) {
    DW.Beeps = 5U;
    tailgate_EnterGate(IN_Failed);
    return;
  }
  switch (DW.is_Gate) {
   case IN_Closed:
    if (B.Request && B.Permit) {
      tailgate_EnterMoving(IN_Releasing);
    } else if (B.Request) {
      DW.Beeps = 1U;
    } else if (!U.PrimaryLatch && !U.SecondaryLatch) {
      tailgate_EnterGate(IN_Manual);
    } else if (!U.Ignition && U.Locked && DW.temporalCounter_i1 >= 250U) {
      tailgate_EnterGate(IN_Sleep);
    }
    break;
   case IN_Sleep:
    if (U.Ignition || !U.Locked || DW.Handle) {
      DW.Attempts = 0U;
      tailgate_EnterGate(IN_Closed);
    }
    break;
   case IN_Moving:
    if (U.Crash || (DW.Speed > 5 && DW.is_Moving != IN_Cinching)) {
      tailgate_EnterGate(IN_Manual);
    } else if (!U.Cranking) {
      tailgate_Moving();
    }
    break;
   case IN_Open:
    if (B.Request && B.Permit && (DW.Dtc & DTC_STRIP) == 0) {
      DW.Beeps = 2U;
      tailgate_EnterMoving(IN_Warning);
    } else if (B.LongPress) {
      DW.OpenLimit = 300;
    } else if (DW.Position < DW.OpenLimit - 30) {
      /* A push starts the motor, but a gate that sags at once has a weak strut. */
      if (DW.temporalCounter_i1 > 20U && B.Permit) {
        tailgate_EnterMoving(IN_Closing);
      } else {
        tailgate_EnterGate(IN_Manual);
      }
    }
    break;
   case IN_Stopped:
    if (B.LongPress && DW.Position >= 150) {
      DW.OpenLimit = DW.Position;
      DW.Beeps = 1U;
      tailgate_EnterGate(IN_Open);
    } else if (B.Request && B.Permit) {
      tailgate_EnterMoving(DW.was_Moving == IN_Closing ? IN_Opening : IN_Closing);
    } else if (DW.temporalCounter_i1 >= 180U) {
      tailgate_EnterGate(IN_Manual);
    }
    break;
   case IN_Manual:
    if (U.SecondaryLatch && !U.Crash && !DW.LowBattery) {
      tailgate_EnterMoving(IN_Cinching);
    }
    break;
   case IN_Failed:
    if (DW.Dtc == 0) {
      tailgate_EnterGate(IN_Manual);
    }
    break;
   default:
    tailgate_EnterGate(IN_Manual);
    break;
  }
}

static void tailgate_Buzzer(void)
{
  if (DW.temporalCounter_i3 < 7U) {
    DW.temporalCounter_i3++;
  }
  if (DW.is_Buzzer == IN_Silent) {
    if (DW.Beeps > 0) {
      DW.Beeps--;
      DW.is_Buzzer = IN_Tone;
      DW.temporalCounter_i3 = 0U;
    }
  } else if (DW.temporalCounter_i3 >= 3U) {
    DW.is_Buzzer = DW.is_Buzzer == IN_Tone ? IN_Pause : IN_Silent;
    DW.temporalCounter_i3 = 0U;
  }
}

static void tailgate_Drive(void)
{
  int32_T target = 0;
  if (DW.is_Moving == IN_Opening) {
    target = DW.OpenLimit - DW.Position < 40 ? 35 : 90;
  } else if (DW.is_Moving == IN_Closing) {
    target = DW.Position < 50 ? -30 : -80;
  } else if (DW.is_Moving == IN_Reversing) {
    target = 60;
  }
  if (U.Battery_mV < 11500U) {
    target += target / 4;
  }
  if (target > 100) {
    target = 100;
  } else if (target < -100) {
    target = -100;
  }
  if (target == 0 || U.Cranking) {
    Y.Duty = 0;
  } else if (target > Y.Duty + 10) {
    Y.Duty += 10;
  } else if (target < Y.Duty - 10) {
    Y.Duty -= 10;
  } else {
    Y.Duty = (int16_T)target;
  }
}

void tailgate_step(void)
{
  if (DW.is_active_c3_tailgate == 0U) {
    DW.is_active_c3_tailgate = 1U;
    DW.is_Gate = U.PrimaryLatch ? IN_Closed : IN_Manual;
    DW.is_Kick = IN_Idle;
    DW.is_Buzzer = IN_Silent;
  } else {
    if (DW.temporalCounter_i1 < 255U) {
      DW.temporalCounter_i1++;
    }
    tailgate_Bus();
    tailgate_Diagnostics();
    tailgate_Kick();
    tailgate_Switches();
    tailgate_Spindle();
    B.Permit = DW.Calibrated && !DW.Hot && !DW.LowBattery && DW.Speed < 3 &&
      (!U.Ignition || (U.Gear == 0 && (DW.Dtc & DTC_BUS) == 0));
    tailgate_Gate();
    tailgate_Buzzer();
  }
  if (DW.TID1 == 0) {
    tailgate_SlowRate();
  }
  tailgate_Drive();

  Y.ReleaseMotor = DW.is_Moving == IN_Releasing;
  Y.CinchMotor = DW.is_Moving == IN_Cinching;
  Y.Buzzer = DW.is_Buzzer == IN_Tone;
  Y.Lamp = DW.Position > 20 && !DW.LowBattery;
  Y.Position = DW.Position;
  Y.Status = (uint8_T)(DW.is_Gate * 8 + DW.is_Moving);
  Y.Dtc = DW.Dtc;

  DW.clockTick0++;
  if (++DW.TID1 > 3) {
    DW.TID1 = 0U;
  }
}

void tailgate_initialize(void)
{
  DW.OpenLimit = 300;
}
