"""What a review and the live follower both say. It loads no compiled code, so a window may import it."""


def transposed_remark(semitones: int) -> str:
    size = {1: "a semitone", 12: "an octave", 24: "two octaves"}.get(abs(semitones), f"{abs(semitones)} semitones")
    way = "higher" if semitones > 0 else "lower"
    return f"Everything is {size} {way} than written, so the keyboard seems to be transposed. That is allowed for."
