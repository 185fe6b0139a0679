"""The source keeps to the map in docs/code-map.md."""

import re

from helpers import ROOT

LAYERS = re.findall(r"^\| `([a-z/]+/)` \|", (ROOT / "docs/code-map.md").read_text(), re.MULTILINE)


def includes():
    for layer in LAYERS:
        for path in (ROOT / layer).rglob("*"):
            if path.suffix in (".c", ".h", ".cpp", ".l", ".y"):
                for name in re.findall(r'^#include [<"](.*)[>"]', path.read_text(), re.MULTILINE):
                    yield layer, path.relative_to(ROOT).as_posix(), name


def test_includes_run_one_way():
    assert len(LAYERS) == 9
    against = [
        (path, name) for layer, path, name in includes() if name.startswith(tuple(LAYERS[LAYERS.index(layer) + 1 :]))
    ]
    assert against == []


def test_sundials_stays_in_its_own_files():
    users = {path for _, path, name in includes() if re.match("sundials/|cvode/|ida/|nvector/|sun[a-z]+/", name)}
    assert users and all(path.startswith("runtime/solver/sundials") for path in users)
