/* Are three beacons on one line? Differences of coordinates fit 32 bits, and their cross product 64. */
#include "internal.h"

static int32_t widen(int32_t extent, int32_t difference) {
  if (difference < 0) difference = -difference;
  return difference > extent ? difference : extent;
}

/* The most that the cross product of a flat triangle may be: a thousandth of its length high, and 2 mm. */
static int64_t tolerance(const te_position *a, const te_position *b, const te_position *c) {
  int32_t extent = widen(widen(0, b->x - a->x), b->y - a->y);
  extent = widen(widen(extent, c->x - a->x), c->y - a->y);
  extent = widen(widen(extent, c->x - b->x), c->y - b->y);
  return (int64_t)extent * ((extent >> 10) + 2);
}

static bool collinear(const te_position *a, const te_position *b, const te_position *c) {
  int64_t cross = (int64_t)(b->x - a->x) * (c->y - a->y) - (int64_t)(b->y - a->y) * (c->x - a->x);
  return (cross < 0 ? -cross : cross) <= tolerance(a, b, c);
}

bool te_same_place(const te_position *a, const te_position *b) {
  return a && b && a->x == b->x && a->y == b->y;
}

bool te_fix_the_plane(const te_position *a, const te_position *b, const te_position *c) {
  if (a && b && c) return !collinear(a, b, c);
  return !te_same_place(a, b) && !te_same_place(a, c) && !te_same_place(b, c);
}

/* Modulo 255. A multiple of that is added first, so that no coordinate is negative. */
static unsigned residue(int32_t mm) {
  return (unsigned)((uint32_t)(mm + 255 * (TE_MAX_COORDINATE_MM / 250)) % 255);
}

uint8_t te_spot_of(const te_position *position) {
  return (uint8_t)((residue(position->x) + 16 * residue(position->y)) % 255 + 1);
}
