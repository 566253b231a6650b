import numpy as np
import pytest

from nachklang.calibration.sweep.audibility import SOUND_CHECK, Audibility
from nachklang.calibration.sweep.plan import plan_sweep

RATE = 4000
STEPS = [*SOUND_CHECK, *(step._replace(time_s=step.time_s + 3) for step in plan_sweep(quick=True))]


def listen(sounds, noise=1e-3, late_s=0.0):
    """Return when it gave up, and why."""
    audio = noise * np.random.default_rng(0).standard_normal((180 * RATE, 1)).astype(np.float32)
    for step in filter(sounds, STEPS):
        audio[int((step.time_s + late_s) * RATE) :][:1200, 0] += 0.05 * np.sin(np.arange(1200))
    audibility = Audibility(STEPS, RATE)
    for start in range(0, len(audio), 200):
        audibility.add(audio[start : start + 200])
        if trouble := audibility.trouble():
            return start / RATE, trouble
    return None


@pytest.mark.parametrize(("noise", "cause"), [(0, "hears nothing at all"), (1e-2, "only the room's noise")])
def test_a_deaf_microphone_is_noticed_in_the_sound_check(noise, cause):
    time_s, trouble = listen(lambda step: False, noise)
    assert time_s < STEPS[3].time_s
    assert cause in trouble


def test_a_piano_that_falls_silent_is_noticed_within_a_few_notes():
    time_s, trouble = listen(lambda step: step.time_s < 12)
    assert time_s < 18
    assert "no longer" in trouble


def test_a_short_late_keyboard_with_a_dead_key_and_inaudible_soft_notes_is_swept():
    assert not listen(lambda step: 36 <= step.pitch <= 96 and step.pitch != 60 and step.velocity > 50, late_s=0.55)
