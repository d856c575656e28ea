interface Timer<precision> {
  command uint32_t getNow();
  command void startOneShot(uint32_t ticks);
  event void fired();
}
