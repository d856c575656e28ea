#include "Tebed.h"

module RosterP {
  provides interface Roster;
}
implementation {
  tebed_link_t links[TE_CAPACITY]; /* a copy, since the table may change between two packets */
  uint8_t count, taken;

  command uint8_t Roster.fillNeighbours(tebed_neighbours_t *packet, const te_link_layer *table) {
    const te_peer *link;
    uint32_t linked = 0, bit = 1;
    count = taken = 0;
    for (link = table->heard; link; link = link->next_heard) {
      if (link->standing == TE_LOST) continue;
      packet->heard[count].address = link->address;
      packet->heard[count].rssi = link->rssi;
      links[count].in_percent = te_inward(link);
      links[count].out_percent = te_outward(link);
      links[count].received = link->received;
      links[count].expected = link->expected;
      if (link->standing == TE_LINKED) linked |= bit;
      bit <<= 1;
      count++;
    }
    packet->linked = linked;
    return sizeof *packet - (TE_CAPACITY - count) * sizeof(tebed_heard_t);
  }

  command uint8_t Roster.fillLinks(tebed_links_t *packet) {
    uint8_t rows = 0;
    while (rows < TEBED_LINKS_PER_PAGE && taken < count) packet->links[rows++] = links[taken++];
    return rows ? sizeof *packet - (TEBED_LINKS_PER_PAGE - rows) * sizeof(tebed_link_t) : 0;
  }
}
