interface Lights {
  command void show(uint8_t state);
  /** Flash all LEDs for a while, so that a mote can be found on the desk. */
  command void blink(uint16_t seconds);
}
