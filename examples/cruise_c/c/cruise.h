/* A cruise controller with three speeds. Pedals suspend it, the button toggles it. */
#ifndef CRUISE_H
#define CRUISE_H

enum mode { OFF, ON, DISENGAGED };
enum event { GAS, BRAKE, BUTTON, UPHILL, DOWNHILL };

typedef struct {
  enum event event;
} t_input;

typedef struct {
  enum mode mode;
  int speed;
  int enabled;
} t_state;

void init(t_state *s);
void compute(t_input *i, t_state *s);

#endif
