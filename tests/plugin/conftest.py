import os
import subprocess
import sys
from contextlib import ExitStack, closing

import numpy as np
import pytest
import soundfile
import soxr

from benchmarks.hosts import Build, Vst3
from benchmarks.servers import running
from nachklang.plugin_backend.registration import register
from tests.plugin.editor_host import EditorHost


def pytest_collection_modifyitems(items):
    """tools/test compiles the plugin while the other tests run."""
    late = {item.path for item in items if "build" in getattr(item, "fixturenames", ())}
    items.sort(key=lambda item: item.path in late)


@pytest.fixture(scope="session")
def build():
    build = Build("test")
    if lock := os.environ.get("NACHKLANG_PLUGIN_LOCK"):
        subprocess.run(["flock", lock, "true"], check=True)
    elif not build.folder.is_dir():
        pytest.skip("the plugin has not been built; tools/test does that")
    return build


@pytest.fixture(scope="session")
def vst3(build):
    return build.find("Nachklang.vst3")


@pytest.fixture(scope="module", autouse=True)
def home(tmp_path_factory):
    """It lasts as long as a backend that the tests of one file share."""
    with pytest.MonkeyPatch.context() as patch:
        folder = tmp_path_factory.mktemp("home")
        patch.setenv("NACHKLANG_HOME", str(folder))
        patch.delenv("NACHKLANG_COMMAND", raising=False)
        register()
        yield folder


@pytest.fixture
def no_python(monkeypatch, tmp_path):
    """The backend cannot be started until a command is put at this path."""
    monkeypatch.setenv("NACHKLANG_COMMAND", str(tmp_path / "nachklang"))
    return tmp_path / "nachklang"


@pytest.fixture
def install(no_python):
    def write(script=f'exec "{sys.executable}" -m nachklang_cli "$@"'):
        partial = no_python.with_suffix(".partial")
        partial.write_text(f"#!/bin/sh\n{script}\n")
        partial.chmod(0o755)
        partial.replace(no_python)

    return write


@pytest.fixture(scope="module")
def shared_backend(vst3):
    """One instance stays loaded, which saves each test the backend's start."""
    with closing(Vst3(vst3)):
        yield


@pytest.fixture
def load(vst3):
    with ExitStack() as stack:

        def instance(content=None, **options):
            host = stack.enter_context(closing(Vst3(vst3, **options)))
            if content is not None:
                host.load(content)
            return host

        yield instance


@pytest.fixture(scope="module")
def editor_process(build):
    with running([build.find("editor_host")], piped=True, shell=True) as process:
        yield process


@pytest.fixture
def host(editor_process, tmp_path):
    """A new instance, on the backend of the last."""
    host = EditorHost(editor_process, tmp_path)
    host.do("new")
    return host


@pytest.fixture(scope="session")
def piano(clip):
    """The clip in stereo at 48 kHz."""
    audio, rate = soundfile.read(clip, dtype="float32")
    return np.tile(soxr.resample(audio, rate, 48_000), (2, 1))
