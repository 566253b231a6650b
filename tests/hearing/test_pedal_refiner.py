import numpy as np

from nachklang import analyze_file
from nachklang.live.demo import DEMO_AUDIO
from nachklang.music.pedal_steps import Steps


def test_the_seams_between_chunks_hardly_show(monkeypatch):
    def depths(chunk_frames):
        monkeypatch.setattr("nachklang.hearing.pedal.refiner._CHUNK_FRAMES", chunk_frames)
        return Steps(analyze_file(DEMO_AUDIO).pedal).at(np.arange(0, 22, 0.02))

    assert np.abs(depths(100) - depths(10_000)).mean() < 0.01
