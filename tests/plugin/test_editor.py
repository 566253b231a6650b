import numpy as np
import pytest
from PyQt6.QtGui import QImage

from tests.plugin.editor_host import RATE


def picture(host, path):
    host.do("look", picture=str(path))
    image = QImage(str(path)).convertToFormat(QImage.Format.Format_RGB32)
    return np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint32).reshape(
        image.height(), image.width()
    )


def test_the_roll_follows_the_host_and_can_be_scrolled_zoomed_and_cleared(host, piano):
    assert "Drag MIDI" not in host.do("look")["usable"]
    host.play(piano[:, : 2 * RATE], 0)
    host.play(piano[:, : 2 * RATE], 100)
    host.stand()
    seen = host.do("look")
    assert {"Drag MIDI", "Save MIDI"} <= set(seen["usable"])
    assert seen["span"] == pytest.approx([93, 103], abs=0.05)

    host.do("wheel", turn=1)
    assert host.do("look")["span"] == pytest.approx([88, 98], abs=0.05)
    host.do("wheel", turn=np.log(2), control=True)
    assert np.diff(host.do("look")["span"]) == pytest.approx(5)
    host.do("click", title="Zoom out")
    assert np.diff(host.do("look")["span"]) == pytest.approx(10)
    host.do("click", title="Show all")
    assert host.do("look")["span"] == pytest.approx([0, 106], abs=1)

    host.do("click", title="Clear")
    assert host.heard() is None
    assert "Drag MIDI" not in host.do("look")["usable"]


def test_in_front_of_an_instrument_it_shows_each_note_and_the_last_keys_curve(host, samples, tmp_path):
    host.do("load", state=(samples / "plugin-state-v1.json").read_text())
    assert host.do("arrange", inputs=0, outputs=0)
    assert host.do("look")["page"] == "Transfer"
    pictures = []
    for message in [(0x90, 60, 64), (0x90, 60, 64), (0x90, 105, 64)]:
        host.do("play", sound=str(tmp_path / "none"), blocks=[[64, None, [message]]], live=True)
        pictures.append(picture(host, tmp_path / "editor.png")[110:400])
    curves, notes = [each[:, :300] for each in pictures], [each[:, 400:] for each in pictures]
    assert (curves[0] == curves[1]).all()
    assert (curves[1] != curves[2]).sum() > 500
    assert (notes[0] != notes[1]).sum() > 100
    host.do("click", title="Project")
    assert host.do("look")["page"] == "Project"
