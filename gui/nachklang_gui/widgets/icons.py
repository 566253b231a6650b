"""Line icons, drawn on a grid of 24 in any colour and at any density."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QPainter
from PyQt6.QtSvg import QSvgRenderer

_PATHS = {
    "play": "M9 18V6l11-2v12M9 10l11-2M9 18a3 2.5 0 1 1-6 0a3 2.5 0 1 1 6 0M20 16a3 2.5 0 1 1-6 0a3 2.5 0 1 1 6 0",
    "library": "M3 4h4v16H3zM7 7h4v13H7zM13 6l4-1 4 14-4 1z",
    "transfer": "M4 8h15M15 4l4 4-4 4M20 16H5M9 12l-4 4 4 4",
    "pianos": "M3 5h18v14H3zM9 13v6M15 13v6M8 5v8h2V5M14 5v8h2V5",
    "help": "M21 12a9 9 0 1 1-18 0a9 9 0 1 1 18 0M9.5 9.5c0-3 5-3 5 0c0 2-2.5 2-2.5 4M12 16.7v.1",
    "theme": "M20 14.5A8.5 8.5 0 1 1 9.5 4a7 7 0 0 0 10.5 10.5z",
    "drop": "M12 4v11M8 11l4 4 4-4M4 15v5h16v-5",
    "microphone": "M9 6a3 3 0 0 1 6 0v5a3 3 0 0 1-6 0zM6 11a6 6 0 0 0 12 0M12 17v4M9 21h6",
    "tick": "M5 13l4 4L19 7",
}


def draw_icon(painter: QPainter, area: QRectF, name: str, colour: QColor) -> None:
    drawing = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><path d="{_PATHS[name]}" fill="none" '
        f'stroke="{colour.name()}" stroke-width="1.6" stroke-linecap="round" stroke-linejoin="round"/></svg>'
    )
    QSvgRenderer(drawing.encode()).render(painter, area)
