"""Makes one marker of each cue and trigger. All times here are monotonic seconds."""

from collections import deque
from dataclasses import dataclass, replace

from creamino_ros.signals.stream import Marker, TimeSource

_LATE_ANSWER_S = 2.0


@dataclass
class _Sent:
    cue: Marker
    wire_code: int
    sent_s: float
    published: bool


class TriggerMatcher:
    """Pairs the cues written to a trigger port with the codes that the samples carry back."""

    def __init__(self, max_code: int, timeout_s: float) -> None:
        self._max_code = max_code
        self._timeout_s = timeout_s
        self._sent: list[_Sent] = []
        self.answered = self.unanswered = 0
        self.last_was_answered = True

    def wire_code(self, cue: Marker) -> int:
        """The cue's code if it fits the wire. Else a stand-in from the top, since experiments count from 1."""
        if 0 < cue.code <= self._max_code:
            return cue.code
        in_use = {sent.wire_code for sent in self._sent if not sent.published}
        return next((code for code in range(self._max_code, 0, -1) if code not in in_use), self._max_code)

    def sent(self, cue: Marker, wire_code: int, now_s: float) -> list[Marker]:
        """Notes a cue that went to the port. Gives it back at once if a display stamped it."""
        stamped = cue.time_source == TimeSource.DISPLAY
        self._sent.append(_Sent(cue, wire_code, now_s, stamped))
        return [cue] if stamped else []

    def trigger(self, trigger: Marker, taken_s: float) -> list[Marker]:
        """The markers that follow from a trigger, whose sample was taken at `taken_s`."""
        candidates = [index for index, sent in enumerate(self._sent) if sent.wire_code == trigger.code]
        if not candidates:
            return [trigger]
        index = min(candidates, key=lambda index: abs(self._sent[index].sent_s - taken_s))
        # The wire keeps order, so earlier cues will get no answer now.
        markers = self._give_up(self._sent[:index])
        match = self._sent.pop(index)
        self.answered += 1
        self.last_was_answered = True
        if not match.published:
            markers.append(replace(trigger, label=match.cue.label, code=match.cue.code, duration=match.cue.duration))
        return markers

    def expire(self, now_s: float) -> list[Marker]:
        """Cues that waited too long keep their own time. They are remembered, so a late answer makes no second."""
        markers = self._give_up([sent for sent in self._sent if now_s > sent.sent_s + self._timeout_s])
        self._sent = [sent for sent in self._sent if now_s < sent.sent_s + self._timeout_s + _LATE_ANSWER_S]
        return markers

    def _give_up(self, unanswered: list[_Sent]) -> list[Marker]:
        waiting = [sent for sent in unanswered if not sent.published]
        for sent in waiting:
            sent.published, self.last_was_answered = True, False
        self.unanswered += len(waiting)
        return [sent.cue for sent in waiting]


class WallClock:
    """Turns fresh wall-clock stamps into monotonic time, even those made just before the wall clock stepped."""

    def __init__(self) -> None:
        self._offsets: deque[tuple[int, float]] = deque(maxlen=4)  # wall minus monotonic, and when it last held

    def monotonic_s(self, stamp_ns: int, wall_now_ns: int, now_s: float) -> float:
        offset = wall_now_ns - round(now_s * 1e9)
        if self._offsets and abs(offset - self._offsets[-1][0]) < 20_000_000:
            self._offsets.pop()
        self._offsets.append((offset, now_s))
        readings = [(stamp_ns - offset) / 1e9 for offset, held_s in self._offsets if now_s - held_s < 2]
        return min(readings, key=lambda reading: abs(reading - now_s))
