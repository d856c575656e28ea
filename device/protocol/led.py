"""What the LED shows. A verdict that was taken back stays until a deadline, while it is proved again."""

from .reports import BEACON, FLEXIBLE
from .ticks import earlier_of, since

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .reports import Transition


class Led:
    def __init__(self, report: "Callable[[Transition], None]") -> None:
        self._report = report
        self._state = FLEXIBLE
        self.deadline: int | None = None
        self._fallback: Transition  # what it shows then

    def show(self, transition: "Transition") -> None:
        self._state, self.deadline = transition.state, None
        self._report(transition)

    def doubt(self, deadline: int, blank: "Transition") -> None:
        """A later fault never puts a deadline off."""
        if self._state not in (FLEXIBLE, BEACON):
            self._fallback = blank
            self.deadline = deadline if self.deadline is None else earlier_of(self.deadline, deadline)

    def hasten(self, deadline: int) -> None:
        if self.deadline is not None:
            self.deadline = earlier_of(self.deadline, deadline)

    def offer(self, transition: "Transition") -> None:
        """The detector's new state. One that is less than the LED's waits for the deadline."""
        if self.deadline is not None and transition.state < self._state:
            self._fallback = transition
        else:
            self.show(transition)

    def tick(self, now: int) -> None:
        if self.deadline is not None and since(self.deadline, now) >= 0:
            self.show(self._fallback)
