"""How long the keys are held: under slurs, at staccato dots, through long notes, and into rests."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from nachklang.review.findings.finding import Fault, Kind
from nachklang.review.findings.rendition import FAINT, Rendition, places_of, streaks, whose
from nachklang.review.played_notes import Array, Indices
from nachklang.review.timeline import NEAR_Q, Mask

BROKEN_SLUR = Kind(
    name="broken-slur",
    title="Slurred notes that are not joined",
    topic="articulation",
    fact=True,
    observation="slurred notes are detached: each stops before the next begins.",
    contrast="Your teacher joins them.",
    advice="Play slowly with no pedal, and keep each key down until the next one has sounded.",
    joins_within=2,
)
LONG_STACCATO = replace(
    BROKEN_SLUR,
    name="long-staccato",
    title="Staccato notes that are held",
    observation="staccato notes are held for their full length.",
    contrast="Your teacher's are short.",
    advice="Let each key spring back at once, with a loose wrist, so that there is silence before the next note.",
)
LET_GO = replace(
    BROKEN_SLUR,
    name="long-note-let-go",
    title="Long notes let go early",
    topic="timing",
    observation="long notes are let go early, and leave a silence where they should still sound.",
    contrast="Your teacher holds them.",
    advice="Keep the key down and count its beats, and listen to the note right up to its end.",
)
HELD_OVER = replace(
    BROKEN_SLUR,
    name="held-through-rest",
    title="Notes held through rests",
    observation="keys stay down through the rests.",
    contrast="Your teacher lifts them.",
    advice="Lift the hand on the rest, as exactly as you would play a note there.",
)
KINDS = (BROKEN_SLUR, LONG_STACCATO, LET_GO, HELD_OVER)
_DAMPERS_DOWN = 0.35
"""At any greater depth the pedal may be carrying the sound."""
_AUDIBLE_GAP_S = 0.07
_SHORTEST_STACCATO_S = 0.2
"""In quicker notes a key cannot come up much before the next."""
_LONG_BEATS = 2.0
_SHORTEST_REST_S = 0.4


@dataclass(frozen=True, kw_only=True)
class _Chords:
    """One voice's, with a value for each chord."""

    places: list[Indices]
    first: Indices
    written_s: Array
    """From its strike to its written end."""
    held_s: Array
    """Until its last key came up."""
    dry: Mask
    """Whether the pedal was up at some time between that and its written end."""


def measure(rendition: Rendition) -> Iterator[Fault]:
    comparison, player = rendition.comparison, rendition.player
    if not comparison.score.musicxml:
        return  # A MIDI score's lengths are somebody's playing, or a program's.
    staccato, slurred, error_s = rendition.flag("staccato"), rendition.flag("slurred"), player.errors.release_s
    plain = ~(rendition.flag("ornamented") | rendition.flag("tremolo") | rendition.flag("glissando_to"))
    beat_q = np.array([comparison.score.bars[note.bar].beat_q for note in comparison.written])
    long = (comparison.end_q - comparison.onset_q >= _LONG_BEATS * beat_q - NEAR_Q) & ~staccato & plain
    for start_q, end_q in comparison.score.sostenuto_marks:
        long &= (comparison.onset_q < start_q - _LONG_BEATS) | (comparison.onset_q >= end_q)
    for voice in filter(None, rendition.voices):
        chords = _measured(rendition, voice)
        first, gap_s, share = chords.first, chords.written_s - chords.held_s, chords.held_s / chords.written_s
        pitch = comparison.pitch[[chord[-1] for chord in voice]]
        # A key cannot be joined to itself, nor a hand to a note beyond its reach.
        joinable = np.append((np.diff(pitch) != 0) & (np.abs(np.diff(pitch)) <= 12), False)
        broken = chords.dry & (gap_s >= _AUDIBLE_GAP_S + error_s) & (share < 0.72)
        chances = joinable & (slurred & ~staccato & plain)[first]
        yield from _faults(rendition, BROKEN_SLUR, chords, chances, broken, enough=4)
        chances = (staccato & ~slurred & ~rendition.flag("tenuto") & ~rendition.flag("fermata") & plain)[first]
        held = (share > 0.8) & (chords.held_s > _SHORTEST_STACCATO_S + error_s)
        # Under the pedal a held key makes no difference, and from the sound nobody can tell.
        chances &= (chords.written_s > _SHORTEST_STACCATO_S) & (chords.dry | ~held)
        yield from _faults(rendition, LONG_STACCATO, chords, chances, held, enough=4)
        let_go = chords.dry & (share < 0.56) & (gap_s > _SHORTEST_REST_S + 4 * error_s)
        if player.take.measured:  # A long note fades, and the analyser may lose it.
            yield from _faults(rendition, LET_GO, chords, long[first], let_go, enough=3)
        rest_s = _rests_s(rendition, chords)
        held_over = (-gap_s > 0.75 * rest_s + error_s) & (player.depths_at(player.written_end_s[first]) < _DAMPERS_DOWN)
        yield from _faults(rendition, HELD_OVER, chords, rest_s >= _SHORTEST_REST_S, held_over, enough=3)


def _measured(rendition: Rendition, voice: list[Indices]) -> _Chords:
    player, comparison = rendition.player, rendition.comparison
    starts, flat = np.cumsum([0, *map(len, voice[:-1])]), np.concatenate(voice)
    first = np.array([chord[comparison.end_q[chord].argmin()] for chord in voice])
    onset_s, end_s = player.onset_s[first], player.written_end_s[first]
    release_s = np.maximum.reduceat(player.release_s[flat], starts)
    # The pedal that is changed with the next note is on its way up just before it.
    until_s = end_s - np.clip(0.4 * (end_s - release_s), 0, None)
    from_s = np.minimum(release_s, end_s)
    return _Chords(
        places=voice,
        first=first,
        written_s=(end_s - onset_s).clip(1e-3),
        held_s=release_s - onset_s,
        dry=player.shallowest(from_s, until_s) < _DAMPERS_DOWN,
    )


def _rests_s(rendition: Rendition, chords: _Chords) -> Array:
    """Return for how long the whole hand is written to rest after each chord."""
    comparison, first = rendition.comparison, chords.first
    hand = np.flatnonzero(comparison.left == comparison.left[first[0]])
    hand = hand[np.argsort(np.nan_to_num(rendition.player.due_s[hand], nan=np.inf))]
    starts_s, ends_s = rendition.player.due_s[hand], np.fmax.accumulate(rendition.player.written_end_s[hand])
    end_s = rendition.player.written_end_s[first]
    following = np.searchsorted(starts_s, rendition.player.onset_s[first] + 0.05)
    silent = (following < len(hand)) & (ends_s[following - 1] <= end_s + 0.05)
    return np.where(silent, starts_s[following.clip(max=len(hand) - 1)] - end_s, 0)


def _faults(
    rendition: Rendition, kind: Kind, chords: _Chords, chances: Mask, failed: Mask, *, enough: float
) -> Iterator[Fault]:
    """`enough` is how many in a row are worth saying."""
    numbers = np.flatnonzero(chances)
    for wrong, evidence in streaks(np.where(failed[numbers], 1.0, -1.0)):
        if evidence >= FAINT * enough:
            observation = f"{whose(rendition.comparison.written[chords.first[0]].hand)} {kind.observation}"
            yield Fault(kind, places_of(chords.places, numbers[wrong]), evidence / enough, observation=observation)
