#include "Timer.h"

generic module TimerP() {
  provides interface Timer<TMilli>;
  uses interface Loop;
}
implementation {
  bool running;
  uint32_t dueAt;

  command uint32_t Timer.getNow() { return board_now(); }

  command void Timer.startOneShot(uint32_t ticks) {
    running = TRUE;
    dueAt = board_now() + ticks;
    call Loop.wakeIn(ticks);
  }

  event void Loop.turn() {
    int32_t left = dueAt - board_now();
    if (!running) return;
    if (left > 0) {
      call Loop.wakeIn(left);
    } else {
      running = FALSE;
      signal Timer.fired();
    }
  }
}
