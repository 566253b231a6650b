"""Random notes, rendered by FluidSynth on two sampled pianos, and metered by an independent A-weighted meter."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from benchmarks.context import NACHKLANG, Context, nachklang, report
from benchmarks.fluid import FLUID, TIM, note_levels_db, random_notes, render, rms
from benchmarks.servers import jack_server, jack_synth, running
from nachklang.audio.microphone import Microphone
from nachklang.audio.wave_writer import WaveWriter
from nachklang.calibration.sweep.plan import duration_s, plan_sweep
from nachklang.midi.ports import Port
from nachklang.midi.writing import TimedMessage, midi_bytes

_NOTES = 200
_LIVE_NOTES = 40


def _onsets_s(messages: list[TimedMessage]) -> list[float]:
    return [time_s for time_s, data in messages if data[0] == 0x90]


def _played_live(messages: list[TimedMessage], source: Path, target: Path, recording: Path) -> Path:
    with ExitStack() as stack:
        synth = stack.enter_context(jack_synth(TIM))
        ports = ["--midi-in", "virtual:bench", "--midi-out", synth, "--no-window"]
        command = [*NACHKLANG, "thru", *ports, "--from", source, "--to", target, "--match", "absolute"]
        thru = stack.enter_context(running(command, piped=True))
        assert thru.stdout and "Connected" in thru.stdout.readline()
        port, microphone = stack.enter_context(closing(Port("bench", "output"))), Microphone(synth, None)
        stack.callback(microphone.close)
        wave = stack.enter_context(closing(WaveWriter(recording, microphone.sample_rate)))
        microphone.start()
        for time_s, message in messages:
            while microphone.now_s() < time_s:
                time.sleep(0.005)
            port.send(message)
            wave.write(microphone.read())
    return recording


def run(context: Context) -> None:
    folder, messages = context.scratch, random_notes(_NOTES)
    sweep, notes, moved = folder / "sweep.mid", folder / "notes.mid", folder / "moved.mid"
    report("the default sweep plays in", duration_s(plan_sweep()) / 60, "min", most=15)
    report("the quick sweep plays in", duration_s(plan_sweep(quick=True)) / 60, "min", most=3)
    nachklang("piano", "sweep", "-o", sweep)
    notes.write_bytes(midi_bytes(messages))
    profiles, levels_db = {font: folder / f"{font.stem}.json" for font in (FLUID, TIM)}, {}
    for font, profile in profiles.items():
        nachklang(
            "piano", "measure", sweep, render(font, sweep, folder / "sweep.wav"), "-o", profile, "--meter", "a-weighted"
        )
        levels_db[font] = note_levels_db(render(font, notes, folder / "notes.wav"), _onsets_s(messages))
    for _ in range(2):  # the first run may compile
        started = time.monotonic()
        nachklang("piano", "measure", sweep, folder / "sweep.wav", "-o", folder / "iso.json")
    report("measuring the default sweep by ISO 532-3", time.monotonic() - started, "s", most=20)
    report("untransferred", rms(levels_db[FLUID] - levels_db[TIM]), "dB RMS")
    for source, target in ((FLUID, TIM), (TIM, FLUID)):
        nachklang("transfer", notes, moved, "--from", profiles[source], "--to", profiles[target], "--match", "absolute")
        errors_db = note_levels_db(render(target, moved, folder / "moved.wav"), _onsets_s(messages)) - levels_db[source]
        report(f"{source.stem} to {target.stem}, all {_NOTES} notes", rms(errors_db), "dB RMS", most=0.5)
        # The loudest that the target can play each note, metered in the same way.
        moved.write_bytes(midi_bytes((t, (*data[:2], 127) if data[0] == 0x90 else data) for t, data in messages))
        short_db = (
            levels_db[source] - note_levels_db(render(target, moved, folder / "moved.wav"), _onsets_s(messages))
        ).clip(0)
        report("  the least possible, given the notes that the target cannot reach", rms(short_db), "dB RMS")
        report(f"  the {np.sum(short_db == 0)} notes that it can reach", rms(errors_db[short_db == 0]), "dB RMS")
    few = [*messages[: 2 * _LIVE_NOTES], (messages[2 * _LIVE_NOTES][0], (0xB0, 64, 0))]
    # PortAudio aborts a process that outlives the JACK server.
    with jack_server(1024), ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        live = pool.submit(_played_live, few, profiles[FLUID], profiles[TIM], folder / "live.wav").result()
    heard_db = note_levels_db(live, _onsets_s(few))
    what = f"{FLUID.stem} to {TIM.stem}, {_LIVE_NOTES} notes through thru on JACK"
    report(what, rms(heard_db - levels_db[FLUID][:_LIVE_NOTES]), "dB RMS", most=0.5)
