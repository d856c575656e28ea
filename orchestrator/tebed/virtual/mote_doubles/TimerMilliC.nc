#include "Timer.h"

generic configuration TimerMilliC() {
  provides interface Timer<TMilli>;
}
implementation {
  components MainC, new TimerP();
  Timer = TimerP;
  TimerP.Loop -> MainC;
}
