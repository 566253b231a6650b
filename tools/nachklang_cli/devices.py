"""`nachklang devices`"""

import argparse

from nachklang_cli.options import Commands, add_command
from nachklang_cli.output import say


def add_to(commands: Commands) -> None:
    add_command(commands, "devices", "list audio inputs and MIDI ports", run)


def run(args: argparse.Namespace) -> None:
    from nachklang.audio.devices import input_devices
    from nachklang.midi.ports import port_names

    for title, lines in (
        ("Audio inputs, for --input", list(map(str, input_devices()))),
        ("MIDI inputs, for --midi-in", port_names("input")),
        ("MIDI outputs, for --midi-out", port_names("output")),
    ):
        say(f"{title}:")
        for line in [f"{place:3}  {line}" for place, line in enumerate(lines, 1)] or ["     none"]:
            say(line)
