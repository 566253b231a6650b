import numpy as np
import pytest

from nachklang import analyze_file, find_piano, load_take
from nachklang.live.demo import DEMO_AUDIO
from nachklang.music.pedal_steps import Steps
from nachklang.pianos.files import save_profile


def rows(take):
    return np.array([(n.onset_s, n.release_s, n.pitch, n.velocity, n.level_db) for n in take.notes])


def test_a_profile_that_the_first_release_adapted_hears_what_it_heard_then(command, samples, tmp_path):
    """Both samples were written by that release: the profile, and the take that it made of the demo."""
    then = load_take(samples / "take-v1-adapted.json")
    save_profile(find_piano(samples / "profile-v1-adapted.json"), tmp_path / "saved-again.json")
    status, _, errors = command("analyze", DEMO_AUDIO, "-o", tmp_path, "--piano", tmp_path / "saved-again.json")
    assert (status, "adapt" in errors) == (0, False)
    now, times_s = load_take(tmp_path / "demo.json"), np.arange(0, then.duration_s, 0.02)
    assert rows(now) == pytest.approx(rows(then), abs=0.021)
    assert ((Steps(now.pedal).at(times_s) >= 0.5) == (Steps(then.pedal).at(times_s) >= 0.5)).all()
    assert all(note.confidence < 0.45 for note in now.faint_notes)
    assert rows(analyze_file(DEMO_AUDIO))[:, 3].mean() > 1.5 * rows(now)[:, 3].mean()
