"""Only a piano makes notes, and only the pedal reads as pedal. The music is the recorded grands, but for the hall."""

import itertools
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
import soxr

from benchmarks.context import Context, report
from benchmarks.findings import SOUND_FONTS
from benchmarks.sampled import measured_take
from nachklang import Take, analyze_file
from nachklang.audio.spectra import SAMPLE_RATE
from nachklang.midi.take_export import take_as_midi
from nachklang.music.pedal_steps import Steps
from training.data.banks import build_bank
from training.data.performances import Performance, read_performance
from training.data.sources import soundfont_samples
from training.data.speech import UNHEARD_VOICE, espeak, piper, piper_voice
from training.render.instrument import draw_instrument
from training.render.piano import render
from training.render.room import Audio, convolve, room_response

_TALK = (
    "Shall we take the second subject once more? The bass was rather heavy, and I could hardly make out the tune. "
    "Imagine a cello answering a singer across a large room. When you reach the staccato chords, keep your elbow free, "
    "and do not hurry into the cadence. Afterwards we might look at the fugue, if there is time before your train."
)


def _heard(context: Context, audio: np.ndarray, rate: float = SAMPLE_RATE) -> Take:
    soundfile.write(context.scratch / "heard.wav", audio, round(rate), "FLOAT")
    return analyze_file(context.scratch / "heard.wav")


def _note_f1(context: Context, clips: Sequence[Path], change: Callable[[Audio], Audio], speed: float = 1.0) -> float:
    """`speed` retunes the piano, and the notes are put back on the recording's clock."""
    for path in clips:
        audio, rate = soundfile.read(path, dtype="float32", always_2d=True)
        take = _heard(context, change(soxr.resample(audio.mean(axis=1), rate, SAMPLE_RATE)), SAMPLE_RATE * speed)
        notes = tuple(replace(n, onset_s=n.onset_s * speed, release_s=(n.release_s or 0) * speed) for n in take.notes)
        (context.scratch / f"{path.stem}.mid").write_bytes(take_as_midi(replace(take, notes=notes)))
    return context.score(clips[0].parent, context.scratch)["note_f1"]


def _up_in_a_hall(context: Context) -> float:
    rng, bank, up = np.random.default_rng(0), build_bank(soundfont_samples(SOUND_FONTS[0]), SAMPLE_RATE), []
    for path in context.grand:
        played = replace(read_performance(path.with_suffix(".mid")), pedal=np.empty((0, 2)))
        dry = render(played, replace(draw_instrument(bank, rng), key_noise_db=-200.0), bank, played.duration_s, rng)
        take = _heard(context, convolve(dry.audio, room_response(2.0, 3.0, rng)))
        up.append(Steps(take.pedal).at(np.arange(0, take.duration_s, 0.01)) < 0.5)
    return float(np.concatenate(up).mean())


def _top_keys(context: Context) -> float:
    """TimGM6mb's top strings die within a tenth of a second."""
    cells = list(itertools.product(range(105, 109), (50, 70, 90, 110)))
    played = Performance(
        np.array([(1 + at, 1.5 + at, *cell) for at, cell in enumerate(cells)], float), np.empty((0, 2))
    )
    midi, sound = context.scratch / "top.mid", context.scratch / "top.wav"
    midi.write_bytes(take_as_midi(measured_take(played, len(cells) + 2)))
    subprocess.run(["fluidsynth", "-qni", "-g", "0.6", "-F", sound, SOUND_FONTS[0], midi], check=True)
    heard = {(round(note.onset_s, 1), note.pitch) for note in analyze_file(sound).notes}
    return float(np.mean([(onset_s, pitch) in heard for onset_s, _, pitch, _ in played.notes.tolist()]))


def _talked_over(audio: Audio, speech: Audio) -> Audio:
    return np.asarray(audio + np.resize(speech, len(audio)) * audio.std() / speech.std() * 10 ** (-10 / 20))


def run(context: Context) -> None:
    clips = context.grand
    voices = {"espeak-ng": espeak(_TALK, "-s", "150"), "Piper": piper(_TALK, piper_voice(UNHEARD_VOICE))}
    voices = {name: np.resize(speech, 20 * SAMPLE_RATE) for name, speech in voices.items()}
    for name, speech in voices.items():
        report(f"notes in twenty seconds of {name}'s speech", len(_heard(context, speech).notes), most=5)
    hiss = np.random.default_rng(0).normal(0, 1, 20 * SAMPLE_RATE) * np.repeat(
        [1e-3, 1e-2, 3e-2, 1e-1], 5 * SAMPLE_RATE
    )
    report("notes in twenty seconds of hiss", len(_heard(context, hiss).notes), most=0)
    clean = _note_f1(context, clips, lambda audio: audio)
    for name, speech in voices.items():
        spoilt = _note_f1(context, clips, partial(_talked_over, speech=speech))
        report(f"note F1 lost to {name}'s speech at -10 dB", clean - spoilt, most=0.05)
    quiet = _note_f1(context, clips, lambda audio: audio * np.float32(10 ** (-24 / 20)))
    report("note F1 lost at -24 dB", clean - quiet, most=0.02)
    for hz in (432, 446):
        report(f"note F1 lost at {hz} Hz", clean - _note_f1(context, clips, lambda audio: audio, hz / 440), most=0.02)
    report("rendered with no pedal in a 2 s hall: frames read as up", 100 * _up_in_a_hall(context), "%", least=90)
    report("rendered: strikes of A7 to C8 of TimGM6mb that are heard", 100 * _top_keys(context), "%", least=90)
