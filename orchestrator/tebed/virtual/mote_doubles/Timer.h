#ifndef TIMER_H
#define TIMER_H
typedef struct {
  int unused;
} TMilli;
#endif
