"""Times as people read them."""


def clock_text(time_s: float) -> str:
    minutes, seconds = divmod(max(int(time_s), 0), 60)
    return f"{minutes}:{seconds:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
