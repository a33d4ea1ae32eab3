#include "cruise.h"

void init(t_state *s)
{
  s->mode = OFF;
  s->speed = 0;
  s->enabled = 0;
}

void compute(t_input *i, t_state *s)
{
  int rolls = s->mode != ON;

  if (i->event == BUTTON)
    s->enabled = !s->enabled;
  if ((i->event == GAS || (i->event == DOWNHILL && rolls)) && s->speed < 2)
    s->speed++;
  if ((i->event == BRAKE || (i->event == UPHILL && rolls)) && s->speed > 0)
    s->speed--;

  if (!s->enabled)
    s->mode = OFF;
  else if (s->speed == 1)
    s->mode = ON;
  else if (s->mode != OFF)
    s->mode = DISENGAGED;
}
