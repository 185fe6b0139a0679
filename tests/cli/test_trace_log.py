"""The event log, and how each format writes values."""

import csv
import io
import json
import re
import subprocess

import pytest
from helpers import MODELS, run, simulate

SHOP = MODELS / "shop.devs"

SHOP_LOG = """time,model,event,name,value
0,gen,init,made,0
0,cpu,init,phase,idle
0,cpu,init,job,"Job(id: 0, born: 0)"
2,gen,output,out,"Job(id: 0, born: 2)"
2,gen,internal,made,1
2,cpu,input,in,"Job(id: 0, born: 2)"
2,cpu,external,phase,busy
2,cpu,external,job,"Job(id: 0, born: 2)"
4,gen,output,out,"Job(id: 1, born: 4)"
4,gen,internal,made,2
4,cpu,input,in,"Job(id: 1, born: 4)"
4,cpu,external,,
5,cpu,output,out,"Job(id: 0, born: 2)"
5,.,output,done,"Job(id: 0, born: 2)"
5,cpu,internal,phase,idle
6,gen,output,out,"Job(id: 2, born: 6)"
6,gen,internal,made,3
6,cpu,input,in,"Job(id: 2, born: 6)"
6,cpu,external,phase,busy
6,cpu,external,job,"Job(id: 2, born: 6)"
"""

VALUES = r"""
enum Colour { RED, GREEN }
record Tag { name: string; sizes: [int]; on: bool; }
atomic Values {
  output tick;
  output tags[2]: Tag;
  state flag: bool = true;
  state small: real = 1e-7;
  state far: real = -inf;
  state colour: Colour = GREEN;
  state formula: string = "=1+1";
  state awkward: string = "a,\"b\"\n\tc\\ é";
  state empty: string;
  phase start { after 0.25 emit tick!, tags[1]!Tag(name: "x\"y", sizes: [1, 2]) -> done; }
  phase done;
}"""


def lines(text):
    return text.splitlines()[1:]


def test_shop():
    assert run(SHOP, "--until", 6).out == SHOP_LOG


def test_warmup_only_drops_rows():
    assert lines(run(SHOP, "--until", 6, "--warmup", 4).out) == [row for row in lines(SHOP_LOG) if row[0] >= "4"]


@pytest.mark.parametrize(("name", "separator"), [("csv", ","), ("tsv", "\t")])
def test_python_reads_every_kind_of_cell(name, separator):
    rows = csv.DictReader(io.StringIO(simulate(VALUES, "--format", name).out, newline=""), delimiter=separator)
    assert {row["name"]: row["value"] for row in rows} == {
        "phase": "done",
        "flag": "1",
        "small": "1e-07",
        "far": "-inf",
        "colour": "GREEN",
        "formula": "'=1+1",
        "awkward": 'a,"b"\n\tc\\ é',
        "empty": "",
        "tick": "1",
        "tags[1]": r'Tag(name: "x\"y", sizes: [1, 2], on: false)',
    }


def test_json_lines_are_strict_json():
    rows = [
        json.loads(line, parse_constant=pytest.fail) for line in simulate(VALUES, "--format", "jsonl").out.splitlines()
    ]
    assert all(list(row) == ["time", "model", "event", "name", "value"] for row in rows)
    values = {row["name"]: row["value"] for row in rows}
    assert values["flag"] is True and values["far"] == "-inf" and values["small"] == 1e-7
    assert values["formula"] == "=1+1" and values["awkward"] == 'a,"b"\n\tc\\ é'
    assert values["tags[1]"] == {"name": 'x"y', "sizes": [1, 2], "on": False}
    assert rows[-1] == {"time": 0.25, "model": ".", "event": "internal", "name": "phase", "value": "done"}


def test_json_for_a_transition_that_changes_nothing():
    last = json.loads(run(SHOP, "--until", 4, "--format", "jsonl").out.splitlines()[-1])
    assert last == {"time": 4, "model": "cpu", "event": "external", "name": "", "value": None}


def test_text_is_aligned_and_has_one_line_a_row():
    text = simulate(VALUES, "--format", "text").out.splitlines()
    starts = [word.start() for word in re.finditer(r"\S+", text[0])]
    assert len(text) == 12
    assert all(line[start] != " " and line[start - 1] == " " for line in text for start in starts[1:])


@pytest.mark.parametrize(
    ("path", "name"),
    [("a.TSV", "tsv"), ("a.jsonl", "jsonl"), ("a.json", "jsonl"), ("a.vcd", "vcd"), ("a.txt", "text"), ("a", "csv")],
)
def test_the_extension_names_the_format(path, name):
    assert run(SHOP, "--until", 6, "-o", path).out == ""
    assert open(path).read() == run(SHOP, "--until", 6, "--format", name).out


def test_text_is_not_written_under_the_name_of_a_workbook():
    assert ".csv" in run(SHOP, "--until", 6, "-o", "a.xlsx", code=2).err


def test_a_list_is_logged_by_its_length():
    model = """
    record Box { items: [int]; }
    atomic A {
      state q: [int] = [7];
      state box: Box = Box(items: [1]);
      state odd: real = 0 / 0;
      phase grow { after 1 -> swap { push(q, 1); } }
      phase swap { after 1 -> idle { q[0] = 9; box.items[0] = 2; odd = -odd; } }
      phase idle;
    }"""
    rows = [(row["time"], row["name"], row["value"]) for row in simulate(model).rows if row["name"] != "phase"]
    assert rows[3:] == [("1", "len(q)", "2"), ("2", "box", "Box(items: [2])")]


def test_long_names_stay_whole():
    name = "n" * 300
    model = f"atomic A {{ state {name}: int; after 1 {{ {name} += 1; }} }} coupled C {{ component {name} = A(); }}"
    assert lines(simulate(model, "--until", 1).out) == [f"0,{name},init,{name},0", f"1,{name},internal,{name},1"]


def test_written_models_keep_model_order():
    model = """
    atomic Cell { state n: int; }
    atomic Writer {
      writes cells: [Cell];
      state turns: int;
      after 1 { turns += 1; cells[0].n = 10; cells[1].n = 20; }
    }
    coupled Row {
      component a = Cell();
      component w = Writer();
      component z = Cell();
      link w.cells -> z;
      link w.cells -> a;
      select;
    }"""
    assert lines(simulate(model, "--until", 1).out)[3:] == [
        "1,a,written,n,20",
        "1,w,internal,turns,1",
        "1,z,written,n,10",
    ]


def read_vcd(text):
    """Each variable's changes, by its full name."""
    head, body = text.split("$enddefinitions $end")
    scopes, names = [], {}
    for keyword, words in re.findall(r"\$(\w+)\s(.*?)\$end", head, re.DOTALL):
        if keyword == "scope":
            scopes.append(words.split()[1])
        elif keyword == "upscope":
            scopes.pop()
        elif keyword == "var":
            names[words.split()[2]] = ".".join([*scopes, words.split()[3]])
    assert not scopes
    changes = {name: [] for name in names.values()}
    for line in filter(None, body.splitlines()):
        if line[0] == "#":
            time = int(line[1:])
        elif line[0] in "brs":
            value, code = line[1:].split(" ")
            if line[0] == "s":
                changes[names[code]].append((time, value.encode("latin-1", "ignore").decode("unicode_escape")))
            elif "x" not in value:
                changes[names[code]].append((time, int(value, 2) if line[0] == "b" else float(value)))
        elif line[0] in "01":
            changes[names[line[1:]]].append((time, int(line[0])))
    return changes


def through_gtkwave(path):
    subprocess.run(["vcd2fst", path, "waves.fst"], check=True, capture_output=True)
    return read_vcd(subprocess.run(["fst2vcd", "waves.fst"], check=True, capture_output=True).stdout.decode())


def test_vcd_survives_gtkwave():
    run(SHOP, "--until", 6, "-o", "shop.vcd")
    waves = through_gtkwave("shop.vcd")
    second = 10**9
    assert waves == read_vcd(open("shop.vcd").read())
    assert waves["Shop.cpu.phase"] == [(0, "idle"), (2 * second, "busy"), (5 * second, "idle"), (6 * second, "busy")]
    assert waves["Shop.gen.made"] == [(2 * k * second, k) for k in range(4)]
    assert waves["Shop.done!"] == [(5 * second, 1)]
    assert waves["Shop.done.born"] == [(5 * second, 2.0)]


def test_vcd_with_many_variables_and_odd_values():
    model = """
    resolution 1e-3;
    atomic A(k: int) {
      output out[2];
      state n: int = -k;
      state text: string = "two words";
      state q: [bool];
      after 1 emit out[1]! { push(q, true); text = ""; }
    }
    coupled C { component a[k in 0..40] = A(k: k); }"""
    simulate(model, "--until", 1, "-o", "many.vcd")
    text = open("many.vcd").read()
    waves = through_gtkwave("many.vcd")
    assert "$timescale 1 ms $end" in text
    assert re.findall(r"module a\[(\d+)\]", text) == [str(k) for k in range(40)]
    assert waves["C.a[39].n"] == [(0, 2**64 - 39)]
    assert waves["C.a[39].text"] == [(0, "two words"), (1000, "")]
    assert waves["C.a[39].len(q)"] == [(0, 0), (1000, 1)]
    assert waves["C.a[39].out(1)"] == [(1000, 1)]
