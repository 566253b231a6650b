"""The detectors of everything but the notes themselves."""

from nachklang.review.findings import balance, blur, gaps, runs, shaping
from nachklang.review.findings.finding import Detector

DETECTORS: tuple[Detector, ...] = (blur, gaps, balance, runs, shaping)
