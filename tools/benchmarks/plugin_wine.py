"""The Windows VST3, built with mingw-w64, in the Windows wheels of pedalboard and minihost under Wine.

It needs what the `wine` benchmark does, and Debian's g++-mingw-w64-x86-64-posix. With lld and llvm it links sooner.
"""

import json
import subprocess
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from benchmarks.context import Context, peer_folder, report
from benchmarks.pythons import ROOT
from benchmarks.wine import WindowsPython, windows_python
from nachklang import Analyzer

_LENGTH_S = 8
_PATIENCE_MS = 20_000
_INSTALL = """
import nachklang, nachklang.plugin_backend.registration as registration
registration.register()
nachklang.Analyzer(48_000).flush()
"""
"""The first analysis compiles the front end."""
_HAS_ENDED = f"""
import ctypes, sys
process = ctypes.windll.kernel32.OpenProcess(0x100000, False, int(sys.argv[1]))
print(not process or ctypes.windll.kernel32.WaitForSingleObject(process, {_PATIENCE_MS}) == 0)
"""


def _image_libraries() -> Path:
    """Debian's JUCE has no zlib, libpng or libjpeg of its own, and Debian has none of the last two for Windows."""
    folder = peer_folder("windows-libraries")
    if not folder.exists():
        create = ["micromamba", "create", "-yq", "-p", str(folder), "--platform", "win-64", "-c", "conda-forge"]
        subprocess.run([*create, "libpng", "libjpeg-turbo", "zlib"], check=True, stdout=subprocess.DEVNULL)
        # JUCE includes this private header, and on Windows needs only this type from it.
        (folder / "Library/include/jpegint.h").write_text("typedef unsigned char boolean;\n")
    return folder / "Library"


def _cross_built(libraries: Path) -> Path:
    folder = ROOT / "build/windows"
    [juce] = Path("/usr/lib").glob("*/cmake/JUCE-*")
    options = [f"-DJUCE_DIR={juce}", f"-DCMAKE_PREFIX_PATH={libraries}", "-DCMAKE_BUILD_TYPE=None"]
    configure = ["-S", ROOT, "-G", "Ninja", "--toolchain", ROOT / "plugin/mingw-w64.cmake", *options, "-B"]
    for arguments in (configure, ["--build"]):
        subprocess.run(["cmake", *map(str, arguments), folder], check=True, stdout=subprocess.DEVNULL)
    [library] = folder.rglob("x86_64-win/Nachklang.vst3")
    return library


def _try(python: WindowsPython, library: Path, libraries: Path, context: Context) -> None:
    audio, rate = soundfile.read(context.grand[0], dtype="float32", always_2d=True)
    mono = audio[: _LENGTH_S * rate, 0]
    np.save(context.scratch / "sound.npy", mono)
    python.run("-c", _INSTALL).check_returncode()
    paths = {
        "WINEPATH": f"{python.environment['WINEPATH']};Z:{libraries}/bin",
        "PYTHONPATH": f"Z:{ROOT / 'tools'}",
    }

    def hosted_by(host: str, *arguments: object) -> Any:
        command = ("-m", "benchmarks.plugin_wine_host", host, f"Z:{library}", *arguments)
        ended = python.run(*command, cwd=context.scratch, more_environment=paths)
        if not ended.stdout:
            raise RuntimeError(ended.stderr)
        return json.loads(ended.stdout)

    found = hosted_by("pedalboard")
    report("pedalboard: layouts, rates and blocks in which a bit changed", found["changed"], most=0)
    report("pedalboard: the backend answers with a transfer table", found["has_table"], least=1)
    report("pedalboard: the backend ends with the last instance", found["ended_with_plugin"], least=1)

    found = hosted_by("minihost", "sound.npy", rate)
    expected = [(note.pitch, note.velocity) for note in Analyzer(rate).process(mono).notes]
    strikes = [(pitch, velocity) for _, status, pitch, velocity in found["midi"] if status == 0x90 and velocity]
    differing = sum(ours != theirs for ours, theirs in zip_longest(expected, strikes))
    report(f"minihost: notes that differ from Linux's, of {len(expected)}", differing, most=0)
    report("minihost: pedal messages", sum(status == 0xB0 for _, status, *_ in found["midi"]), least=1)
    report("minihost: a backend that is killed is replaced", len(set(found["backends"])) == 2, least=1)
    has_ended = python.run("-c", _HAS_ENDED, found["backends"][-1]).stdout.strip() == "True"
    report("minihost: the backend ends with a host that crashes", has_ended, least=1)


def run(context: Context) -> None:
    libraries = _image_libraries()
    _try(windows_python("minihost", "psutil"), _cross_built(libraries), libraries, context)
