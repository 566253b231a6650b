"""`nachklang demo`"""

from nachklang.live.demo import DEMO_AUDIO
from nachklang_cli import live
from nachklang_cli.options import Commands, add_command


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "demo", "play a short piece and watch it being analysed", live.run)
    live.add_showing(parser)
    parser.set_defaults(input=str(DEMO_AUDIO), midi_in=None, piano=None, channel=None, gain=None, record=None)
