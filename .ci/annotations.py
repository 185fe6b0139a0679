"""Names each function in the given Python files that lacks a type annotation."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path


def unannotated(path: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(path.read_text(), path)):
        if isinstance(node, ast.FunctionDef):
            for part in ast.walk(node.args):
                if isinstance(part, ast.arg) and not part.annotation and part.arg not in ("self", "cls"):
                    yield f"{path}:{part.lineno}: `{part.arg}` of `{node.name}` has no type"
            if not node.returns:
                yield f"{path}:{node.lineno}: `{node.name}` has no return type"


if __name__ == "__main__":
    sys.exit("\n".join(fault for name in sys.argv[1:] for fault in unannotated(Path(name))) or 0)
