#include "Timer.h"
#include "Tebed.h"

/** Red, green and blue for flexible, rigid and localizable; all three for a beacon. */
module LightsP {
  provides interface Lights;
  uses {
    interface Leds;
    interface Timer<TMilli>;
  }
}
implementation {
  enum { ALL = 7, PHASES_PER_SECOND = 4 };

  uint8_t pattern;
  uint16_t phasesLeft;

  void refresh() { call Leds.set(!phasesLeft ? pattern : phasesLeft % 2 ? 0 : ALL); }

  void beginPhase() {
    refresh();
    if (phasesLeft) call Timer.startOneShot(1024 / PHASES_PER_SECOND);
  }

  command void Lights.show(uint8_t state) {
    pattern = state == TE_BEACON ? ALL : 1 << state;
    refresh();
  }

  command void Lights.blink(uint16_t seconds) {
    phasesLeft = seconds * PHASES_PER_SECOND;
    beginPhase();
  }

  event void Timer.fired() {
    if (phasesLeft) phasesLeft--;
    beginPhase();
  }
}
