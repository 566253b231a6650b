"""Decode the sample banks and synthesise speech, once, into the folder that training reads."""

import argparse
import io
import subprocess
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
import soxr

from nachklang.audio.spectra import SAMPLE_RATE
from training.data import sources
from training.data.banks import build_bank

_SOUNDFONT = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")
_WORDS = (
    "again from the top of page bar left right hand slower faster softer louder listen melody pedal change wrist "
    "good lovely no yes wait breathe count one two three four and now try that phrase why how long short sing thumb "
    "morning window yellow early moon arrow oil human fourteen usually"
)


def _speech(cache: Path) -> None:
    rng = np.random.default_rng(0)
    sentences = []
    for _ in range(150):
        voice = f"{rng.choice(['en', 'en-us', 'de', 'fr', 'it'])}+{rng.choice(['m1', 'm3', 'm7', 'f1', 'f2', 'f4'])}"
        text = " ".join(rng.choice(_WORDS.split(), 10)) + rng.choice([".", "?"])
        options = ["-v", voice, "-p", str(rng.integers(15, 95)), "-s", str(rng.integers(100, 200))]
        wave = subprocess.run(["espeak-ng", "--stdout", *options, text], capture_output=True, check=True).stdout
        audio, rate = soundfile.read(io.BytesIO(wave), dtype="float32")
        sentences.append(soxr.resample(audio, rate * rng.uniform(0.85, 1.2), SAMPLE_RATE))
    np.save(cache / "speech.npy", np.concatenate(sentences))


def _prepare(data: Path, cache: Path, name: str) -> str:
    if name == "speech":
        _speech(cache)
        return name
    if name == "salamander":
        samples = sources.salamander_samples(cache / "downloads")
    elif name == "key-release":
        samples = sources.key_release_samples(cache / "downloads")
    elif name == "fluid":
        samples = sources.soundfont_samples(_SOUNDFONT)
    else:
        samples = sources.folder_samples(data / "samples" / name)
    build_bank(samples, SAMPLE_RATE).save(cache / name)
    return name


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with recordings/, samples/ and performances/")
    parser.add_argument("cache", type=Path)
    args = parser.parse_args()
    args.cache.mkdir(parents=True, exist_ok=True)
    names = ["salamander", *sources.FOLDER_LAYERS, "fluid", "key-release", "speech"]
    with ProcessPoolExecutor() as pool:
        for name in pool.map(partial(_prepare, args.data, args.cache), names):
            print("prepared", name)


if __name__ == "__main__":
    main()
