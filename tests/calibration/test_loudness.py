import numpy as np
import soundfile

from nachklang.calibration.playing.loudness import PairedRecording, with_loudness
from nachklang.music.note import Note
from nachklang.music.take import Take, in_order
from nachklang.pianos.loudness.iso532_3 import component_powers, peak_loudness_sone
from nachklang.pianos.loudness.level import a_weighted_level_db
from nachklang.pianos.loudness.register import register_shares
from nachklang.pianos.loudness.scales import phon
from nachklang.pianos.profile import UNMEASURED

RATE = 16_000
PITCHES = range(48, 80, 2)


def tone(pitch, velocity):
    """The keys are uneven by several dB."""
    time_s, hz = np.arange(RATE) / RATE, 440 * 2 ** ((pitch - 69) / 12)
    wave = sum(np.sin(2 * np.pi * hz * n * time_s + n) / n**1.5 for n in range(1, 9))
    level_db = 0.3 * velocity - 55 + 4 * np.sin(pitch) - 12 * time_s - 100 * (time_s - 0.5).clip(0)
    return (wave * 10 ** (level_db / 20)).astype(np.float32)


def lesson(path, chords):
    """Chords of three, each over the tail of the last. The recording began 2 s before the MIDI."""
    rng, notes = np.random.default_rng(0), []
    audio = 1e-5 * rng.standard_normal(int((4 + 0.4 * chords) * RATE))
    for number in range(chords):
        for pitch in rng.choice(PITCHES[number % 2 :: 2], 3, replace=False).tolist():
            at_s, velocity = 0.4 * number, int(rng.integers(35, 100))
            audio[round((at_s + 2) * RATE) :][:RATE] += tone(pitch, velocity)
            notes.append(
                Note(pitch=pitch, onset_s=at_s, release_s=at_s + 0.5, velocity=velocity, level_db=0, loudness_sone=0)
            )
    soundfile.write(path, audio, RATE, "FLOAT")
    return PairedRecording(
        path, Take(source="", duration_s=0.4 * chords + 1, notes=in_order(notes), pedal=()), np.array([0, 2.0])
    )


def test_keys_that_were_never_played_alone_read_as_a_sweeps_meters_would_read_them(tmp_path):
    piano = with_loudness(None, [lesson(tmp_path / "lesson.wav", 90)], None)
    misses = []
    for pitch, velocity in ((pitch, velocity) for pitch in PITCHES for velocity in (45, 90)):
        alone = tone(pitch, velocity)
        sones = peak_loudness_sone(component_powers(alone, RATE)) / register_shares()[pitch - 21]
        level_db = a_weighted_level_db(alone[None], RATE)[0]
        misses.append(
            (piano.level_of(pitch, velocity) - level_db, phon(piano.loudness_of(pitch, velocity)) - phon(sones))
        )
    assert (np.sqrt(np.mean(np.square(misses), axis=0)) < (0.5, 2)).all()
    assert (np.diff(piano.level_db) > 0).all()


def test_a_few_notes_measure_nothing(tmp_path):
    assert with_loudness(None, [lesson(tmp_path / "lesson.wav", 5)], None).method == UNMEASURED
