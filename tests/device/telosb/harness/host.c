/* Replays the trace on standard input. Writes the log's length, the log and the transitions. */
#include <stdio.h>
#include <stdlib.h>

#include "replay.h"

enum { ROOM = 1 << 26 };

void replay_mark(void) {}

int main(void) {
  static uint8_t *trace, *log, *transitions;
  trace = malloc(ROOM), log = malloc(ROOM), transitions = malloc(ROOM);
  replay state = {trace, trace + fread(trace, 1, ROOM, stdin), log, transitions};
  replay_all(&state);
  uint32_t length = (uint32_t)(state.log - log);
  fwrite(&length, sizeof length, 1, stdout);
  fwrite(log, 1, length, stdout);
  fwrite(transitions, 1, (size_t)(state.transitions - transitions), stdout);
  return 0;
}
