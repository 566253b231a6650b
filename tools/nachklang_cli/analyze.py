"""`nachklang analyze`"""

import argparse
import itertools
from dataclasses import dataclass
from pathlib import Path

from nachklang.audio.suffixes import AUDIO_SUFFIXES
from nachklang.music.take import Take
from nachklang.music.take_files import load_take
from nachklang.pianos.profile import Profile
from nachklang.system.clock import clock_text
from nachklang.system.errors import NachklangError, describe
from nachklang.system.storage import check_not_an_input, make_folder
from nachklang_cli.batch import Progress, core_count, run_batch
from nachklang_cli.options import Commands, add_analysis_options, add_command, number, piano_to_hear
from nachklang_cli.output import MISTAKE, counted, progress, say, warn

_METHODS = ("film", "ewert", "partials")


@dataclass(frozen=True)
class _Job:
    path: Path
    duration_s: float
    folder: Path
    stem: str
    piano: Profile | None
    channel: int | None
    gain_db: float
    look_ahead: bool
    score: Path | None
    """A file, or the folder in which to find one."""
    method: str


def add_to(commands: Commands) -> None:
    parser = add_command(commands, "analyze", "write the notes, loudness and pedal of recordings as MIDI and JSON", run)
    parser.add_argument("audio", nargs="+", type=Path, metavar="AUDIO", help="recordings, or folders of them")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    add_analysis_options(parser)
    parser.add_argument("--score", type=Path, metavar="FILE|DIR", help="the score, or a folder with one for each stem")
    parser.add_argument("--loudness", choices=_METHODS, help="how to measure notes with the score (default: film)")
    parser.add_argument("--as-live", action="store_true", help="hear notes and pedal without looking ahead")
    parser.add_argument("--jobs", type=number(1, kind=int), metavar="N", help="files at a time (default: one a core)")
    parser.add_argument("--overwrite", action="store_true", help="also replace files that analyze did not write")


def run(args: argparse.Namespace) -> int:
    piano = piano_to_hear(args)
    if args.loudness and not args.score:
        raise NachklangError("--loudness chooses how the score is used, so it needs --score")
    jobs: list[_Job] = []
    status = 0
    for path in dict.fromkeys(itertools.chain.from_iterable(map(_recordings, args.audio))):
        try:
            jobs.append(_job(path, args, piano, {job.stem.casefold() for job in jobs}))
        except NachklangError as error:
            warn(str(error))
            status = MISTAKE
    if jobs:
        make_folder(args.output)
    jobs.sort(key=lambda job: -job.duration_s)
    with progress("Analysing", sum(job.duration_s for job in jobs) * (2 if args.score else 1)) as advance:
        for job, result in run_batch(_analyze, jobs, args.jobs or core_count(), advance, needs_scipy=bool(args.score)):
            if isinstance(result, Exception):
                warn(describe(result) if isinstance(result, NachklangError) else f"{job.path}: {describe(result)}")
                status = MISTAKE
                continue
            take, unscored = result
            if unscored:
                warn(f"{unscored}; {job.path.name} was analysed without a score")
                status = MISTAKE
            say(f"{job.folder / job.stem}.mid  {clock_text(take.duration_s)}  {counted(len(take.notes), 'note')}")
            if take.damage:
                warn(take.damage)
            if take.clipped_samples:
                warn(f"{job.path}: the recording clips, so its loudest notes may read too soft; record with less gain")
    return status


def _recordings(path: Path) -> list[Path]:
    inside = sorted(file for file in path.glob("[!.]*") if file.suffix.lower() in AUDIO_SUFFIXES)
    return inside or [path]


def _job(path: Path, args: argparse.Namespace, piano: Profile | None, taken: set[str]) -> _Job:
    from nachklang.audio.files import AudioFile

    with AudioFile(path) as audio:
        duration_s = audio.duration_s
    stems = itertools.chain([path.stem], (f"{path.stem}-{count}" for count in itertools.count(2)))
    stem = next(stem for stem in stems if stem.casefold() not in taken)
    if stem != path.stem:
        warn(f"{path}: another recording has the same name, so this one is written as {stem}")
    if not args.overwrite:
        _check_ours(args.output, stem)
    if args.score:
        check_not_an_input(args.output / f"{stem}.mid", [args.score, args.score / f"{path.stem}.mid"])
    options = piano, args.channel, args.gain or 0.0, not args.as_live
    return _Job(path, duration_s, args.output, stem, *options, args.score, args.loudness or _METHODS[0])


def _check_ours(folder: Path, stem: str) -> None:
    """The piano's own MIDI often lies beside a recording, under the very name that we would write."""
    if present := [path for kind in ("mid", "json") if (path := folder / f"{stem}.{kind}").exists()]:
        try:
            load_take(folder / f"{stem}.json")
        except NachklangError:
            cause = "exists, and is not an earlier analysis; choose another folder, or add --overwrite"
            raise NachklangError(f"{present[0]}: {cause}") from None


def _analyze(job: _Job, advance: Progress) -> tuple[Take, str | None]:
    """Return the take that was saved, and why its score could not be used."""
    from nachklang.hearing.offline import analyze_file
    from nachklang.midi.take_export import save_take_and_midi

    take = analyze_file(
        job.path, piano=job.piano, channel=job.channel, gain_db=job.gain_db, look_ahead=job.look_ahead, progress=advance
    )
    unscored = None
    if job.score:
        try:
            take = _with_score(job, job.score, take, advance)
        except NachklangError as error:
            unscored = str(error)
    save_take_and_midi(take, job.folder, job.stem)
    return take, unscored


def _with_score(job: _Job, given: Path, take: Take, advance: Progress) -> Take:
    from nachklang.hearing.with_score import measured_by_spectrum, with_score
    from nachklang.score.following.alignment import WrongPieceError
    from nachklang.score.reading.files import find_score, read_score

    path = find_score(given, job.path.stem) if given.is_dir() else given
    score = read_score(path)
    try:
        take = with_score(
            take, job.path, score, piano=job.piano, channel=job.channel, gain_db=job.gain_db, progress=advance
        )
    except WrongPieceError as error:
        raise NachklangError(f"{path}: {error}") from error
    if job.method == "film":
        return take
    return measured_by_spectrum(take, job.path, job.method, piano=job.piano, channel=job.channel, gain_db=job.gain_db)
