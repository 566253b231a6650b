"""A short pedalled piece, written for Nachklang and rendered from the Salamander Grand (Alexander Holm, CC BY 3.0)."""

from pathlib import Path

DEMO_AUDIO = Path(__file__).with_name("demo.ogg")
DEMO_SCORE = DEMO_AUDIO.with_suffix(".musicxml")
