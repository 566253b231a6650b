import sys

import pytest

from nachklang import __version__
from nachklang.plugin_backend.checkup import check_backend


def test_the_registered_backend_is_started_and_answers():
    check = check_backend()
    assert check.state == "ok"
    assert f"Nachklang {__version__} in {sys.executable}" in check.details[-1]


def test_without_a_plugin_nothing_is_wrong(monkeypatch, tmp_path):
    monkeypatch.setenv("NACHKLANG_HOME", str(tmp_path))
    assert check_backend().state == "absent"


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (None, "no such file"),
        ("echo 'No module named numpy' >&2", "numpy"),
        ("echo Welcome to the studio", "no answer"),
    ],
)
def test_a_backend_that_cannot_start_gives_its_cause(install, script, cause):
    if script:
        install(script)
    check = check_backend()
    assert check.state == "failed"
    assert cause in check.details[-1]
    assert "plugin register" in check.advice
