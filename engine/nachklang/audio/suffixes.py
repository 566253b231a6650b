"""What counts as a recording in a folder or a file dialog. A file named outright is judged by its content."""

AUDIO_SUFFIXES = (
    ".wav", ".flac", ".mp3", ".m4a", ".aac", ".ogg", ".opus", ".aif", ".aiff", ".aifc", ".caf", ".wma",
    ".mp4", ".mov", ".mkv", ".webm",
)  # fmt: skip
