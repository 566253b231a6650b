"""Where the 88 keys lie on a drawn keyboard."""

from functools import lru_cache

from PyQt6.QtCore import QRectF

from nachklang.music.keys import PITCHES, is_black

_WHITE_KEYS = 52
_BLACK_SHIFT = {1: -0.08, 3: 0.08, 6: -0.1, 8: 0.0, 10: 0.1}


@lru_cache(maxsize=4)
def _shapes(left: float, top: float, width: float, height: float) -> dict[int, QRectF]:
    whites: dict[int, QRectF] = {}
    step, blacks = width / _WHITE_KEYS, {}
    for pitch in PITCHES:
        edge = left + step * len(whites)
        if is_black(pitch):
            centre = edge + step * _BLACK_SHIFT[pitch % 12]
            blacks[pitch] = QRectF(round(centre - 0.31 * step), top, round(0.62 * step), 0.62 * height)
        else:
            whites[pitch] = QRectF(round(edge), top, round(edge + step) - round(edge) - 1, height)
    return whites | blacks


def key_shapes(area: QRectF) -> dict[int, QRectF]:
    """By pitch, in the order of drawing: the white keys first."""
    return _shapes(area.left(), area.top(), area.width(), area.height())
