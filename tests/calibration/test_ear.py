import subprocess

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from benchmarks.context import NACHKLANG
from benchmarks.fluid import TIM, render
from benchmarks.listening import rmlsp_error, simulated_ribbons
from benchmarks.servers import running, stop_server
from nachklang import find_piano
from nachklang.calibration.ear.files import load_test, save_test
from nachklang.calibration.ear.matching import in_matching_order, standard_for
from nachklang.calibration.ear.parametric import predict_sone, ribbon_pairs
from nachklang.calibration.ear.player import TonePlayer
from nachklang.calibration.ear.rmlsp import DEFAULT_PITCHES, equal_velocity
from nachklang.calibration.ear.trial import Reply, new_test
from nachklang.calibration.sweep.plan import plan_sweep, sweep_as_midi
from nachklang.pianos.contours import equal_loudness_contour
from nachklang.pianos.profile import Ribbon
from nachklang_gui.pianos.questions import Questions
from tests.support import midi_peer, wait_for


def test_rmlsp_finds_a_simulated_listeners_point():
    assert rmlsp_error(25) < 2


def test_rmlsp_follows_the_papers_rounds_and_resumes_exactly(tmp_path):
    test, answers = new_test("rmlsp", "a", [60], [81]), []
    test.seed = "fixed"
    while question := test.question():
        save_test(test, tmp_path / "test.json")
        assert load_test(tmp_path / "test.json").question() == question
        velocity = question.variable[1]
        assert (
            velocity == (90, 30)[len(answers)] if len(answers) < 2 else abs(velocity - equal_velocity(answers)) <= 6.5
        )
        answers.append((velocity, velocity > 70))
        test.answer_louder(first=answers[-1][1] == question.variable_first)
    assert len(answers) == 32
    assert test.points() == {(60, 81): pytest.approx(70.5, abs=1)}


def test_matching_chains_its_standards_by_octaves():
    assert [standard_for(pitch) for pitch in (61, 72, 73, 84, 85, 59, 48, 47, 36)] == [
        60,
        60,
        72,
        72,
        84,
        60,
        60,
        48,
        48,
    ]
    assert in_matching_order([40, 90]) == [72, 84, 90, 48, 40]
    test = new_test("matching", "a", [60], [75])
    test.answer_equal(68)
    assert test.question().standard == (72, 68)


def test_a_version_1_test_opens_whole(samples):
    test = load_test(samples / "listening-test-v1.json")
    assert (test.method, test.listener, test.velocities, test.pitches, test.seed) == (
        "rmlsp",
        "first",
        (60,),
        (81,),
        "5eed",
    )
    assert test.replies == [Reply(60, 81, 90, True), Reply(60, 81, 30, False)]


def test_several_listeners_give_ribbons_and_a_profile(command, tmp_path):
    for number, velocity in enumerate((60, 64, 68, 72, 90)):
        test = new_test("matching", "simulated", [60], [72])
        test.answer_equal(velocity)
        save_test(test, tmp_path / f"{number}.json")
    status, output, _ = command("piano", "fit", *tmp_path.glob("*.json"), "--name", "by ear")
    assert (status, "quartiles 64.0 to 72.0" in output) == (0, True)
    assert Ribbon(60, 72, 64, 68, 72) in find_piano("by ear").ribbons
    assert equal_loudness_contour(find_piano("by ear"), 60, pitch=60)[72 - 21] == pytest.approx(68, abs=0.1)


def test_c2_pairs_lie_on_either_side_of_a_ribbon():
    ribbons = [Ribbon(60, 69, 60, 60, 60), Ribbon(60, 81, 62, 65, 70)]
    pairs = ribbon_pairs(np.array([69, 69, 81, 81, 81]), np.array([50, 70, 55, 66, 75]), ribbons)
    assert pairs.tolist() == [[1, 2], [4, 0]]


@pytest.mark.skipif(not TIM.exists(), reason="the soundfont is not installed")
def test_the_parametric_model_follows_simulated_listeners_and_reads_in_sones(command, tmp_path):
    sweep, table = tmp_path / "sweep.mid", tmp_path / "points.csv"
    sweep.write_bytes(sweep_as_midi(plan_sweep(quick=True)))
    recording = render(TIM, sweep, tmp_path / "sweep.wav", 22_050)
    command("piano", "measure", sweep, recording, "--name", "iso")
    ribbons = simulated_ribbons(iso := find_piano("iso"), DEFAULT_PITCHES, listeners=1)
    table.write_text(
        "reference_velocity,pitch,equal_velocity\n" + "".join(f"{r[0]},{r[1]},{r.median}\n" for r in ribbons)
    )
    assert (
        command("piano", "fit", table, "--sweep", sweep, recording, "--name", "both", "--model", tmp_path / "m.onnx")[0]
        == 0
    )
    both = find_piano("both")
    assert both.loudness_of(69, 77) == pytest.approx(iso.loudness_of(69, 77), rel=0.01)
    assert (
        np.corrcoef(np.log(both.loudness_sone[:, 20:]).ravel(), np.log(iso.loudness_sone[:, 20:]).ravel())[0, 1] > 0.9
    )
    softer, louder = predict_sone((tmp_path / "m.onnx").read_bytes(), np.repeat([[-70.0], [-60.0]], 40, axis=1))
    assert 0 < softer < louder


def test_a_round_can_be_answered_only_after_both_tones_and_taken_back(qt):
    test, sent = new_test("rmlsp", "a", [60], [64]), []
    questions = Questions(test, player := TonePlayer(sent.append, "rmlsp"))
    questions.ask()
    QTest.keyClick(questions, "2")
    assert not test.replies
    wait_for(questions.answers[0].isEnabled, questions.follow_the_tones)
    QTest.keyClick(questions, "2")
    assert len(test.replies) == 1
    QTest.keyClick(questions, Qt.Key.Key_Backspace)
    assert not test.replies
    player.stop()
    assert {message[1] for message in sent} == {test.reference_pitch, 64}
    assert [message[0] for message in sent] == [0x90, 0x80] * (len(sent) // 2)


def test_the_terminal_notices_a_jack_server_that_stops(jack, tmp_path):
    with midi_peer("piano") as piano:
        with running([*NACHKLANG, "piano", "listen", tmp_path / "t.json", "--midi-out", "piano"], piped=True) as test:
            wait_for(lambda: piano.received)
            stop_server(jack)
            assert test.wait(60) == 2
            assert "the JACK server has stopped; run the same command" in test.stderr.read()
        piano.kill()


def test_the_terminal_asks_saves_and_resumes(jack, tmp_path):
    with midi_peer("piano"):
        command = [*NACHKLANG, "piano", "listen", tmp_path / "t.json", "--midi-out", "piano"]
        first = ["--method", "matching", "--keys", "D4", "E4", "--velocities", "60"]
        for flags, typed, ending in ((first, "+5\n-\n=\nq\n", "1 of 2 answers saved"), ([], "=\n", "Finished")):
            assert (
                ending
                in subprocess.run([*command, *flags], input=typed, text=True, capture_output=True, check=True).stdout
            )
    assert load_test(tmp_path / "t.json").points() == {(60, 62): 64, (60, 64): 60}
