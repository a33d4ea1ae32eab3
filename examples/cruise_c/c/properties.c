#include <assert.h>
#include "cruise.h"

void __CPROVER_assume(int holds);

void p_1(t_input *i, t_state *s)
{
  __CPROVER_assume(s->mode == ON && s->speed == 1 && i->event == UPHILL);
  compute(i, s);
  assert(s->speed == 1);
}

void p_2(t_input *i, t_state *s)
{
  __CPROVER_assume(s->mode == DISENGAGED && s->speed == 2 && i->event == UPHILL);
  compute(i, s);
  assert(s->mode == ON);
}

void p_3(t_input *i, t_state *s)
{
  __CPROVER_assume(s->mode == ON && i->event == BRAKE);
  compute(i, s);
  assert(s->mode == DISENGAGED);
}

void p_4(t_input *i, t_state *s)
{
  __CPROVER_assume(s->mode == OFF && s->speed == 2 && !s->enabled && i->event == BUTTON);
  compute(i, s);
  assert(s->enabled);
}
