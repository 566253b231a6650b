"""From note heads to strikes of a key: tied heads are one, and so is the same key in two voices."""

from bisect import bisect_left
from collections.abc import Collection, Sequence

from nachklang.score.reading.directions import DIGITS
from nachklang.score.reading.heads import Head

_TOUCHING_Q = 0.01
_LONGEST_GAP_Q = 1.0
_HELD_SIGNS = {"ornamented", "fermata", "wavy-line stop", "glissando start", "slide start"}
_SPELT_OUT_NOTES = 2


def strikes_of(heads: Sequence[Head], endings: Collection[int]) -> list[Head]:
    """The heads are by onset. `endings` are the bars where a first or second ending begins."""
    joined = _join_ties(heads, endings)
    _mark_spelt_out_ornaments(joined)
    return _merge_unisons([head for head in joined if not head.hidden])


def _join_ties(heads: Sequence[Head], endings: Collection[int]) -> list[Head]:
    """Some programs write only one end of each tie.

    In other files such a tie may be a slip, or meant for a slur, and the second note is optional.
    """
    one_ended = not (any(map(_starts_tie, heads)) and any(map(_stops_tie, heads)))
    strikes: list[Head] = []
    recent: dict[int, list[tuple[float, Head, Head]]] = {}
    """For each key, where its latest heads end, the heads, and the strikes that they belong to."""
    tied_from: dict[int, Head] = {}
    for head in heads:
        stops = _stops_tie(head)
        before = [each for each in recent.get(head.pitch, ()) if head.onset_q - each[0] <= _LONGEST_GAP_Q][-4:]
        fits = [
            (not (stops and _starts_tie(last)), gap_q, last.voice != head.voice, index)
            for index, (end_q, last, _) in enumerate(before)
            if (gap_q := abs(end_q - head.onset_q)) <= _LONGEST_GAP_Q and _is_tied(last, head, stops, gap_q)
        ]
        if fits and (one_ended or not min(fits)[0]):
            _join(strike := before[min(fits)[3]][2], head, head.end_q)
        elif stops and head.bar in endings and head.pitch in tied_from:
            # A tie into a second ending comes from bars away, and does not make the note that long.
            _join(strike := tied_from[head.pitch], head, 0.0)
        else:
            strikes.append(strike := head)
            if stops or fits or (head.slurs and any(_is_slurred_like_a_tie(last, head) for _, last, _ in before)):
                head.optional = head.optional or "a tied note"
        recent[head.pitch] = [*before, (head.end_q, head, strike)]
        if _starts_tie(head):
            tied_from[head.pitch] = strike
    return strikes


def _starts_tie(head: Head) -> bool:
    return not head.signs.isdisjoint(("tied start", "tied continue")) and "tied let-ring" not in head.signs


def _stops_tie(head: Head) -> bool:
    return not head.signs.isdisjoint(("tied stop", "tied continue"))


def _is_tied(last: Head, head: Head, stops: bool, gap_q: float) -> bool:
    if stops and _starts_tie(last):
        return True
    return (stops or (_starts_tie(last) and last.voice == head.voice)) and gap_q < _TOUCHING_Q and not head.grace


def _is_slurred_like_a_tie(last: Head, head: Head) -> bool:
    """A slur from a note to the same note looks just like a tie, and is often entered for one."""
    return (
        any((number, "stop") in head.slurs for number, kind in last.slurs if kind == "start")
        and last.voice == head.voice
        and abs(last.end_q - head.onset_q) < _TOUCHING_Q
        and "articulations" not in head.signs
    )


def _join(strike: Head, other: Head, end_q: float) -> None:
    if strike.hidden and not other.hidden:
        strike.id, strike.hidden, strike.optional = other.id, False, other.optional
    else:
        strike.other_ids += [other.id, *other.other_ids]
    strike.duration_q = round(max(strike.duration_q, end_q - strike.onset_q), DIGITS)
    strike.signs |= other.signs & _HELD_SIGNS
    strike.glissando_to = strike.glissando_to or other.glissando_to


def _mark_spelt_out_ornaments(heads: Sequence[Head]) -> None:
    """An engraver may write a trill out in unseen notes for playback, and draw a sign that is not exported."""
    hidden = [head for head in heads if head.hidden]
    onsets_q = [head.onset_q for head in hidden]
    for head in heads if hidden else ():
        first = bisect_left(onsets_q, head.onset_q - _TOUCHING_Q)
        during = hidden[first : min(bisect_left(onsets_q, head.end_q - _TOUCHING_Q), first + 8)]
        near = [other.pitch for other in during if abs(other.pitch - head.pitch) <= 2]
        if len(near) > _SPELT_OUT_NOTES and head.pitch in near:
            head.signs.add("ornamented")


def _merge_unisons(heads: Sequence[Head]) -> list[Head]:
    strikes: dict[object, Head] = {}
    for head in heads:
        key = head.id if head.grace else (head.onset_q, head.pitch)
        if (first := strikes.setdefault(key, head)) is head:
            continue
        kept, other = (head, first) if first.optional and not head.optional else (first, head)
        _join(kept, other, 0.0 if other.optional else other.end_q)
        kept.signs |= other.signs & {"accent", "strong-accent", "sforzando"}
        kept.either_hand |= kept.hand != other.hand and not other.optional
        strikes[key] = kept
    return list(strikes.values())
