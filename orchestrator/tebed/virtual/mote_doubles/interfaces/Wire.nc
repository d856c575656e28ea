/** Whatever carries a stack's packets. */
interface Wire {
  command void open();
  command void put(am_id_t type, message_t *message, uint8_t length);
  /** The payload's length, or -1 when nothing waits. */
  command int take(am_id_t *type, message_t *message);
}
