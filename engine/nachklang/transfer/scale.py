"""Put two profiles on one scale, however each was made, and say where that cannot be done."""

from typing import Literal

from nachklang.music.keys import key_ranges
from nachklang.pianos.curves import rising
from nachklang.pianos.loudness.scales import FULL_SCALE_DB_SPL, phon
from nachklang.pianos.loudness.typical import typical_phon
from nachklang.pianos.profile import FROM_PLAYING, UNMEASURED, Profile, Scale, Table, unplayed_ends

_FEW_KEYS = 12


def on_one_scale(source: Profile, target: Profile) -> tuple[Table, Table]:
    """Return the loudness of both, in phon, by the best measure that they have in common."""

    def loudness_phon(piano: Profile) -> Table:
        if _by_levels(source, target):
            return piano.level_db + FULL_SCALE_DB_SPL
        if source.scale != target.scale and piano.scale != Scale.LOUDNESS and piano.levels_recorded:
            return typical_phon(piano.level_db)
        return phon(piano.loudness_sone)

    return rising(loudness_phon(source)), rising(loudness_phon(target))


def _by_levels(source: Profile, target: Profile) -> bool:
    """Ordinary playing tells a key's level well, but its timbre, and so its loudness, only where it was much played."""
    both = source, target
    if source is target or not all(each.levels_recorded for each in both):
        return False
    return source.scale != target.scale or any(FROM_PLAYING in each.method for each in both)


def caveats(source: Profile | None, target: Profile, match: Literal["relative", "absolute"]) -> list[str]:
    """Return a line for each reason why a transfer between the two cannot be trusted."""
    lines = []
    for piano in filter(None, (source, target)):
        if piano.method == UNMEASURED:
            cause = "its loudness was never measured, and a typical grand's stands in for it"
            lines.append(f"{piano.name}: {cause}; measure it by a sweep, by ear, or by playing with MIDI")
        elif FROM_PLAYING in piano.method and piano.scale == Scale.LEVEL:
            lines.append(f"{piano.name}: an earlier version measured it only roughly; adapt it again")
        elif len(ends := unplayed_ends(piano)) > _FEW_KEYS:
            lines.append(f"{piano.name}: {key_ranges(ends)} were not played when it was learnt, and are only estimated")
    if source is None:
        return lines
    both = f"{source.name} and {target.name}"
    if source.scale != target.scale and not _by_levels(source, target):
        cause = "one was measured in decibels and the other as the ear hears it"
        lines.append(f"{both} cannot be compared exactly: {cause}, so bass and treble may be off; try the test phrase")
    if match == "absolute" and source.levels_recorded != target.levels_recorded:
        cause = "only one of them was measured through your microphone"
        lines.append(f"the overall loudness of {both} cannot be compared: {cause}; a relative match is safer")
    return list(dict.fromkeys(lines))
