"""The Windows VST3, built with mingw-w64, in pedalboard's Windows wheel under Wine.

It needs what the `wine` benchmark does, and Debian's g++-mingw-w64-x86-64-posix. With lld and llvm it links sooner.
"""

import json
import subprocess
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.context import Context, peer_folder, report
from benchmarks.pythons import ROOT
from benchmarks.wine import WindowsPython, windows_python
from nachklang import Analyzer

_LENGTH_S = 2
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
    host = Path(__file__).with_name("plugin_wine_host.py")
    path = {"WINEPATH": f"{python.environment['WINEPATH']};Z:{libraries}/bin"}
    ended = python.run(host, f"Z:{library}", "sound.npy", rate, cwd=context.scratch, more_environment=path)
    if not ended.stdout:
        raise RuntimeError(ended.stderr)
    found = json.loads(ended.stdout)

    # The plugin hears some silence first.
    update = Analyzer(rate).process(np.pad(mono, (rate, 0)))
    report("layouts, rates and blocks in which a bit of the sound changed", found["changed"], most=0)
    report("the backend listens", found["listens"], least=1)
    report("the deepest pedal, against Linux", abs(found["pedal_depth"] - update.pedal_depths.max()), most=0.05)
    loudest_sone = max(note.loudness_sone for note in update.notes)
    report("the loudest note, against Linux", 100 * abs(found["loudness_sone"] / loudest_sone - 1), "%", most=5)
    report("the backend built a transfer table", found["has_table"], least=1)
    report("a backend that is killed is replaced", found["replaced"], least=1)
    report("the backend ends with the last instance", found["ended_with_plugin"], least=1)
    has_ended = python.run("-c", _HAS_ENDED, found["last_backend"]).stdout.strip() == "True"
    report("the backend ends with a host that crashes", has_ended, least=1)


def run(context: Context) -> None:
    libraries = _image_libraries()
    _try(windows_python(), _cross_built(libraries), libraries, context)
