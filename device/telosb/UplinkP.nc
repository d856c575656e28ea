#include "CC2420.h"
#include "Timer.h"
#include "Tebed.h"

/** The serial line to the bridge. Nothing waits for it: a mote with no bridge works the same. */
module UplinkP {
  uses {
    interface Sensor;
    interface Settings;
    interface Radio;
    interface Lights;
    interface Journal;
    interface Timer<TMilli>;
    interface SplitControl;
    interface AMSend;
    interface Receive;
  }
}
implementation {
  enum { HEARTBEAT_MS = 2048, LINKS_SETTLE_MS = 256 };
  enum { NOTHING_DUE, NEIGHBOURS_DUE, STATUS_DUE };

  message_t message;
  bool ready, linksSettling;
  uint8_t due, statusNumber;
  uint16_t token;

  uint8_t fillNeighbours(tebed_neighbours_t *packet) {
    const te_table *table = &(call Sensor.node())->neighbours;
    uint32_t linked = 0;
    uint8_t i = table->count;
    while (i--) {
      packet->heard[i].address = table->heard[i].address;
      packet->heard[i].rssi = table->heard[i].rssi;
      linked = linked << 1 | table->heard[i].linked;
    }
    packet->linked = linked;
    packet->number = ++statusNumber;
    return sizeof *packet - (TE_CAPACITY - table->count) * sizeof(tebed_heard_t);
  }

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
    packet->shaped = call Radio.shaped();
    packet->radio_errors = call Radio.errors();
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
    if (!ready) return;
    if (call Journal.takeUnsent(payload)) { /* before any status, whose next_seq would look like a gap */
      if (due == STATUS_DUE) due = NEIGHBOURS_DUE;
      transmit(payload, TEBED_EVENT, sizeof(tebed_event_t));
    } else if (due == NEIGHBOURS_DUE) {
      due = STATUS_DUE;
      transmit(payload, TEBED_NEIGHBOURS, fillNeighbours(payload));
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

  event void Sensor.started() { call SplitControl.start(); }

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

  event void Sensor.stateChanged() { sendNext(); }

  event void Sensor.linksChanged() {
    if (!linksSettling) call Timer.startOneShot(LINKS_SETTLE_MS);
    linksSettling = TRUE;
  }

  event void Radio.heard(const uint8_t *frame, uint8_t length, int8_t rssi) {}

  bool obey(const tebed_command_t *order, uint8_t length) {
    const nx_uint16_t *numbers = order->with.numbers;
    uint8_t unused = sizeof order->with - sizeof order->with.numbers;
    if (length != sizeof *order - (order->op == TEBED_CONFIGURE ? 0 : unused)) return FALSE;
    if (order->format != TEBED_FORMAT) return FALSE;
    switch (order->op) {
      case TEBED_CONFIGURE:
        return call Sensor.configure(&order->with.settings);
      case TEBED_RESET:
        call Sensor.reset(numbers[0]);
        return TRUE;
      case TEBED_RESEND:
        if (numbers[0] == (call Sensor.node())->identity.boot) call Journal.resendFrom(numbers[1]);
        return TRUE;
      case TEBED_BLINK:
        call Lights.blink(numbers[0]);
        return TRUE;
      default:
        return order->op == TEBED_REPORT;
    }
  }

  event message_t *Receive.receive(message_t *received, void *payload, uint8_t length) {
    const tebed_command_t *order = payload;
    if (obey(order, length)) {
      token = order->token;
      report();
    }
    return received;
  }
}
