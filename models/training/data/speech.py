"""Synthetic speech, to be heard over the piano: espeak-ng has many voices, and Piper's sound like people."""

import io
import subprocess
from collections.abc import Iterator

import numpy as np
import soundfile
import soxr
from huggingface_hub import hf_hub_download
from piper import PiperVoice, SynthesisConfig

from nachklang.audio.spectra import SAMPLE_RATE
from training.render.room import Audio

TRAINING_VOICES = ("en_US-ljspeech-medium", "en_US-john-medium")
UNHEARD_VOICE = "en_GB-cori-high"
_WORDS = (
    "again from the top of page bar left right hand slower faster softer louder listen melody pedal change wrist "
    "good lovely no yes wait breathe count one two three four and now try that phrase why how long short sing thumb "
    "morning window yellow early moon arrow oil human fourteen usually"
)


def espeak(text: str, *options: str) -> Audio:
    wave = subprocess.run(["espeak-ng", "--stdout", *options, text], capture_output=True, check=True).stdout
    audio, rate = soundfile.read(io.BytesIO(wave), dtype="float32")
    return np.asarray(soxr.resample(audio, rate, SAMPLE_RATE))


def piper_voice(name: str) -> PiperVoice:
    """It is fetched from Hugging Face on first use."""
    stem = f"{name[:2]}/{name.replace('-', '/')}/{name}"
    model, config = (hf_hub_download("rhasspy/piper-voices", stem + end) for end in (".onnx", ".onnx.json"))
    return PiperVoice.load(model, config)


def piper(text: str, voice: PiperVoice, slowness: float = 1.0) -> Audio:
    chunks = voice.synthesize(text, SynthesisConfig(length_scale=slowness))
    audio = np.concatenate([chunk.audio_float_array for chunk in chunks])
    return np.asarray(soxr.resample(audio, voice.config.sample_rate, SAMPLE_RATE))


def _sentences(rng: np.random.Generator) -> Iterator[Audio]:
    def text() -> str:
        return " ".join(rng.choice(_WORDS.split(), 10)) + str(rng.choice([".", "?", "!"]))

    for _ in range(200):
        name = f"{rng.choice(['en', 'en-us', 'de', 'fr', 'it'])}+{rng.choice(['m1', 'm3', 'm7', 'f1', 'f2', 'f4'])}"
        yield espeak(text(), "-v", name, "-p", str(rng.integers(15, 95)), "-s", str(rng.integers(100, 200)))
    for voice in map(piper_voice, TRAINING_VOICES):
        for _ in range(100):
            yield piper(text(), voice, rng.uniform(0.85, 1.5))


def training_speech() -> Audio:
    """Each sentence is played a little fast or slow, which makes its speaker smaller or larger."""
    rng = np.random.default_rng(0)
    said = [soxr.resample(audio / audio.std(), rng.uniform(0.82, 1.22), 1) for audio in _sentences(rng)]
    return np.concatenate([said[number] for number in rng.permutation(len(said))])
