"""Judge a file's notes again, knowing how each one rang on, and what the score has there."""

import numpy as np
from numpy.typing import NDArray

import nachklang_models as contract
from nachklang.audio.spectra import HOP_S
from nachklang.hearing.networks import Frames, session
from nachklang.hearing.notes.refiner_inputs import (
    KEY,
    ONSET_S,
    RELEASE_S,
    Strikes,
    question_frames,
    score_roll,
    suspected_strikes,
)
from nachklang.hearing.notes.tracker import NoteTracker
from nachklang.hearing.notes.velocity import TouchReader
from nachklang.music.note import Note

PLAYED_THRESHOLD = 0.6
_CHUNK_FRAMES = 200
_BEFORE, _AFTER = contract.LOOK_BACK_FRAMES, contract.LOOK_AHEAD_FRAMES + 1
_REPORT_FRAMES = round(contract.ONSET_FROM_S / HOP_S)
_INPUTS = ("spectra", "keys", "key_features", "pedal_features")


class NoteRefiner:
    """Works in chunks, so that memory does not grow with the file. A tracker turns its answers into notes."""

    def __init__(self, written: Strikes) -> None:
        self._tracker, self._written = NoteTracker(TouchReader(None)), written
        self._waiting: list[list[NDArray[np.float32]]] = []
        self._first = -_BEFORE
        """The file's frame at which the waiting ones begin."""
        self._notes: list[Note] = []

    def add(self, frames: Frames) -> None:
        parts = [getattr(frames, name) for name in _INPUTS]
        if not self._waiting:
            self._waiting.append([part[:1].repeat(_BEFORE, axis=0) for part in parts])
        self._waiting.append(parts)
        if sum(len(parts[0]) for parts in self._waiting) >= _BEFORE + _CHUNK_FRAMES + _AFTER:
            whole = self._joined()
            while len(whole[0]) >= _BEFORE + _CHUNK_FRAMES + _AFTER:
                self._refine([part[: _BEFORE + _CHUNK_FRAMES + _AFTER] for part in whole])
                whole = [part[_CHUNK_FRAMES:] for part in whole]
            self._waiting = [whole]

    def finish(self, end_s: float) -> list[Note]:
        if self._waiting:
            self._waiting.append([part[-1:].repeat(_AFTER, axis=0) for part in self._waiting[-1]])
            self._refine(self._joined())
        # The cut at the end is a click, and no note.
        return [note for note in (*self._notes, *self._tracker.release_all(end_s)) if note.onset_s < end_s - HOP_S]

    def _joined(self) -> list[NDArray[np.float32]]:
        return [np.concatenate(part) for part in zip(*self._waiting, strict=True)]

    def _refine(self, parts: list[NDArray[np.float32]]) -> None:
        inputs = dict(zip(_INPUTS, parts, strict=True))
        length, start_s = len(inputs["keys"]), self._first * HOP_S
        near = (self._written[:, RELEASE_S] >= start_s) & (self._written[:, ONSET_S] < start_s + length * HOP_S)
        written = self._written[near] - (start_s, start_s, 0)
        strikes = np.concatenate([written, suspected_strikes(inputs["keys"], written)])
        frame, key = question_frames(strikes), strikes[:, KEY].astype(np.int64)
        if self._first < 0:
            frame = frame.clip(_BEFORE)
        asked = (frame >= _BEFORE) & (frame < length - _AFTER)
        frame, key = frame[asked], key[asked]
        keys = inputs["keys"].copy()
        keys[..., contract.ONSET] = 0
        reported = range(_BEFORE + _REPORT_FRAMES, length - _AFTER + _REPORT_FRAMES)
        if len(frame):
            questions = {"roll": score_roll(written, length), "frame": frame, "key": key}
            answers = session(contract.NOTE_REFINER).run(None, inputs | questions)[0]
            # Where two questions find one strike, the surer answer comes last and stands.
            for number in answers[:, contract.PLAYED].argsort():
                played, shift_s, level_db, velocity = answers[number].tolist()
                if played >= PLAYED_THRESHOLD:
                    onset_s = frame[number] * HOP_S + shift_s
                    place = min(max(round(onset_s / HOP_S) + _REPORT_FRAMES, reported[0]), reported[-1])
                    outputs = [contract.ONSET, contract.AGE_S, contract.LEVEL_DB, contract.VELOCITY]
                    keys[place, key[number], outputs] = 1, (place + 1) * HOP_S - onset_s, level_db, velocity
        times_s = [(self._first + place + 1) * HOP_S for place in reported]
        self._notes += self._tracker.process(keys[reported.start : reported.stop], times_s)[1]
        self._first += len(reported)
