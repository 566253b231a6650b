"""A gap in a legato change of pedal."""

from collections.abc import Iterator

import numpy as np

from nachklang.music.pedal_curve import DOWN
from nachklang.review.comparison import Comparison
from nachklang.review.findings.finding import Fault, Kind
from nachklang.review.findings.rendition import FAINT, Rendition, places_of, streaks
from nachklang.review.played_notes import Indices, PlayedNotes
from nachklang.review.timeline import NEAR_Q

GAP = Kind(
    name="legato-gap",
    title="A gap in a legato change",
    topic="pedal",
    observation="the pedal comes up before the next chord sounds, and the line breaks.",
    contrast="Your teacher joins the chords.",
    advice="Keep it down until the new keys go down: foot up as the hand goes down.",
    joins_within=2,
    context_bars=1,
)
KINDS = (GAP,)
_LOOK_BACK_S = 1.0
_STEP_S = 0.01
_SURELY_DOWN = 0.65
_AUDIBLE_S = 0.12
_CHORDS_BEFORE = 8
_LATE_S = 0.15
_ENOUGH = 3.0


def measure(rendition: Rendition) -> Iterator[Fault]:
    """One gap may be a breath. It is a fault where it comes with one change of pedal after another."""
    comparison, player = rendition.comparison, rendition.player
    score = comparison.score
    breaths_q = {slur.end_q for slur in score.slurs}
    joined = ~(rendition.flag("staccato") | rendition.flag("fermata"))
    least_s = _AUDIBLE_S + player.errors.pedal_s + player.errors.release_s
    for chords in comparison.passages:
        evidence = np.zeros(len(chords))
        for number, early_s in _changes(player, chords):
            before, at_q = _before(chords, number), comparison.onset_q[chords[number][0]]
            lasting = before[(comparison.end_q[before] > at_q - NEAR_Q) & joined[before]]
            if len(lasting) and breaths_q.isdisjoint(comparison.onset_q[lasting].tolist()):
                gap_s = min(early_s, _keys_up_for(player, before, player.time_of(chords[number]), np.fmax))
                evidence[number] = min(gap_s / least_s, 1.5) if gap_s >= least_s else -1
        for broken, total in streaks(evidence):
            if total >= FAINT * _ENOUGH:
                yield Fault(GAP, places_of(chords, broken), total / _ENOUGH)


def differences(own: Rendition, teacher: Rendition) -> Iterator[Fault]:
    comparison = own.comparison
    least_s = _AUDIBLE_S + comparison.errors.pedal_s
    for chords in comparison.passages:
        for number, early_s in _changes(own.player, chords):
            if early_s >= least_s:
                gap_s = _against_teacher(comparison, teacher.player, _before(chords, number), chords[number], early_s)
                if gap_s >= least_s:
                    yield Fault(GAP, tuple(chords[number].tolist()), min(gap_s / least_s, 3))


def _changes(player: PlayedNotes, chords: list[Indices]) -> Iterator[tuple[int, float]]:
    """Yield the chords with which the pedal comes up, each with how long before it that is."""
    times_s = np.array([player.time_of(chord) for chord in chords])
    lifted = player.shallowest(times_s, times_s + _LATE_S) < DOWN
    for number in np.flatnonzero(lifted[1:] & np.isfinite(np.diff(times_s))).tolist():
        up_s, step_s = _up_for(player, times_s[number + 1]), times_s[number + 1] - times_s[number]
        if up_s < _LOOK_BACK_S:
            yield number + 1, min(up_s, step_s)


def _before(chords: list[Indices], number: int) -> Indices:
    return np.concatenate(chords[max(number - _CHORDS_BEFORE, 0) : number])


def _against_teacher(
    comparison: Comparison, model: PlayedNotes, before: Indices, chord: Indices, early_s: float
) -> float:
    """Return by how much the sound stops sooner than the teacher's, whose pedal carries it to the chord."""
    own, time_s = comparison.own, model.time_of(chord)
    if not np.isfinite(time_s) or (theirs_s := _up_for(model, time_s)) > _AUDIBLE_S:
        return 0.0
    if own.take.measured and model.take.measured:
        return min(early_s, _keys_up_for(own, before, own.time_of(chord), np.fmin)) - theirs_s
    # A pedal that is only estimated needs a second witness: every key comes up early too.
    silent_s = min(early_s, _keys_up_for(own, before, own.time_of(chord), np.fmax))
    sure = model.take.measured or model.depths(time_s - 0.3, time_s - 0.1).min() >= _SURELY_DOWN
    return silent_s - theirs_s if sure else 0.0


def _up_for(player: PlayedNotes, time_s: float) -> float:
    """Return for how long before a moment the pedal has been up."""
    down = player.depths(time_s - _LOOK_BACK_S, time_s, _STEP_S)[::-1] >= DOWN
    return float(down.argmax() * _STEP_S) if down.any() else _LOOK_BACK_S


def _keys_up_for(player: PlayedNotes, notes: Indices, time_s: float, which: np.ufunc) -> float:
    """Return how long before a moment the first, or the last, of some keys came up."""
    return float(np.nan_to_num(time_s - which.reduce(player.release_s[notes], initial=np.nan)))
