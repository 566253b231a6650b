"""The doctor's trials of audio devices and MIDI ports. They record nothing, and make no sound."""

import sys
import time
from collections.abc import Collection
from contextlib import closing

import numpy as np

from nachklang.audio.devices import InputDevice, default_output, input_devices, portaudio
from nachklang.audio.meter import FLOOR_DB, InputMeter
from nachklang.audio.microphone import Microphone
from nachklang.audio.speaker import Speaker
from nachklang.midi.client import Direction
from nachklang.midi.ports import CLIENT_NAME, Port, port_names, system_troubles
from nachklang.system.checks import Check
from nachklang.system.errors import NachklangError

_LISTEN_S = 0.4
_OWN = "in use by Nachklang"
_PERMISSIONS = {
    "win32": " In Settings, under Privacy and Microphone, let desktop apps use the microphone.",
    "darwin": " In System Settings, under Privacy & Security and Microphone, allow the terminal or Python.",
}


def _peak_db(device: InputDevice) -> float:
    with closing(Microphone(device.name, None)) as microphone:
        microphone.start()
        blocks = [microphone.read()]
        while sum(map(len, blocks)) < _LISTEN_S * microphone.sample_rate:
            time.sleep(0.05)
            blocks.append(microphone.read())
    return InputMeter(microphone.sample_rate).process(np.concatenate(blocks)).peak_db


def check_audio_inputs(in_use: Collection[str]) -> Check:
    """One input that works is enough: a card that a sound server holds cannot also be opened directly."""
    devices, audio = input_devices(), portaudio()
    systems = ", ".join(system["name"] for system in audio.query_hostapis())
    details, opened, heard = [f"{audio.get_portaudio_version()[1].partition(',')[0]}, with {systems}"], False, False
    for device in devices:
        try:
            peak_db = None if device.name in in_use else _peak_db(device)
        except NachklangError as error:
            details.append(f"{device}: {str(error).removeprefix(f'{device.name}: ')}")
            continue
        silent = peak_db is not None and peak_db <= FLOOR_DB
        opened, heard = True, heard or not silent
        result = _OWN if peak_db is None else "opens, but is silent" if silent else f"works, peak {peak_db:.0f} dB"
        details.append(f"{device}: {result}")
    permission = _PERMISSIONS.get(sys.platform, "")
    if not devices:
        advice = f"Connect a microphone to listen to a piano. A MIDI keyboard and recordings need none.{permission}"
        return Check("Audio inputs", "absent", tuple(details), advice)
    if not opened:
        return Check("Audio inputs", "failed", tuple(details), f"Close other programs that record.{permission}")
    advice = f"If it stays silent while you play, unmute the input and raise its gain.{permission}"
    return Check("Audio inputs", "ok", tuple(details), None if heard else advice)


def check_audio_output() -> Check:
    portaudio()
    try:
        default_output()
    except NachklangError as error:
        return Check(
            "Audio output", "absent", (str(error),), "Connect speakers or headphones to hear takes played back."
        )
    with closing(Speaker(48_000, 2)) as speaker:
        return Check("Audio output", "ok", (f"{speaker.name}: opens",))


def check_midi(in_use: Collection[str]) -> Check:
    systems = system_troubles()
    details = [f"{name}: {f'not available ({trouble})' if trouble else 'running'}" for name, trouble in systems.items()]
    if all(systems.values()):
        advice = "To use a MIDI keyboard, load ALSA's sequencer with `sudo modprobe snd-seq`, or start JACK."
        return Check("MIDI", "absent", tuple(details), advice if sys.platform == "linux" else "Restart the computer.")
    directions: tuple[Direction, ...] = ("input", "output")
    ports = [(way, name) for way in directions for name in port_names(way) if not name.startswith(CLIENT_NAME)]
    refused = False
    for direction, name in ports:
        try:
            if name not in in_use:
                Port(name, direction).close()
            details.append(f"{direction} {name}: {_OWN if name in in_use else 'opens'}")
        except NachklangError as error:
            details.append(f"{direction} {error}")
            refused = True
    if refused:
        return Check("MIDI", "failed", tuple(details), "Close other music programs, and plug the cable in again.")
    if all(direction != "input" for direction, _ in ports):
        advice = "To use a MIDI keyboard, connect it by USB and switch it on. Some need their maker's driver."
        return Check("MIDI", "absent", tuple(details), advice)
    return Check("MIDI", "ok", tuple(details))
