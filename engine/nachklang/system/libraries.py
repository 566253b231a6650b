"""Say how to install a system library that a dependency could not load."""

import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from nachklang.system.errors import NachklangError

_MANAGERS = {"apt-get": "sudo apt-get install", "dnf": "sudo dnf install", "pacman": "sudo pacman -S"}
# By the start of the library's name: its package for each of the managers above.
_PACKAGES = {
    "libportaudio": ("libportaudio2", "portaudio", "portaudio"),
    "libatomic": ("libatomic1", "libatomic", "gcc-libs"),
    "libasound": ("libasound2", "alsa-lib", "alsa-lib"),
    "libjack": ("libjack-jackd2-0", "jack-audio-connection-kit", "jack2"),
    "libsndfile": ("libsndfile1", "libsndfile", "libsndfile"),
    "libEGL": ("libegl1", "libglvnd-egl", "libglvnd"),
    "libGL": ("libgl1", "libglvnd-glx", "libglvnd"),
    "libxkbcommon-x11": ("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
    "libxkbcommon": ("libxkbcommon0", "libxkbcommon", "libxkbcommon"),
    "libdbus": ("libdbus-1-3", "dbus-libs", "dbus"),
    "libglib": ("libglib2.0-0", "glib2", "glib2"),
    "libgthread": ("libglib2.0-0", "glib2", "glib2"),
    "libfontconfig": ("libfontconfig1", "fontconfig", "fontconfig"),
    "libfreetype": ("libfreetype6", "freetype", "freetype2"),
    "libxcb-cursor": ("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm": ("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-keysyms": ("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-dri3": ("libxcb-dri3-0", "libxcb", "libxcb"),
    "libnss": ("libnss3", "nss", "nss"),
    "libnspr": ("libnss3", "nss", "nss"),
    "libsmime": ("libnss3", "nss", "nss"),
    "libgbm": ("libgbm1", "mesa-libgbm", "mesa"),
    "libgssapi": ("libgssapi-krb5-2", "krb5-libs", "krb5"),
    "libxkbfile": ("libxkbfile1", "libxkbfile", "libxkbfile"),
    "libXcomposite": ("libxcomposite1", "libXcomposite", "libxcomposite"),
    "libXdamage": ("libxdamage1", "libXdamage", "libxdamage"),
    "libXfixes": ("libxfixes3", "libXfixes", "libxfixes"),
    "libXrandr": ("libxrandr2", "libXrandr", "libxrandr"),
    "libXtst": ("libxtst6", "libXtst", "libxtst"),
    "libxcb-shape": ("libxcb-shape0", "libxcb", "libxcb"),
}

# In the words of Python, ctypes and llvmlite. What follows them is in the language of the user's Windows.
_DLL_FAILURE = re.compile(r"DLL load failed|Could not find module .*\.dll|Could not find/load shared object file")
_WINDOWS_ADVICE = (
    "Microsoft's Visual C++ runtime (MSVCP140.dll) seems to be missing or too old; "
    "run: winget install Microsoft.VCRedist.2015+.x64"
)


def missing_library(message: str) -> NachklangError | None:
    """Return the advice for a loader's error message, or None if it is about something else."""
    if sys.platform == "win32" and _DLL_FAILURE.search(message):
        return NachklangError(_WINDOWS_ADVICE)
    found = re.search(r"(lib[\w.+-]+?)\.so[\d.]*: cannot open shared object", message)
    library = "libportaudio" if "PortAudio library not found" in message else found and found[1]
    if not library:
        return None
    advice = "install it with your package manager"
    packages = next((names for start, names in _PACKAGES.items() if library.startswith(start)), None)
    if packages and sys.platform == "linux":
        choices = zip(_MANAGERS.items(), packages, strict=True)
        commands = (f"run: {command} {package}" for (tool, command), package in choices if shutil.which(tool))
        advice = next(commands, advice)
    return NachklangError(f"the system library {library} is missing; {advice}")


@contextmanager
def library_errors() -> Iterator[None]:
    try:
        yield
    except (ImportError, OSError) as error:
        if advice := missing_library(str(error)):
            raise advice from error
        raise
