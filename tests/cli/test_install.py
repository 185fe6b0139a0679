"""Each way of getting devsim ends in a program that runs a library model, far from the checkout."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from helpers import DEVSIM, HAS_SUNDIALS, ROOT, run, write

pytestmark = pytest.mark.release_only
QUICKLY = ["OPT=-O0", "CFLAGS=-g0", "CXXFLAGS=-g0", "WERROR=1"]
# Without the settings of the make that runs the tests.
FRESH = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}
QUEUE = """
    import queueing;
    coupled Line {
      component source = Source(gap: Fixed(2));
      component station = Station(service: Fixed(1));
      component sink = Sink();
      connect source.out -> station.in;
      connect station.out -> sink.in;
    }"""
DECAY = "continuous Decay { state x: real = 1; x' = -x; }"


def call(*words, code=0, **options):
    done = subprocess.run(list(map(str, words)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)
    assert done.returncode == code, done.stdout[-4000:]
    return done.stdout


def make(*words):
    return call("make", "-C", ROOT, *words)


def files_under(folder):
    return {path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if not path.is_dir()}


def assert_runs_a_library_model(program):
    far = write("far away/line.devs", QUEUE).parent
    arguments = ["line.devs", "--until", 21, "--watch", "sink.sojourn", "--format", "summary"]
    assert "sink.sojourn,mean,1\n" in call(Path(program).resolve(), *arguments, cwd=far, env={})


def test_install_and_uninstall(tmp_path):
    others = write("stage 1/opt/tools/bin/other", "")
    prefix, where = others.parent.parent, [f"DESTDIR={tmp_path}/stage 1", "PREFIX=/opt/tools"]
    make("install", *where)
    assert files_under(prefix) >= {
        "bin/devsim",
        "share/man/man1/devsim.1",
        "share/man/man5/devs.5",
        "share/bash-completion/completions/devsim",
        "share/vim/vimfiles/syntax/devs.vim",
        "share/devsim/vscode/devs.tmLanguage.json",
        "share/doc/devsim/docs/language.md",
        "share/doc/devsim/models/shop.devs",
    }
    assert_runs_a_library_model(prefix / "bin/devsim")
    make("uninstall", *where)
    assert files_under("stage 1") == {"opt/tools/bin/other"}
    assert not list(prefix.rglob("devsim"))


def test_debian_package(tmp_path):
    make("deb", f"DIST={tmp_path}")
    [package] = tmp_path.glob("*.deb")
    assert call("dpkg-deb", "--field", package, "Version").strip() == run("--version").out.split()[1]
    assert "gnuplot" in call("dpkg-deb", "--field", package, "Recommends")
    depends = set(re.findall(r"(?:^|, )([^ ,\n]+)", call("dpkg-deb", "--field", package, "Depends")))
    libraries = re.findall(r"NEEDED +(\S+)", call("objdump", "-p", DEVSIM))
    assert libraries and all(owners(f"*/{library}") & depends for library in libraries)
    call("dpkg-deb", "--extract", package, "files")
    assert {"usr/bin/devsim", "usr/share/man/man1/devsim.1.gz"} <= files_under("files")
    assert_runs_a_library_model("files/usr/bin/devsim")


def test_source_archive(tmp_path):
    make("dist", f"DIST={tmp_path}")
    [archive] = tmp_path.glob("*.tar.gz")
    call("tar", "xf", archive)
    tree = Path(archive.name.removesuffix(".tar.gz"))
    assert not {"build", "devsim", ".git", ".local.mk"} & set(os.listdir(tree))
    call("make", "-C", tree, "all", "dist", *QUICKLY, f"SUNDIALS={int(HAS_SUNDIALS)}", env=FRESH)
    assert (tree / "build" / archive.name).read_bytes() == archive.read_bytes()
    shutil.move(tree / "devsim", "built")
    shutil.rmtree(tree)
    assert_runs_a_library_model("built")


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is no git checkout")
def test_clone_built_without_sundials():
    call("git", "clone", "--quiet", "--depth=1", ROOT.as_uri(), "clone")
    assert "Job(id:" in call("make", "-C", "clone", "demo", "SUNDIALS=0", *QUICKLY, env=FRESH)
    assert call("git", "-C", "clone", "status", "--porcelain") == ""
    assert_runs_a_library_model("clone/devsim")
    assert "SUNDIALS" in call("clone/devsim", write("decay.devs", DECAY), "--until", 1, code=1)


# ---- The list of packages


def listed(*purposes):
    rows = [line.split() for line in (ROOT / "packaging/packages.txt").read_text().splitlines() if line[:1].isalpha()]
    return {package for package, purpose, _ in rows if purpose in purposes}


def owners(path):
    lines = subprocess.run(["dpkg-query", "--search", path], capture_output=True, text=True).stdout.splitlines()
    return {name.split(":")[0] for line in lines for name in line.split(": ")[0].split(", ")}


def with_dependencies(packages):
    """What a bare Debian holds once the packages are installed."""
    table = call("dpkg-query", "--show", "--showformat=${Package}\t${Essential}\t${Pre-Depends},${Depends}\n")
    rows = {name: rest for name, *rest in (line.split("\t") for line in table.splitlines())}
    found, waiting = set(), [*packages, *(name for name in rows if rows[name][0] == "yes")]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += re.findall(r"(?:^|,) ?([^ ,:]+)", rows[name][1]) if name in rows else []
    return found


def test_the_build_needs_only_listed_packages():
    sources = [path for path in ROOT.glob("*/**/*.[chly]") if path.relative_to(ROOT).parts[0] not in ("build", "tests")]
    headers = {
        name for path in sources for name in re.findall(r"^#include <(\w+/.*|yaml.h|\w+\.h)>", path.read_text(), re.M)
    }
    folders = re.findall(r"^ (/\S+)$", call("cc", "-E", "-v", "-x", "c", os.devnull), re.M)
    paths = {os.path.normpath(f"{folder}/{name}"): name for name in headers for folder in folders}
    present = [path for path in paths if os.path.exists(path)]
    bare = with_dependencies(listed("build", "sundials"))
    lines = call("dpkg-query", "--search", *present).splitlines()
    assert {paths[line.split(": ")[1]] for line in lines if line.split(":")[0] in bare} == {paths[p] for p in present}
    assert len(present) > 15


@pytest.fixture
def bare_machine(tmp_path):
    """A copy of the build files, on a machine with no flex and no gnuplot, whose apt-get and sudo only take notes."""
    shutil.copytree(ROOT / "packaging", "tree/packaging")
    shutil.copy(ROOT / "Makefile", "tree")
    Path("bin").mkdir()
    for program in Path("/usr/bin").iterdir():
        if program.name not in ("flex", "gnuplot", "apt-get", "sudo", "id"):
            Path("bin", program.name).symlink_to(program)
    for name, body in {
        "apt-get": 'echo apt-get "$@" >>../notes',
        "sudo": 'echo sudo >>../notes; "$@"',
        "id": "echo $USER_ID",
    }.items():
        write(f"bin/{name}", f"#!/bin/sh\n{body}\n").chmod(0o755)
    return lambda *goals, user=0, code=0: call(
        "make", *goals, cwd="tree", env={"PATH": f"{tmp_path}/bin", "USER_ID": str(user)}, code=code
    )


def test_only_setup_installs(bare_machine):
    assert re.search(r"missing:.* flex\b.*\n.*make setup", bare_machine(code=2))
    assert re.search(r"missing:.* gnuplot-nox\b.*\n.*make setup", bare_machine("test", code=2))
    assert not Path("notes").exists()

    assert "rm -rf build" in bare_machine("setup", "clean")
    assert re.fullmatch(r"apt-get .*update\napt-get .*install .* flex .*gnuplot-nox.*\n", Path("notes").read_text())
    Path("notes").unlink()
    bare_machine("setup", user=1000)
    assert re.fullmatch(r"sudo\napt-get .*update\nsudo\napt-get .*install .*\n", Path("notes").read_text())
