module MainC {
  provides {
    interface Boot;
    interface Loop;
  }
}
implementation {
  int32_t sleepTicks;

  command void Loop.wakeIn(int32_t ticks) {
    if (ticks < sleepTicks) sleepTicks = ticks > 0 ? ticks : 0;
  }

  int main(int argc, char **argv) @C() @spontaneous() {
    board_start(argc, argv);
    signal Boot.booted();
    for (;;) {
      sleepTicks = 1024;
      signal Loop.turn();
      board_sleep(sleepTicks);
    }
  }
}
