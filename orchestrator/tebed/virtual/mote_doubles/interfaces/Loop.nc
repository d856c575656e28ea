/** Stands in for interrupts and tasks: the main loop gives each device a turn. */
interface Loop {
  /** Ask for another turn within that many ticks. */
  command void wakeIn(int32_t ticks);
  event void turn();
}
