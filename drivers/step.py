"""Keeping questions and replies in step.

A reply does not say what it answers. One that comes after its deadline would be taken for the
answer to the next question, and no amount of draining rules that out: it may still be on its way.

But an instrument answers in order. So after any doubt we ask a *marker*, a question whose reply
looks like no other, and discard all that comes before that reply. If the marker has itself gone
unanswered before, the reply may be to that earlier asking, with more to follow. Then we ask a
second, different marker, and so on in turn, until one is answered at its first asking. At that
point nothing is owed, however late or lossy the instrument has been.
"""

from collections.abc import Callable

from drivers.link import Link

Marker = Callable[[], None]


class Step:
    """Whether one instrument may still owe a reply, and the way back if it does.

    A marker asks its question and returns once it has seen the reply. The first one's reply must
    differ from every other; the second one's need only differ from the first's.
    """

    def __init__(self, link: Link, first: Marker, second: Marker) -> None:
        self.lost = True
        self._link = link
        self._markers = (first, second)
        self._turn = 0
        self._askings = 0
        self._opening = link.openings

    def regain(self) -> None:
        """Return once no reply is owed. Raise LinkError if the instrument does not answer."""
        if self._opening != self._link.openings:
            self._opening = self._link.openings
            self.lost = True
        while self.lost:
            self._askings += 1
            self._markers[self._turn]()
            self.lost = self._askings > 1
            self._turn = 1 - self._turn if self.lost else 0
            self._askings = 0
