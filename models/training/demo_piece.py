"""The demo: a nocturne of eight bars in D flat, written for Nachklang. Run this file to render it."""

import argparse
import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from nachklang.audio.spectra import SAMPLE_RATE
from nachklang.live.demo import DEMO_AUDIO
from nachklang.system.storage import write_atomically
from training.data.banks import load_bank
from training.data.performances import Performance
from training.render.instrument import draw_instrument
from training.render.piano import render
from training.render.room import convolve, room_response

_START_S = 0.3
_QUAVER_S = 0.44
# A bar has six quavers: the left hand's pitches, the melody as (quavers, pitches), its velocity, and the pedal's CC64.
_BARS = (
    ((37, 44, 53, 56, 61, 56), ((3, 77), (2, 75), (1, 73)), 46, 127),
    ((34, 46, 53, 58, 61, 58), ((2, 73), (1, 77), (2, 82), (1, 80)), 58, 127),
    ((42, 49, 58, 61, 63, 61), ((2, 78, 70), (1, 80), (1, 82), (1, 84), (1, 85)), 74, 127),
    ((29, 41, 56, 61, 65, 61), ((3, 89, 85, 77), (1, 87, 75), (1, 85, 73), (1, 80, 68)), 102, 127),
    ((39, 51, 54, 58, 54, 51), tuple((0.5, p) for p in (82, 80, 78, 77, 75, 77, 78, 75, 73, 72, 70, 72)), 66, 0),
    ((44, 51, 54, 60, 54, 51), ((2, 75), (1, 72), (2, 68), (1, 70)), 56, 62),
    ((32, 44, 51, 54, 60, 54), ((2, 72), (1, 78), (2, 77), (1, 75)), 48, 127),
    ((37, 44, 53, 56, 61, 65), ((3, 73), (1, 80), (1, 85), (3, 92, 89)), 38, 127),
)


def _time_s(quavers: float) -> float:
    """The last two bars slow down."""
    return _START_S + _QUAVER_S * (quavers + 0.018 * max(quavers - 36, 0) ** 2)


def performance() -> Performance:
    rng, notes, pedal = np.random.default_rng(1), [], [(0.0, 0.0)]
    for bar, (left, melody, velocity, cc64) in enumerate(_BARS):
        start, touch = 6.0 * bar, 0.9 if cc64 else 0.55
        for quaver, pitch in enumerate(left):
            softer = (4, 16)[quaver > 0] + 0.15 * (velocity - 50)
            notes.append((_time_s(start + quaver), _time_s(start + quaver + touch), pitch, velocity - softer))
        at = start
        for length, *pitches in melody:
            for voice, pitch in enumerate(pitches):
                notes.append((_time_s(at), _time_s(at + touch * length), pitch, velocity + 4 - 7 * voice))
            at += length
        # A legato change: up as the bass is struck, and down again before the finger leaves it.
        down_s, up_s = _time_s(start) + 0.22, _time_s(start + 6) + (1.9 if bar == len(_BARS) - 1 else -0.06)
        for share in np.linspace(0, 1, 8).tolist():
            pedal += [(down_s + 0.12 * share, share * cc64), (up_s + 0.1 * share, (1 - share) * cc64)]
    table = np.array(sorted(notes))
    table[:, 0] += rng.normal(0, 0.006, len(table))
    table[:, 3] += rng.normal(0, 2, len(table))
    return Performance(table[table[:, 0].argsort()], np.array(sorted(pedal)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cache", type=Path, help="the folder that training.prepare filled")
    cache, rng, played = parser.parse_args().cache, np.random.default_rng(3), performance()
    piano = draw_instrument(load_bank(cache / "salamander"), rng, wildness=0)
    piano = replace(piano, grip_until=np.full_like(piano.grip_until, 46), grip_span=28, pedal_noise_db=-70)
    dry = render(played, piano, load_bank(cache / "key-release"), played.pedal[-1, 0] + 1.2, rng).audio
    content = io.BytesIO()
    soundfile.write(
        content, convolve(dry, room_response(1.1, 7, rng)), SAMPLE_RATE, format="OGG", compression_level=0.2
    )
    write_atomically(DEMO_AUDIO, content.getvalue())


if __name__ == "__main__":
    main()
