"""Sound to the default output device."""

import numpy as np
from numpy.typing import NDArray

from nachklang.audio.devices import portaudio
from nachklang.audio.resampling import Resampler
from nachklang.errors import NachklangError
from nachklang.quiet import quiet_stderr

_CUSHION_S = 0.1
"""About the analyser's latency, so that a note is heard as it is shown."""


class Speaker:
    """Plays blocks that arrive in real time, and never makes its caller wait."""

    def __init__(self, sample_rate: int, channel_count: int) -> None:
        audio = portaudio()
        try:
            with quiet_stderr():
                device = audio.query_devices(kind="output")
                rate, self._channels = (
                    device["default_samplerate"],
                    min(channel_count, device["max_output_channels"], 2),
                )
                self._stream = audio.OutputStream(rate, channels=self._channels, latency=2 * _CUSHION_S)
                self._stream.start()
        except (audio.PortAudioError, ValueError) as error:
            raise NachklangError("no audio output was found") from error
        self._resamplers = [Resampler(sample_rate, rate) for _ in range(self._channels)]
        self._silence = np.zeros((round(_CUSHION_S * rate), self._channels), np.float32)
        self._room = self._stream.write_available

    def play(self, block: NDArray[np.float32]) -> None:
        """Take (frames, channels)."""
        channels = zip(self._resamplers, np.nan_to_num(block).T, strict=False)
        sound = np.column_stack([resampler.process(samples) for resampler, samples in channels])
        try:
            room = self._stream.write_available
            self._room = max(self._room, room)
            if room == self._room:
                sound = np.concatenate([self._silence[: room // 2], sound])
            if room > 0 and len(sound):
                self._stream.write(np.ascontiguousarray(sound[:room].clip(-1, 1)))
        except portaudio().PortAudioError as error:
            raise NachklangError("the audio output has gone") from error

    def close(self) -> None:
        with quiet_stderr():
            self._stream.close()
