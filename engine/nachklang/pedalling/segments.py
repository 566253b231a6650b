"""A take's pedalling in a pianist's terms: each press, with how deep it went and how it was timed."""

from collections.abc import Sequence
from dataclasses import dataclass

from nachklang.music.pedal_curve import DOWN
from nachklang.music.take import Take
from nachklang.pedalling.depth_classes import Depth, depth_class, learn_boundaries
from nachklang.pedalling.presses import find_presses
from nachklang.pedalling.timing import Timing, timings


@dataclass(frozen=True, slots=True)
class PedalSegment:
    start_s: float
    end_s: float
    mean_depth: float
    spread: float
    """The standard deviation of the depth."""
    depth: Depth
    timing: Timing


def find_segments(take: Take, others: Sequence[Take] = ()) -> tuple[PedalSegment, ...]:
    """Return the presses in order. A measured pedal should have been through `polarity.normalised`.

    `others` are more takes of this player on this piano, from which the depth classes are learnt as well. Only those
    count whose pedal was obtained in the same way, since an estimate and a sensor differ in scale.
    In an estimate, a segment that stays under half depth is wrong about as often as right.
    """
    presses = find_presses(take)
    alike = [other for other in others if other.measured == take.measured]
    boundaries = learn_boundaries([*presses, *(press for other in alike for press in find_presses(other))])
    switch = _is_switch([take, *alike])
    return tuple(
        PedalSegment(*press, "full" if switch else depth_class(press, boundaries), timing)
        for press, timing in zip(presses, timings(presses, take.notes), strict=True)
    )


def _is_switch(takes: Sequence[Take]) -> bool:
    """An on/off pedal may send any value from 64 up for on."""
    depths = {depth for take in takes for _, depth in take.pedal if depth}
    return len(depths) == 1 and min(depths) >= DOWN
