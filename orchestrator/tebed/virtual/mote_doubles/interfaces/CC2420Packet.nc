interface CC2420Packet {
  command void setPower(message_t *message, uint8_t level);
  command int8_t getRssi(message_t *message);
}
