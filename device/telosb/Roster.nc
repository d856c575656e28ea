#include "Tebed.h"

/** The neighbour table as packets. Each command returns the length of the one that it has filled in. */
interface Roster {
  command uint8_t fillNeighbours(tebed_neighbours_t *packet, const te_link_layer *table);
  /** The next page of links, as they were when the neighbours were filled in. 0 if none is left. */
  command uint8_t fillLinks(tebed_links_t *packet);
}
