/** A split-phase active message stack. Like TinyOS's, it reads a message only after send() has returned. */
generic module MessagesP() {
  provides {
    interface SplitControl;
    interface AMSend[am_id_t type];
    interface Receive[am_id_t type];
  }
  uses {
    interface Loop;
    interface Wire;
  }
}
implementation {
  bool starting, started;
  message_t *outgoing, incoming;
  am_id_t outgoingType;
  uint8_t outgoingLength;

  command error_t SplitControl.start() {
    starting = TRUE;
    call Loop.wakeIn(0);
    return SUCCESS;
  }

  command void *AMSend.getPayload[am_id_t type](message_t *message, uint8_t length) {
    return length <= TOSH_DATA_LENGTH ? message->data : NULL;
  }

  command error_t AMSend.send[am_id_t type](am_addr_t destination, message_t *message, uint8_t length) {
    if (!started || length > TOSH_DATA_LENGTH) return FAIL;
    if (outgoing) return EBUSY;
    outgoing = message;
    outgoingType = type;
    outgoingLength = length;
    call Loop.wakeIn(0);
    return SUCCESS;
  }

  event void Loop.turn() {
    message_t *sent = outgoing;
    am_id_t type;
    int length;
    if (starting) {
      starting = FALSE;
      started = TRUE;
      call Wire.open();
      signal SplitControl.startDone(SUCCESS);
    }
    if (sent) {
      outgoing = NULL;
      call Wire.put(outgoingType, sent, outgoingLength);
      signal AMSend.sendDone[outgoingType](sent, SUCCESS);
    }
    length = call Wire.take(&type, &incoming);
    if (started && length >= 0) signal Receive.receive[type](&incoming, incoming.data, length);
  }

  default event void AMSend.sendDone[am_id_t type](message_t *message, error_t result) {}

  default event message_t *Receive.receive[am_id_t type](message_t *message, void *payload, uint8_t length) {
    return message;
  }
}
