"""What a node tells its observer."""

FLEXIBLE = 0
RIGID = 1
LOCALIZABLE = 2
BEACON = 3
STATE_NAMES = ("flexible", "rigid", "localizable", "beacon")


class Transition:
    """A new state, or a new branch in the same state.

    `step` is one more than the step of its cause, so equal steps form a wave whatever the timing.
    `proof` names the rule that applied, and `via` holds the neighbours that it used.
    """

    def __init__(
        self,
        epoch: int,
        state: int,
        step: int,
        proof: str,
        via: "tuple[int, ...]" = (),
        parents: "tuple[int, ...]" = (),
        roots: "tuple[int, ...]" = (),
    ) -> None:
        self.epoch = epoch
        self.state = state
        self.step = step
        self.proof = proof
        self.via = via
        self.parents = parents
        self.roots = roots


class Counters:
    def __init__(self) -> None:
        self.broadcasts = 0  # state-changing ones
        self.repeats = 0
        self.hellos = 0
        self.bytes_sent = 0
        self.received = 0
        self.malformed = 0
        self.foreign = 0  # another format version, testbed or algorithm
        self.stale = 0  # from an older epoch
        self.own_address = 0  # another node uses this node's address
        self.overflows = 0  # a table or a branch was full, which costs recall only
