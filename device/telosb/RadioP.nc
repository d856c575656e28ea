#include "Tebed.h"

/** Broadcasts from a queue, and passes on what is heard. */
module RadioP {
  provides interface Radio;
  uses {
    interface Settings;
    interface Shaping;
    interface SplitControl;
    interface AMSend;
    interface Receive;
    interface CC2420Packet;
  }
}
implementation {
  enum { SLOTS = 8, POWER_STEPS = 8, RSSI_OFFSET_DBM = -45 };

  /* The CC2420's output at power levels 3, 7, 11 and so on to 31, by its data sheet. */
  const int8_t outputDbm[POWER_STEPS] = {-25, -15, -10, -7, -5, -3, -1, 0};

  message_t queue[SLOTS]; /* the slot after the last frame is always free, to be written */
  uint8_t lengths[SLOTS];
  uint8_t first, queued;
  bool ready;
  uint32_t errors;

  uint8_t powerLevel() {
    int8_t wanted = (call Settings.get())->lasting.values.tx_power_dbm;
    uint8_t step = 0;
    while (step < POWER_STEPS - 1 && 2 * wanted > outputDbm[step] + outputDbm[step + 1]) step++;
    return 4 * step + 3;
  }

  void dequeue(error_t result) {
    if (result != SUCCESS) errors++; /* as good as lost on the air, and the beat repeats it */
    first = (first + 1) % SLOTS;
    queued--;
  }

  void sendNext() {
    while (ready && queued) {
      call CC2420Packet.setPower(&queue[first], powerLevel());
      if (call AMSend.send(AM_BROADCAST_ADDR, &queue[first], lengths[first]) == SUCCESS)
        ready = FALSE;
      else
        dequeue(FAIL);
    }
  }

  command void Radio.start() { call SplitControl.start(); }

  event void SplitControl.startDone(error_t result) {
    ready = result == SUCCESS;
    if (!ready) {
      errors++;
      call SplitControl.start();
    }
    sendNext();
  }

  event void SplitControl.stopDone(error_t result) {}

  command uint8_t *Radio.buffer() {
    return call AMSend.getPayload(&queue[(first + queued) % SLOTS], TE_FRAME_BYTES);
  }

  command void Radio.send(uint8_t length) {
    if (queued == SLOTS - 1) {
      errors++;
      return;
    }
    lengths[(first + queued++) % SLOTS] = length;
    sendNext();
  }

  event void AMSend.sendDone(message_t *message, error_t result) {
    dequeue(result);
    ready = TRUE;
    sendNext();
  }

  event message_t *Receive.receive(message_t *message, void *payload, uint8_t length) {
    int8_t rssi = call CC2420Packet.getRssi(message) + RSSI_OFFSET_DBM;
    /* A stub has no sender, and is for the core to count as malformed. */
    if (length < TE_HEADER_BYTES || call Shaping.admits(te_sender_of(payload), rssi))
      signal Radio.heard(payload, length, rssi);
    return message;
  }

  command uint32_t Radio.errors() { return errors; }
}
