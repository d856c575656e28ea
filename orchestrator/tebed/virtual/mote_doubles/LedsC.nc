module LedsC {
  provides interface Leds;
}
implementation {
  async command void Leds.set(uint8_t pattern) { board_show("leds", pattern); }
}
