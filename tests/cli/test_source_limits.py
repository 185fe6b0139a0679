"""Model files that are very long, very deep or oddly saved: each runs, or is refused with its cause."""

import os

import pytest
from helpers import run, simulate, write

MEMORY = 1 << 30


def printed(expression, declarations="", **options):
    source = f"{declarations}\natomic A(one: int = 1) {{ init {{ print({expression}); }} }}"
    return simulate(source, "--format", "none", memory=MEMORY, **options).err


def test_sum_of_300000_terms():
    assert printed("+".join(["one"] * 300_000)) == "300000\n"


def test_long_chain_changes_its_type_and_keeps_its_order():
    assert printed("-".join(["one"] * 500) + " - 0.5" + " - one" * 500 + " == -998.5" + " and true" * 500) == "true\n"
    assert printed(" or ".join(["one > 1"] * 500 + ["one == 1"] + ["div(one, 0) > 0"] * 500)) == "true\n"


@pytest.mark.parametrize("arms", [150, 20_000])
def test_long_else_if(arms):
    tests = [(f"x <= {i}", i) for i in range(arms)]
    statement = " else ".join(f"if {test} {{ r += {value} + 1; }}" for test, value in tests) + " else { r = -1; }"
    choice = " ".join(f"if {test} then {value} + 1 else" for test, value in tests) + " -1"
    fns = f"fn f(x: int): int {{ let r = 0; {statement} return r; }} fn g(x: int): int {{ return {choice}; }}"
    calls = ", ".join(f"{fn}({x})" for fn in "fg" for x in (0, 120, arms - 1, arms))
    assert printed(calls, fns).split() == ["1", "121", str(arms), "-1"] * 2


def test_many_rules_for_one_port():
    rules = "".join(f"on in?x if x <= {i} {{ print({i}); }}" for i in range(3000))
    source = f"atomic A {{ input in: int; phase p {{ {rules} }} on in {{ print(-1); }} }}"
    result = simulate(source, "--input", "-", "--format", "none", stdin="time,in\n1,2500\n2,3000\n")
    assert result.err == "2500\n-1\n"


NESTED = {
    "parentheses": lambda n: ("(" * n + "one" + ")" * n, ""),
    "sums": lambda n: ("0 + (" * n + "one" + ")" * n, ""),
    "signs": lambda n: ("- " * n + "one", ""),
    "powers": lambda n: ("one ^ " * n + "one", ""),
    "calls": lambda n: ("abs(" * n + "one" + ")" * n, ""),
    "choices": lambda n: ("if one > 0 then " * (n - 2) + "1" + " else 0.5" * (n - 2), ""),
    "lists": lambda n: ("len(" + "[" * (n - 1) + "one" + "]" * (n - 1) + ")", ""),
    "indices": lambda n: ("q[" * n + "1" + "]" * n, "const q = [1, 1];"),
    "blocks": lambda n: ("f()", "fn f(): int {" + "if true {" * n + "return 1;" + "}" * n + "return 0; }"),
    "loops": lambda n: ("f()", "fn f(): int {" + "for i in 0..1 {" * n + "return 1;" + "}" * n + "return 0; }"),
    "types": lambda n: ("len(q) + 1", "const q: " + "[" * n + "int" + "]" * n + " = [];"),
}


@pytest.mark.parametrize("shape", NESTED)
def test_nesting(shape):
    assert printed(*NESTED[shape](1000)) == "1\n"
    for depth in (1010, 100_000):
        error = printed(*NESTED[shape](depth), code=1)
        assert error.count("error:") == 1 and "nested too deeply" in error and len(error) < 1000


def test_declarations_that_each_need_the_next():
    n = 20_000
    constants = "".join(f"const c{i} = c{i + 1} + 1;\n" for i in range(n)) + f"const c{n} = 0;"
    assert printed("c0", constants) == f"{n}\n"
    fns = "".join(f"fn f{i}() {{ f{i + 1}(); }}\n" for i in range(n)) + f"fn f{n}() {{ x = 1; }}"
    error = run("check", write("a.devs", f"atomic A {{ state x: int; {fns} output {{ f0(); }} ta = 1; }}"), code=1).err
    assert "may not change state" in error


def test_records_that_are_too_deep_or_too_wide():
    deep = "record R0 { x: int; }" + "".join(f"record R{i + 1} {{ a: R{i}; }}" for i in range(1500))
    assert "records are nested too deeply" in printed("1", deep, code=1)
    wide = "record R0 { x: int; }" + "".join(f"record R{i + 1} {{ a: R{i}; b: R{i}; }}" for i in range(20))
    error = printed("1", wide, code=1)
    assert error.count("error:") == 1 and "`R16` is too large" in error


def test_generic_models_that_multiply():
    source = """coupled P(A: type, B: type) { if false { component a = P([A], B); component b = P(A, [B]); } }
                coupled C { component p = P(int, int); }"""
    assert "more than 2,000 lists of types" in simulate(source, code=1, memory=MEMORY).err


def test_file_over_64_mib():
    os.truncate(write("big.devs", "atomic A { }"), 64 * 2**20 + 1)
    assert "64 MiB" in run("big.devs", code=1).err
    assert "64 MiB" in simulate('import "big.devs"; atomic A { }', code=1).err


def test_a_flood_of_errors_is_cut_short():
    for line in ("const c{0} = missing{0};\n", "const c{0} = ;\n", "@"):
        error = simulate("".join(line.format(i) for i in range(20_000)), code=1).err
        assert error.count("error:") == 50 and "only the first 50" in error


def test_long_chain_of_imports():
    for i in range(500):
        write(f"f{i}.devs", f'import "f{i + 1}.devs"; const c{i} = c{i + 1} + 1;')
    write("f500.devs", 'import "f0.devs"; const c500 = 0;')
    assert printed("c0, c500", 'import "f0.devs";') == "500 0\n"


def test_a_file_loads_once_by_any_path():
    write("lib/job.devs", "record Job { id: int; }")
    os.symlink("lib", "link")
    assert printed("Job(1)", 'import "lib/job.devs"; import "link/job.devs"; import "./lib//job.devs";') == "Job(id: 1)\n"


@pytest.mark.parametrize("name", ["my model.devs", "débit θ.devs", "100%s.devs", "it's $x.DEVS", "plain"])
def test_awkward_file_names(name):
    write(f"a dir/{name}", "const c = 1;")
    main = write(f"a dir/main {name}", f'import "{name}"; atomic A {{ state s: int = d; }}')
    assert run(main, code=1).err.startswith(f"{main}:1:")
    write(main, f'import "{name}"; atomic A {{ state s: int = c; }}')
    assert run(main).rows[0]["value"] == "1"


def test_what_is_no_model_file():
    os.mkdir("folder.devs")
    assert "it is a directory" in run("folder.devs", code=1).err
    assert "no model in this file" in run(write("empty.devs", ""), code=1).err
    assert "not a text file" in run(write("zip.devs", b"PK\3\4\x14\0\6\0\x08\0"), code=1).err
    assert "colour code" in simulate("\x1b[1;32matomic\x1b[0m A { }", code=1).err
    os.mkfifo("pipe.devs")
    assert "not a regular file" in simulate('import "pipe.devs"; atomic A { }', code=1).err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    text = '#!devsim\n// café – “x”\natomic A {\n  state débit:\u00a0string = "é€";\n  state n: int = {};\n}'
    saved = text.replace("\n", newline)
    row = run(write("a.devs", saved.replace("{}", "1").encode(encoding))).rows[0]
    assert (row["name"], row["value"]) == ("débit", "é€")
    assert run(write("a.devs", saved.replace("{}", "é").encode(encoding)), code=1).err.startswith("a.devs:5:18: error")
