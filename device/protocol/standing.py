"""A link's states, and every move between them."""

# Standings
LOST = 0  # it has fallen silent. What was learnt of it is kept for its return
CANDIDATE = 1  # heard, but not well enough
LISTED = 2  # this node's hellos list it
RESERVED = 3  # its hellos list this node too, so it counts. But the detector is to try better links first
LINKED = 4  # the detector may build on it
FORGOTTEN = 5  # its record is dropped

# Events. Each fresh frame brings one of the first three, and then one of the next three.
WELL = 0  # enough of its frames arrive for it to enter
FAIRLY = 1  # enough for it to stay
BADLY = 2  # too few. But a link that counts is a link while any arrive, and verdicts may rest on it
OMITS_US = 3  # in its latest hello
LISTS_US = 4
ITS_TURN = 5  # it lists this node, and better links have had their time
SETBACK = 6  # this node must prove itself anew, and the link is lossy
SILENCE = 7  # for longer than its standing allows
NEW_EPOCH = 8

# A row for each standing, in their order
# fmt: off
MOVES = (
    # WELL     FAIRLY     BADLY      OMITS_US   LISTS_US   ITS_TURN   SETBACK    SILENCE    NEW_EPOCH
    (LISTED,   LISTED,    CANDIDATE, LOST,      LOST,      LOST,      LOST,      FORGOTTEN, LOST),
    (LISTED,   CANDIDATE, CANDIDATE, CANDIDATE, CANDIDATE, CANDIDATE, CANDIDATE, FORGOTTEN, FORGOTTEN),
    (LISTED,   LISTED,    CANDIDATE, LISTED,    RESERVED,  LINKED,    LISTED,    LOST,      LOST),
    (RESERVED, RESERVED,  RESERVED,  LISTED,    RESERVED,  LINKED,    RESERVED,  LOST,      LOST),
    (LINKED,   LINKED,    LINKED,    LISTED,    LINKED,    LINKED,    RESERVED,  LOST,      LOST),
)
# fmt: on
