from dataclasses import replace

import numpy as np
import pytest

import nachklang_models as contract
from nachklang.audio.spectra import HOP_S, SAMPLE_RATE
from training.data.banks import build_bank
from training.data.performances import Performance
from training.data.split import upright_recordings
from training.data.targets import make_targets
from training.render.instrument import draw_instrument
from training.render.piano import render


def one_note(cc64, velocity=64):
    return Performance(np.array([[0.2, 0.5, 57, velocity]]), np.array([[0.0, cc64]]))


def level_db(performance, from_s):
    time_s = np.arange(4 * SAMPLE_RATE) / SAMPLE_RATE
    tone = (np.sin(2 * np.pi * 220 * time_s) * np.exp(-time_s / 2)).astype(np.float32)
    bank, rng = (
        build_bank([(57, 64, np.column_stack([tone, tone]), SAMPLE_RATE)], SAMPLE_RATE),
        np.random.default_rng(0),
    )
    piano = draw_instrument(bank, rng, wildness=0)
    piano = replace(piano, grip_until=np.full(88, 48), grip_span=26, key_noise_db=-150, pedal_noise_db=-150)
    audio = render(performance, piano, bank, 1.5, rng).audio
    return 10 * np.log10(np.mean(audio[int(from_s * SAMPLE_RATE) :][:1600] ** 2) + 1e-20)


def test_half_pedal_rings_between_none_and_full():
    up, half, full = (level_db(one_note(cc64), 1.0) for cc64 in (0, 64, 127))
    assert up + 6 < half < full - 3


def test_a_higher_velocity_is_louder():
    assert level_db(one_note(0, 100), 0.25) > level_db(one_note(0, 40), 0.25) + 12


def test_the_targets_point_back_at_the_strike():
    key = make_targets(one_note(127), np.array([-30.0]), 0.0, 50).keys[:, 57 - 21]
    (frames,) = np.nonzero(key[:, contract.ONSET] > 0.5)
    assert len(frames) == 3
    assert (frames + 1) * HOP_S - key[frames, contract.AGE_S] == pytest.approx(0.2)


def test_no_piece_is_in_two_parts_of_the_split(data):
    train, validation, test = (
        {p.stem for p in upright_recordings(data, part)} for part in ("train", "validation", "test")
    )
    assert (len(validation), len(test)) == (4, 5)
    assert not train & (validation | test)
