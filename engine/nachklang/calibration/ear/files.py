"""A listening test as JSON, with a line for each answer."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from nachklang.calibration.ear.trial import ListeningTest, Reply
from nachklang.music.keys import PITCHES
from nachklang.system.storage import read_document, write_document

_KIND, _VERSION = "listening-test", 1


def save_test(test: ListeningTest, path: Path) -> None:
    write_document(path, _KIND, _VERSION, asdict(test) | {"replies": [reply._asdict() for reply in test.replies]})


def load_test(path: Path) -> ListeningTest:
    with read_document(path, _KIND, _VERSION) as fields:
        if fields["method"] not in ("rmlsp", "matching"):
            raise ValueError(f"there is no method {fields['method']!r}")
        velocities = tuple(_whole(value, range(1, 128), "a velocity") for value in fields["velocities"])
        pitches = tuple(_whole(value, PITCHES, "a pitch") for value in fields["pitches"])
        test = ListeningTest(fields["method"], str(fields["listener"]), velocities, pitches, str(fields["seed"]))
        for number, row in enumerate(fields["replies"]):
            velocity = _whole(row["velocity"], range(1, 128), f"the velocity of reply {number + 1}")
            if number >= test.length or (row["reference_velocity"], row["pitch"]) != test.place(number):
                raise ValueError(f"reply {number + 1} is out of order")
            if isinstance(row["louder"], bool) != (test.method == "rmlsp"):
                raise ValueError(f"reply {number + 1} cannot have {row['louder']!r} for louder")
            test.replies.append(Reply(*test.place(number), velocity, row["louder"]))
        return test


def _whole(value: Any, allowed: range, what: str) -> int:
    if not isinstance(value, int) or value not in allowed:
        raise ValueError(f"{what} cannot be {value!r}")
    return value
