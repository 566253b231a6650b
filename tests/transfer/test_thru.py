import signal
from contextlib import closing

import pytest

from benchmarks.context import NACHKLANG
from benchmarks.servers import jack_server, running, stop_server
from nachklang import find_piano
from nachklang.transfer import phrase
from nachklang.transfer.session import ThruSession
from nachklang.transfer.table import Shaping, TransferTable, build_table
from nachklang.transfer.thru import Wiring
from tests.support import midi_peer, wait_for

PIANOS = ("--from", "disklavier-grand", "--to", "disklavier-upright")
MAPPED = int(build_table(find_piano(PIANOS[1]), find_piano(PIANOS[3]), Shaping()).velocities[93, 50])


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_messages_pass_and_nothing_hangs_at_the_end(jack, ending):
    command = [*NACHKLANG, "thru", "--midi-in", "piano-out", "--midi-out", "piano-in", *PIANOS]
    with midi_peer("piano") as piano, running(command, piped=True) as thru:
        assert "Connected" in thru.stdout.readline()
        piano.send("f8", "f07e7f0901f7", "b0407f", "905d32")
        wait_for(lambda: len(piano.received) == 4)
        thru.send_signal(ending)
        wait_for(lambda: len(piano.received) == 6)
    assert MAPPED != 50
    assert piano.received == ["f8", "f07e7f0901f7", "b0407f", f"905d{MAPPED:02x}", "805d40", "b04000"]


def test_ports_that_come_back_are_reconnected(jack):
    with midi_peer("keyboard") as keyboard, midi_peer("synth") as synth, closing(ThruSession(TransferTable())) as thru:
        thru.connect(Wiring("keyboard", "synth"))
        thru.wait_until_connected()
        keyboard.send("903c40")
        wait_for(lambda: synth.received, thru.poll)
        keyboard.unplug()
        wait_for(lambda: synth.received == ["903c40", "803c40"] and thru.state == "lost", thru.poll)
        with midi_peer("keyboard") as keyboard:
            wait_for(lambda: thru.state == "connected", thru.poll)
            keyboard.send("903e40")
            wait_for(lambda: synth.received[-1] == "903e40", thru.poll)
            synth.unplug()
            wait_for(lambda: thru.state == "lost", thru.poll)
            with midi_peer("synth") as synth:
                wait_for(lambda: thru.state == "connected", thru.poll)
                keyboard.send("904040")
                wait_for(lambda: synth.received == ["803e40", "904040"], thru.poll)


@pytest.mark.parametrize(
    ("ports", "cause"),
    [
        (["Through", "Through"], "add --same-device"),
        (["virtual:a", "virtual:a"], "to itself"),
        (["Casio", "Kawai"], "Casio: no such"),
    ],
)
def test_wrong_wiring_is_refused(refused, ports, cause):
    assert cause in refused("thru", "--midi-in", ports[0], "--midi-out", ports[1], *PIANOS)


def test_the_test_phrase_is_played_without_the_transfer_and_then_with_it(jack, command, monkeypatch):
    monkeypatch.setattr(phrase, "PHRASE", [((93,), 50, 1), ((), 0, 1)])
    monkeypatch.setattr(phrase, "_PAUSE_S", 0.3)
    with midi_peer("piano") as piano:
        status, output, _ = command("thru", "--midi-out", "piano-in", *PIANOS, "--test-phrase")
        wait_for(lambda: len(piano.received) == 4)
    assert piano.received == ["905d32", "805d40", f"905d{MAPPED:02x}", "805d40"]
    assert (status, output.splitlines()[1:]) == (0, ["Without the transfer", "With the transfer"])


def test_thru_outlasts_its_jack_server(jack):
    with closing(ThruSession(TransferTable())) as thru:
        with midi_peer("piano") as piano:
            thru.connect(Wiring("piano-out", "piano-in"))
            thru.wait_until_connected()
            stop_server(jack)
            wait_for(lambda: thru.state == "lost", thru.poll)
            assert "the JACK server has stopped" in thru.status
            piano.kill()
        with jack_server(1024), midi_peer("piano") as piano:
            wait_for(lambda: thru.state == "connected", thru.poll)
            piano.send("903c40")
            wait_for(lambda: piano.received[-1:] == ["903c40"], thru.poll)
            assert {"b04000", "b07b00"} <= set(piano.received)
            thru.close()
