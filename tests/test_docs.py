import re
import shlex
from pathlib import Path

import pytest

from nachklang import NachklangError
from nachklang_cli.main import build_parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("models/*/*.md")]


def test_every_command_in_the_manual_is_understood():
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    whole, mentioned = re.findall(r"^nachklang (.*)", text, re.MULTILINE), re.findall(r"`nachklang ([^`]*)`", text)
    assert len(whole) > 20
    for line in whole + mentioned:
        arguments = shlex.split(line, comments=True)
        try:
            build_parser(arguments).parse_args(arguments)
        except NachklangError as error:
            assert line in mentioned and "are required" in str(error), line


def test_the_python_example_runs(capsys):
    exec(re.findall(r"```python\n(.*?)```", (ROOT / "docs/reference.md").read_text("utf-8"), re.DOTALL)[0])
    assert capsys.readouterr().out == "0.0\n"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
