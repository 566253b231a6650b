"""Read audio files block by block.

libsndfile goes first, since it places MP3 on the right clock. FFmpeg, through PyAV, takes what it cannot open.
"""

import os
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from pathlib import Path
from types import TracebackType
from typing import BinaryIO, Self

import numpy as np
import soundfile
from numpy.typing import NDArray

from nachklang.system.clock import LONGEST_S, TOO_LONG
from nachklang.system.errors import NachklangError, file_errors
from nachklang.system.quiet import quiet_stderr

Blocks = Generator[NDArray[np.float32], None, None]
_BLOCK_FRAMES = 32_768
_LARGEST_HEADER_BYTES = 4096
_MOST_CHANNELS = 64


class _ForwardOnly(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """soundfile seeks after every read where it can, and in MP3 each seek leaves a click."""
        return False


class AudioFile:
    """A context manager. `duration_s` is what the header claims, and 0 where it claims nothing."""

    sample_rate: int
    channel_count: int
    duration_s: float

    def __init__(self, path: Path) -> None:
        self.path = path
        with ExitStack() as stack:
            with file_errors(path, "read"):
                file = stack.enter_context(path.open("rb"))
                start = file.read(4)
                file.seek(0)
            if not start:
                raise NachklangError(f"{path}: the file is empty")
            if start == b"MThd":
                raise NachklangError(f"{path}: this is a MIDI file, and a recording is needed")
            try:
                with quiet_stderr():
                    self._blocks = self._open_with_libsndfile(file, stack)
            except soundfile.SoundFileError:
                file.seek(0)
                self._blocks = self._open_with_ffmpeg(file, stack)
            stack.callback(self._blocks.close)
            if self.channel_count > _MOST_CHANNELS:
                raise NachklangError(f"{path}: it has {self.channel_count} channels, and the limit is {_MOST_CHANNELS}")
            self._check_length(self.duration_s)
            self._stack = stack.pop_all()

    def blocks(self) -> Iterator[NDArray[np.float32]]:
        """Yield (frames, channels) to the end of the file."""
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

    def _damaged(self, frames_read: int) -> NachklangError:
        return NachklangError(f"{self.path}: damaged or cut short after {frames_read / self.sample_rate:.1f} s")

    def _open_with_libsndfile(self, file: BinaryIO, stack: ExitStack) -> Blocks:
        sound = stack.enter_context(_ForwardOnly(file))
        if not sound.frames and sound.format in ("WAV", "WAVEX") and file.seek(0, os.SEEK_END) > _LARGEST_HEADER_BYTES:
            raise soundfile.SoundFileError("the recorder never wrote the length; FFmpeg reads on to the end")
        self.sample_rate, self.channel_count = sound.samplerate, sound.channels
        self.duration_s = sound.frames / sound.samplerate if sound.frames < 2**48 else 0.0

        def read() -> Blocks:
            done = 0
            try:
                while len(block := sound.read(_BLOCK_FRAMES, dtype="float32", always_2d=True)):
                    done += len(block)
                    self._check_length(done / self.sample_rate)
                    yield block
            except soundfile.SoundFileError as error:
                raise self._damaged(done) from error

        return read()

    def _open_with_ffmpeg(self, file: BinaryIO, stack: ExitStack) -> Blocks:
        import av  # slow to load, and seldom needed

        try:
            # A playlist must not make FFmpeg fetch anything.
            container = stack.enter_context(av.open(file, "r", options={"protocol_whitelist": "none"}))
        except (av.FFmpegError, OSError) as error:
            raise NachklangError(f"{self.path}: not an audio file, or in a format that cannot be read") from error
        stream = next(iter(container.streams.audio), None)
        if stream is None or stream.codec_context is None or not stream.rate:
            raise NachklangError(f"{self.path}: there is no sound in this file")
        self.sample_rate, self.channel_count = stream.rate, stream.channels
        self.duration_s = max(container.duration or 0, 0) / av.time_base

        def read() -> Blocks:
            to_float, done = av.AudioResampler("fltp", stream.layout, stream.rate), 0
            try:
                for packed in container.decode(stream):
                    for frame in to_float.resample(packed):
                        done += frame.samples
                        self._check_length(done / self.sample_rate)
                        yield np.asarray(frame.to_ndarray(), np.float32).T
            except (av.FFmpegError, ValueError) as error:
                raise self._damaged(done) from error

        return read()


def check_channel(channel: int | None, count: int, source: object) -> None:
    if channel is not None and not 1 <= channel <= count:
        raise NachklangError(f"{source}: there is no channel {channel}; it has {count}")
