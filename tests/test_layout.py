import ast
from pathlib import Path

import pytest

_ROOT = Path(__file__).parents[1]
_LAYERS = ["models/nachklang_models", "engine/nachklang", "gui/nachklang_gui", "tools/nachklang_cli"]


@pytest.mark.parametrize("layer", range(len(_LAYERS)))
def test_imports_run_one_way(layer):
    above = {Path(folder).name for folder in _LAYERS[layer + 1 :]} | {"training", "benchmarks", "torch"}
    paths = list((_ROOT / _LAYERS[layer]).rglob("*.py"))
    assert paths
    for path in paths:
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
        assert not above & {module.split(".")[0] for module in modules}, path
