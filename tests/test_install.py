import os
import shutil
import subprocess
import sys
from pathlib import Path

_ROOT = Path(__file__).parents[1]


def test_installed_from_a_git_url_it_runs_outside_the_checkout(clip, tmp_path):
    """pip builds the wheel on the way, so this covers the wheel too."""
    repository, target = tmp_path / "repository", tmp_path / "installed"
    shutil.copytree(
        _ROOT, repository, ignore=shutil.ignore_patterns(".git", ".venv", ".*_cache", "__pycache__", "build")
    )
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for arguments in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "Copy"]):
        subprocess.run(["git", *arguments], cwd=repository, check=True)
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", target]
    subprocess.run([*install, f"git+{repository.as_uri()}"], check=True)
    assert not {"training", "benchmarks"} & {path.name for path in target.iterdir()}
    assert 1e5 < sum(path.stat().st_size for path in target.rglob("*.onnx")) < 15e6

    # -S leaves out the editable install's path to the checkout, and keeps the dependencies by PYTHONPATH.
    packages = [path for path in sys.path if path.endswith("-packages")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(target), *packages])}
    for arguments in (["analyze", clip, "-o", "out"], ["demo", "--seconds", "1", "--screenshot", "demo.png", "--mute"]):
        subprocess.run(
            [sys.executable, "-S", target / "bin/nachklang", *arguments], cwd=tmp_path, env=environment, check=True
        )
    assert (tmp_path / "out/clip.mid").stat().st_size > 100
    assert (tmp_path / "demo.png").exists()
