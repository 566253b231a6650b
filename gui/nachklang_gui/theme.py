"""Light and dark. Loudness is shown by lightness as well as hue, so that it reads with any colour vision."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from string import Template

import numpy as np
from PyQt6.QtGui import QColor, QPalette

from nachklang.pianos.loudness.dynamics import COLOURS, dynamic_position
from nachklang_gui.app import application

_SHADES = 64


@dataclass(frozen=True)
class Theme:
    name: str
    ground: QColor
    panel: QColor
    line: QColor
    ink: QColor
    faint: QColor
    pedal: QColor
    warning: QColor
    good: QColor
    wrong: QColor
    white_key: QColor
    black_key: QColor
    loudness_stops: tuple[str, ...]

    @cached_property
    def _shades(self) -> list[QColor]:
        stops = np.array([list(bytes.fromhex(stop[1:])) for stop in self.loudness_stops])
        places = np.linspace(0, len(stops) - 1, _SHADES)
        channels = [np.interp(places, range(len(stops)), channel).round().astype(int).tolist() for channel in stops.T]
        return [QColor(*rgb) for rgb in zip(*channels, strict=True)]

    def shade(self, position: float) -> QColor:
        """Return the colour from 0 (pp) to 1 (ff)."""
        return self._shades[round(min(max(position, 0), 1) * (_SHADES - 1))]

    def loudness(self, loudness_sone: float) -> QColor:
        return self.shade(dynamic_position(loudness_sone))


DARK = Theme(
    name="dark",
    ground=QColor("#101218"),
    panel=QColor("#1a1d27"),
    line=QColor("#313647"),
    ink=QColor("#eef0f6"),
    faint=QColor("#9aa1b5"),
    pedal=QColor("#38bdc9"),
    warning=QColor("#ffb020"),
    good=QColor("#5fd08a"),
    wrong=QColor("#ff5c6c"),
    white_key=QColor("#c4c8d4"),
    black_key=QColor("#14161d"),
    loudness_stops=COLOURS["dark"],
)
LIGHT = Theme(
    name="light",
    ground=QColor("#eceef3"),
    panel=QColor("#ffffff"),
    line=QColor("#d0d4df"),
    ink=QColor("#171a23"),
    faint=QColor("#5a6175"),
    pedal=QColor("#0b7c89"),
    warning=QColor("#b34700"),
    good=QColor("#17753e"),
    wrong=QColor("#cf1f35"),
    white_key=QColor("#ffffff"),
    black_key=QColor("#2a2e3b"),
    loudness_stops=COLOURS["light"],
)
_current = DARK


def current() -> Theme:
    return _current


def faded(colour: QColor, opacity: float) -> QColor:
    return QColor(colour.red(), colour.green(), colour.blue(), round(255 * opacity))


def apply_theme(name: str) -> None:
    global _current
    theme = _current = LIGHT if name == LIGHT.name else DARK
    palette, role = QPalette(theme.panel, theme.ground), QPalette.ColorRole
    for roles, colour in (
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), theme.ink),
        ((role.Base, role.ToolTipBase, role.HighlightedText), theme.panel),
        ((role.Highlight, role.Accent), theme.pedal),
        ((role.PlaceholderText,), theme.faint),
    ):
        for each in roles:
            palette.setColor(each, colour)
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded(theme.faint, 0.6))
    application().setPalette(palette)
    application().setStyleSheet(_style_sheet(theme))


def mixed(ground: QColor, colour: QColor, share: float) -> QColor:
    pairs = (ground.red(), colour.red()), (ground.green(), colour.green()), (ground.blue(), colour.blue())
    return QColor(*(round(under + share * (over - under)) for under, over in pairs))


def _style_sheet(theme: Theme) -> str:
    colours = {name: value.name() for name, value in vars(theme).items() if isinstance(value, QColor)}
    tints = {"tint": mixed(theme.panel, theme.pedal, 0.2), "warning_tint": mixed(theme.panel, theme.warning, 0.16)}
    tints["good_tint"] = mixed(theme.panel, theme.good, 0.2)
    folder = Path(__file__).with_name("widgets")
    sheet = Template(Path(__file__).with_name("theme.qss").read_text(encoding="utf-8"))
    return sheet.substitute(colours | {name: tint.name() for name, tint in tints.items()}, folder=folder.as_posix())
