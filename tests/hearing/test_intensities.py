from dataclasses import replace

import numpy as np
import pytest
import soundfile

from benchmarks.intensity import percentage_errors, true_intensities
from benchmarks.sampled import play, shared_bank
from nachklang.hearing.intensity import ewert, partials
from nachklang.hearing.intensity.levels import SILENT_DB, level_db
from nachklang.music.note import Note
from nachklang.pianos.loudness.level import a_weighted_level_db
from nachklang.system.errors import NachklangError
from training.data.performances import read_performance

_RATE = 16_000
both_methods = pytest.mark.parametrize("intensities", [ewert.note_intensities, partials.note_intensities])


def note(pitch, onset_s):
    return Note(pitch=pitch, onset_s=onset_s, release_s=onset_s + 0.4, velocity=64, level_db=0, loudness_sone=1)


def tone(pitch, amplitude, rate=_RATE):
    times_s, numbers = np.arange(2 * rate) / rate, np.arange(1, 7)[:, None]
    hz = 440 * 2 ** ((pitch - 69) / 12) * numbers * np.sqrt(1 + 3e-4 * numbers**2)
    waves = np.sin(2 * np.pi * hz * times_s + numbers) / numbers**1.5
    return (amplitude * waves.sum(axis=0) * np.exp(-3 * times_s)).astype(np.float32)


def record(path, strikes, semitones=0.0, rate=_RATE):
    """Return the notes and their true intensities, from (pitch, onset, amplitude)."""
    audio = np.zeros(int((max(onset_s for _, onset_s, _ in strikes) + 2.1) * rate), np.float32)
    for pitch, onset_s, amplitude in strikes:
        audio[int(onset_s * rate) :][: 2 * rate] += tone(pitch + semitones, amplitude, rate)
    soundfile.write(path, audio, rate, "FLOAT")
    truth = true_intensities(np.array([tone(pitch, amplitude)[:4000] for pitch, _, amplitude in strikes]))
    return [note(pitch, onset_s) for pitch, onset_s, _ in strikes], truth


@both_methods
@pytest.mark.parametrize(("semitones", "rate"), [(0, 16_000), (-0.7, 44_100)])
def test_single_notes_are_measured_whatever_the_tuning(tmp_path, intensities, semitones, rate):
    strikes = [(48, 0.0, 0.1), (64, 2.0, 0.01), (79, 4.0, 0.2), (57, 6.0, 0.03)]
    notes, truth = record(tmp_path / "a.wav", strikes, semitones, rate)
    assert percentage_errors(intensities(tmp_path / "a.wav", notes), truth).max() < 8


def test_the_model_does_not_credit_a_soft_note_with_its_ringing_octave(tmp_path):
    notes, truth = record(tmp_path / "a.wav", [(48, 0.5, 0.3), (60, 0.9, 0.03), (67, 3, 0.1), (48, 5, 0.1)])
    model, baseline = (method.note_intensities(tmp_path / "a.wav", notes) for method in (ewert, partials))
    assert percentage_errors(model, truth)[1] < percentage_errors(baseline, truth)[1] / 1.5


def test_levels_are_those_of_the_a_weighted_meter(tmp_path):
    strikes = [(57, 0.5, 0.1), (69, 2.5, 0.02), (84, 4.5, 0.2)]
    notes, _ = record(tmp_path / "a.wav", strikes)
    true_db = a_weighted_level_db(np.array([tone(pitch, amplitude) for pitch, _, amplitude in strikes]), _RATE)
    measured = ewert.measure_notes(tmp_path / "a.wav", notes)
    assert measured.levels_db == pytest.approx(true_db, abs=2)
    assert level_db(measured.intensities, [57, 69, 84]) == pytest.approx(true_db, abs=5)


@both_methods
def test_a_long_recording_has_no_seams_and_the_notes_may_come_in_any_order(tmp_path, intensities):
    notes, truth = record(tmp_path / "a.wav", [((60, 62, 65, 71)[n % 4], 0.49 * n, 0.1) for n in range(200)])
    assert percentage_errors(intensities(tmp_path / "a.wav", notes[::-1])[::-1], truth).max() < 8


@both_methods
def test_notes_that_the_recording_cannot_hold_are_silent(tmp_path, intensities):
    (heard,), _ = record(tmp_path / "a.wav", [(60, 0.5, 0.1)])
    notes = [note(60, -4), note(5, 1), note(60, 1e6), note(60, np.nan), replace(heard, release_s=None)]
    found = intensities(tmp_path / "a.wav", notes)
    assert list(found > 0) == [False, False, False, False, True]
    assert level_db(found, [60] * 5)[0] == SILENT_DB
    assert len(intensities(tmp_path / "a.wav", [])) == 0


@both_methods
@pytest.mark.parametrize("samples", [1, _RATE])
def test_a_channel_can_be_chosen_and_a_silent_one_gives_zero(tmp_path, intensities, samples):
    soundfile.write(tmp_path / "a.wav", np.column_stack([tone(60, 0.1), tone(60, 0)])[:samples], _RATE)
    notes = [note(60, 0), note(60, 0)]
    assert intensities(tmp_path / "a.wav", notes, channel=1).max() > 0
    assert not intensities(tmp_path / "a.wav", notes, channel=2).any()
    with pytest.raises(NachklangError, match="no channel 3"):
        intensities(tmp_path / "a.wav", notes, channel=3)


def test_the_model_beats_the_baseline_on_a_sampled_piano_in_a_room(data, tmp_path):
    performance = read_performance(data / "performances/vienna/midi/Schubert_D783_no15_p02.mid").excerpt(0, 14.5)
    played = play(performance, shared_bank(data, "upright-kw"), 15, 0, tmp_path / "a.wav")
    model, baseline = (
        percentage_errors(method.note_intensities(played.path, played.take.notes), true_intensities(played.attacks))
        for method in (ewert, partials)
    )
    assert model.mean() < min(12, baseline.mean())
