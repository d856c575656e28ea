#include "Timer.h"
#include "Tebed.h"

/** Joins the core to the clock, the radio, the LEDs and the settings. All of it runs in tasks. */
module SensorP {
  provides interface Sensor;
  uses {
    interface Boot;
    interface Timer<TMilli>;
    interface Settings;
    interface Radio;
    interface Lights;
    interface Journal;
    interface Uplink;
  }
}
implementation {
  te_node node;
  uint8_t linkCount;
  bool hasNews;

  uint32_t now() { return call Timer.getNow() & TE_TICKS_MASK; }

  uint8_t *te_platform_buffer(te_node *caller) @C() @spontaneous() { return call Radio.buffer(); }

  void te_platform_send(te_node *caller, uint8_t length) @C() @spontaneous() { call Radio.send(length); }

  void te_platform_report(te_node *caller, const te_transition *transition) @C() @spontaneous() {
    call Journal.add(transition, caller->clock.now);
    call Lights.show(transition->state);
    hasNews = TRUE;
  }

  /** Carry out whatever the core has just decided. */
  void settle() {
    int32_t pause = te_since(now(), node.wake_at);
    const te_peer *link;
    uint8_t links = 0;
    call Timer.startOneShot(pause > 0 ? pause : 0);
    if (hasNews) call Uplink.stateChanged();
    hasNews = FALSE;
    for (link = node.links.linked; link; link = link->next_linked) links++;
    if (links != linkCount) call Uplink.linksChanged();
    linkCount = links;
  }

  te_timing timing() {
    const tebed_values_t *values = &(call Settings.get())->lasting.values;
    te_timing result;
    result.repeat_ms = values->repeat_ms;
    result.hold_ms = values->hold_ms;
    return result;
  }

  const te_position *beacon(te_position *room) {
    const tebed_values_t *values = &(call Settings.get())->lasting.values;
    room->x = values->x;
    room->y = values->y;
    return values->is_beacon ? room : NULL;
  }

  event void Boot.booted() {
    te_identity identity;
    te_timing delays;
    te_position position;
    identity.address = TOS_NODE_ID;
    identity.testbed = tebed_identity.testbed;
    identity.boot = call Settings.load();
    delays = timing();
    te_start(&node, &identity, &delays, beacon(&position), now());
    call Radio.start();
    call Uplink.start();
    settle();
  }

  event void Timer.fired() {
    te_tick(&node, now());
    settle();
  }

  event void Radio.heard(const uint8_t *frame, uint8_t length, int8_t rssi) {
    te_receive(&node, frame, length, rssi, now());
    settle();
  }

  command const te_node *Sensor.node() { return &node; }

  command bool Sensor.configure(const tebed_settings_t *settings) {
    te_timing delays;
    te_position position;
    if (!call Settings.change(settings)) return FALSE;
    delays = timing();
    if (delays.repeat_ms != node.clock.timing.repeat_ms || delays.hold_ms != node.clock.timing.hold_ms)
      te_reconfigure(&node, &delays, now());
    te_set_beacon(&node, beacon(&position), now());
    settle();
    return TRUE;
  }

  command void Sensor.reset(uint16_t epoch) {
    te_reset(&node, epoch, now());
    settle();
  }
}
