"""What the runner of the manual's examples does not see: the manual page of the language, and what is left out."""

import re
import subprocess

from helpers import ROOT, simulate

DEVS_5 = ROOT / "man/devs.5"


def test_devs_5_passes_lint():
    done = subprocess.run(["mandoc", "-Tlint", DEVS_5], capture_output=True, text=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def test_the_example_in_devs_5():
    example = re.search(r"\.Sh EXAMPLES.*?\.Bd[^\n]*\n(.*?)\.Ed", DEVS_5.read_text(), re.DOTALL)[1].replace("\\-", "-")
    assert simulate(example, "--until", 4, "--watch", "lamp.phase").out == "time,lamp.phase\n0,dark\n2,lit\n4,dark\n"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"(docs/{page.name})" not in readme] == []


def test_the_library_page_gives_every_model_with_its_parameters():
    page = (ROOT / "docs/library.md").read_text()
    for library in ["queueing", "events", "petri"]:
        source = (ROOT / f"stdlib/{library}.devs").read_text()
        for name, parameters in re.findall(r"^(?:atomic|coupled) (\w+)\(?([^){]*)", source, re.MULTILINE):
            assert f"`{name}({' '.join(re.sub(r': [^ ,]+', '', parameters).split())})`" in page
