"""Times as people read them, and how long anything may last."""

LONGEST_S = 12 * 3600
TOO_LONG = "longer than 12 hours, which is the limit"


def clock_text(time_s: float) -> str:
    minutes, seconds = divmod(max(int(time_s), 0), 60)
    return f"{minutes}:{seconds:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
