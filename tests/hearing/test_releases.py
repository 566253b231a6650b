from types import SimpleNamespace

import numpy as np

from nachklang.hearing.notes.releases import SoundingStrings


def test_a_key_stays_down_until_the_press_only_if_its_string_sounds_on(played):
    take = played(
        [(0.5, 0.9, 60), (0.5, 0.9, 64), (0.1, 0.3, 48), (0.5, 0.85, 67), (1.05, 1.5, 67), (0.5, 1.4, 72)],
        [(1.0, 1.0), (2.0, 0.0)],
    )
    sounding = np.zeros((150, 88), np.float32)
    sounding[:, [pitch - 21 for pitch in (48, 60, 67, 72)]] = 0.9
    strings = SoundingStrings()
    strings.add(SimpleNamespace(sounding=sounding))
    ends = [(note.pitch, note.release_s) for note in strings.held_into_pedal(take.notes, take.pedal)]
    # 48 ended long before, 64 was damped, and 67 sounds because it was struck again.
    assert ends == [(48, 0.3), (60, 1.02), (64, 0.9), (67, 0.85), (72, 1.4), (67, 1.5)]
