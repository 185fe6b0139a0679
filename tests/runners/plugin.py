"""The pytest plugin: it hands each kind of file to its runner."""

from collections.abc import Callable, Iterator
from pathlib import Path

import pytest

from helpers import HAS_SUNDIALS, ROOT, SANITIZED
from runners import examples, lang, unit

Runner = Callable[[Path], None]


class Check(pytest.Item):
    def __init__(self, *, runner: Runner, **arguments: object) -> None:
        super().__init__(**arguments)
        self.runner = runner

    def runtest(self) -> None:
        try:
            self.runner(self.path)
        except AssertionError as error:
            if not HAS_SUNDIALS and "SUNDIALS" in str(error):
                pytest.skip("built without SUNDIALS")
            raise

    def repr_failure(self, excinfo: pytest.ExceptionInfo, style: None = None) -> object:
        return str(excinfo.value) if excinfo.errisinstance(AssertionError) else super().repr_failure(excinfo)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, str(self.path.relative_to(ROOT))


class CheckedFile(pytest.File):
    def collect(self) -> Iterator[Check]:
        yield Check.from_parent(self, name=self.path.stem, runner=runner_for(self.path))


def runner_for(path: Path) -> Runner | None:
    name = path.relative_to(ROOT).as_posix()
    if "parts" in path.relative_to(ROOT).parts:
        return None
    if name.startswith("tests/unit/test_") and path.suffix == ".c":
        return unit.check
    if name.startswith("tests/lang/") and path.suffix == ".devs":
        return lang.check
    if name == "README.md" or (name.startswith("docs/") and path.suffix == ".md"):
        return examples.check_page
    if name.startswith("models/") and path.suffix in (".devs", ".yaml"):
        return examples.check_model
    return None


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> CheckedFile | None:
    return CheckedFile.from_parent(parent, path=file_path) if runner_for(file_path) else None


def pytest_runtest_setup(item: pytest.Item) -> None:
    if SANITIZED and item.get_closest_marker("release_only"):
        pytest.skip("only in the release build")
    if not HAS_SUNDIALS and item.get_closest_marker("sundials"):
        pytest.skip("built without SUNDIALS")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
