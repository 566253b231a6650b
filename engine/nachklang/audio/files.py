"""Read audio files block by block.

libsndfile goes first, since it places MP3 on the right clock. FFmpeg, through PyAV, takes what it cannot open.
"""

import os
import re
from collections.abc import Generator, Iterator
from contextlib import ExitStack, nullcontext
from pathlib import Path
from types import TracebackType
from typing import BinaryIO, Self

import numpy as np
import soundfile
from numpy.typing import NDArray

from nachklang.system.clock import LONGEST_S, TOO_LONG, clock_text
from nachklang.system.errors import NachklangError, file_errors
from nachklang.system.quiet import quiet_stderr

Blocks = Generator[NDArray[np.float32], None, None]
_BLOCK_FRAMES = 32_768
_LARGEST_HEADER_BYTES = 4096
_MOST_CHANNELS = 64
_START_BYTES = 65_536
_PADDING_S = 0.5
"""An encoder's delay and padding keep a whole file within this of the length in its header."""
# libsndfile gives a WAV, AIFF, CAF or Ogg file the length that is left of it, and tells of the loss only in its log.
_CUT_IN_LOG = re.compile(r"(?:data|SSND) : (\d+) \(should be (\d+)\)")
_CUT_OGG_IN_LOG = "lacks an end-of-stream bit"
_UNKNOWN_BYTES = 0x7FFF_0000
"""A program that writes to a pipe cannot know the length, and claims at least this."""


class _ForwardOnly(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """soundfile seeks after every read where it can, and in MP3 each seek leaves a click."""
        return False


class AudioFile:
    """A context manager. `duration_s` is what the header claims, and 0 where it claims nothing."""

    sample_rate: int
    channel_count: int
    duration_s: float
    remark: str | None = None
    """Once `blocks` has ended: a line for the user if the file is damaged, and was read only as far as it goes."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with ExitStack() as stack:
            with file_errors(path, "read"):
                file = stack.enter_context(path.open("rb"))
                start = file.read(_START_BYTES)
                file.seek(0)
            if not start:
                raise NachklangError(f"{path}: the file is empty")
            if start.startswith(b"MThd"):
                raise NachklangError(f"{path}: this is a MIDI file, and a recording is needed")
            try:
                with quiet_stderr():
                    self._blocks = self._open_with_libsndfile(file, start, stack)
            except soundfile.SoundFileError:
                file.seek(0)
                self._blocks = self._open_with_ffmpeg(file, start, stack)
            stack.callback(self._blocks.close)
            if self.channel_count > _MOST_CHANNELS:
                raise NachklangError(f"{path}: it has {self.channel_count} channels, and the limit is {_MOST_CHANNELS}")
            self._check_length(self.duration_s)
            self._stack = stack.pop_all()

    def blocks(self) -> Iterator[NDArray[np.float32]]:
        """Yield (frames, channels) to the end of the file, or to where it is damaged."""
        return self._blocks

    def close(self) -> None:
        self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()

    def _check_length(self, seconds: float) -> None:
        if seconds > LONGEST_S:
            raise NachklangError(f"{self.path}: {TOO_LONG}")

    def _ends_early(self, frames_read: int) -> None:
        if not frames_read:
            raise NachklangError(f"{self.path}: damaged or cut short, with no sound left in it")
        place = clock_text(frames_read / self.sample_rate)
        self.remark = f"{self.path.name} is damaged or cut short at {place}, so it was used only that far."

    def _open_with_libsndfile(self, file: BinaryIO, start: bytes, stack: ExitStack) -> Blocks:
        sound = stack.enter_context(_ForwardOnly(file))
        if not sound.frames and sound.format in ("WAV", "WAVEX") and file.seek(0, os.SEEK_END) > _LARGEST_HEADER_BYTES:
            raise soundfile.SoundFileError("the recorder never wrote the length; FFmpeg reads on to the end")
        self.sample_rate, self.channel_count = sound.samplerate, sound.channels
        self.duration_s = sound.frames / sound.samplerate if sound.frames < 2**48 else 0.0
        is_mp3 = sound.format == "MP3"
        # Without one of these tags, an MP3's length is a guess from its size.
        promised_s = self.duration_s if not is_mp3 or b"Xing" in start or b"Info" in start else 0.0

        def read() -> Blocks:
            done, damaged = 0, False
            while not damaged:
                with quiet_stderr() if is_mp3 else nullcontext():
                    block, damaged = _read_block(sound)
                if not len(block):
                    break
                done += len(block)
                self._check_length(done / self.sample_rate)
                yield block
            if damaged or done / self.sample_rate < promised_s - _PADDING_S or _is_cut(sound.extra_info):
                self._ends_early(done)

        return read()

    def _open_with_ffmpeg(self, file: BinaryIO, start: bytes, stack: ExitStack) -> Blocks:
        import av  # slow to load, and seldom needed

        try:
            # A playlist must not make FFmpeg fetch anything.
            container = stack.enter_context(av.open(file, "r", options={"protocol_whitelist": "none"}))
        except (av.FFmpegError, OSError) as error:
            cause = "not an audio file, or in a format that cannot be read"
            if start[4:8] == b"ftyp":
                cause = (
                    "its index is missing, as when a recording or a copy is cut short; copy it from the device again"
                )
            raise NachklangError(f"{self.path}: {cause}") from error
        stream = next(iter(container.streams.audio), None)
        if stream is None or stream.codec_context is None or not stream.rate:
            raise NachklangError(f"{self.path}: there is no sound in this file")
        self.sample_rate, self.channel_count = stream.rate, stream.channels
        self.duration_s = max(container.duration or 0, 0) / av.time_base
        # Only MP4 and its kin count their frames. The length of the others may be a guess, or that of the pictures.
        promised_s = float((stream.duration or 0) * (stream.time_base or 0)) if stream.frames else 0.0

        def read() -> Blocks:
            to_float, done = av.AudioResampler("fltp", stream.layout, stream.rate), 0
            try:
                for packed in container.decode(stream):
                    for frame in to_float.resample(packed):
                        done += frame.samples
                        self._check_length(done / self.sample_rate)
                        yield np.asarray(frame.to_ndarray(), np.float32).T
            except (av.FFmpegError, ValueError):
                self._ends_early(done)
            if done / self.sample_rate < promised_s - _PADDING_S:
                self._ends_early(done)

        return read()


def _read_block(sound: soundfile.SoundFile) -> tuple[NDArray[np.float32], bool]:
    """Return the next frames, and whether damage ended them. soundfile would drop what was decoded before it."""
    block = np.full((_BLOCK_FRAMES, sound.channels), np.nan, np.float32)
    try:
        return sound.read(out=block), False
    except soundfile.SoundFileError:
        # It is left untouched, or filled with zeros, from the place of the damage.
        return block[: np.flatnonzero(np.nan_to_num(block).any(axis=1)).max(initial=-1) + 1], True


def _is_cut(log: str) -> bool:
    sizes = [(int(claimed), int(found)) for claimed, found in _CUT_IN_LOG.findall(log)]
    return _CUT_OGG_IN_LOG in log or any(found + _LARGEST_HEADER_BYTES < size < _UNKNOWN_BYTES for size, found in sizes)


def check_channel(channel: int | None, count: int, source: object) -> None:
    if channel is not None and not 1 <= channel <= count:
        raise NachklangError(f"{source}: there is no channel {channel}; it has {count}")
