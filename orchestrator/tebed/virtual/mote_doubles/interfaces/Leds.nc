interface Leds {
  async command void set(uint8_t pattern);
}
