#include "CC2420.h"
#include "Timer.h"
#include "Tebed.h"

/** Reports to the bridge. Nothing waits for it: a mote with no bridge works the same. */
module UplinkP {
  provides interface Uplink;
  uses {
    interface Sensor;
    interface Settings;
    interface Radio;
    interface Shaping;
    interface Roster;
    interface Journal;
    interface Timer<TMilli>;
    interface SplitControl;
    interface AMSend;
  }
}
implementation {
  enum { HEARTBEAT_MS = 2048, LINKS_SETTLE_MS = 256 };
  enum { NOTHING_DUE, NEIGHBOURS_DUE, STATUS_DUE };

  message_t message;
  bool ready, linksSettling;
  uint8_t due, statusNumber;
  uint16_t token;

  void fillStatus(tebed_status_t *packet) {
    uint8_t i;
    packet->number = statusNumber;
    packet->token = token;
    memcpy(packet->build, tebed_identity.build, TEBED_BUILD_BYTES);
    packet->channel = CC2420_DEF_CHANNEL;
    call Journal.describe(packet);
    packet->values = (call Settings.get())->lasting.values;
    packet->loss_percent = (call Settings.get())->loss_percent;
    for (i = 0; i < TE_COUNTERS; i++) packet->counters[i] = (call Sensor.node())->counters[i];
    packet->shaped = call Shaping.dropped();
    packet->radio_errors = call Radio.errors();
    packet->protocol = TE_VERSION;
    packet->withdrawal_ms = te_stated_ms(&(call Sensor.node())->links);
  }

  void transmit(tebed_origin_t *origin, uint8_t kind, uint8_t length) {
    const te_identity *identity = &(call Sensor.node())->identity;
    origin->format = TEBED_FORMAT;
    origin->kind = kind;
    origin->testbed = identity->testbed;
    origin->address = identity->address;
    origin->boot = identity->boot;
    /* A packet that is refused is like one lost to noise, and the host asks for it again. */
    ready = call AMSend.send(AM_BROADCAST_ADDR, &message, length) != SUCCESS;
  }

  void sendNext() {
    void *payload = call AMSend.getPayload(&message, TOSH_DATA_LENGTH);
    uint8_t length;
    if (!ready) return;
    if (call Journal.takeUnsent(payload)) { /* before any status, whose next_seq would look like a gap */
      if (due == STATUS_DUE) due = NEIGHBOURS_DUE;
      transmit(payload, TEBED_EVENT, sizeof(tebed_event_t));
    } else if (due == NEIGHBOURS_DUE) {
      due = STATUS_DUE;
      ((tebed_neighbours_t *)payload)->number = ++statusNumber;
      transmit(payload, TEBED_NEIGHBOURS, call Roster.fillNeighbours(payload, &(call Sensor.node())->links));
    } else if (due == STATUS_DUE && (length = call Roster.fillLinks(payload))) {
      ((tebed_links_t *)payload)->number = statusNumber;
      transmit(payload, TEBED_LINKS, length);
    } else if (due == STATUS_DUE) {
      due = NOTHING_DUE;
      fillStatus(payload);
      transmit(payload, TEBED_STATUS, sizeof(tebed_status_t));
    }
  }

  void report() {
    due = NEIGHBOURS_DUE;
    linksSettling = FALSE;
    call Timer.startOneShot(HEARTBEAT_MS);
    sendNext();
  }

  command void Uplink.start() { call SplitControl.start(); }

  event void SplitControl.startDone(error_t result) {
    ready = TRUE;
    report();
  }

  event void SplitControl.stopDone(error_t result) {}

  event void AMSend.sendDone(message_t *sent, error_t result) {
    ready = TRUE;
    sendNext();
  }

  event void Timer.fired() { report(); }

  event void Radio.heard(const uint8_t *frame, uint8_t length, int8_t rssi) {}

  command void Uplink.stateChanged() { sendNext(); }

  command void Uplink.linksChanged() {
    if (!linksSettling) call Timer.startOneShot(LINKS_SETTLE_MS);
    linksSettling = TRUE;
  }

  command void Uplink.confirm(uint16_t obeyed) {
    token = obeyed;
    report();
  }
}
