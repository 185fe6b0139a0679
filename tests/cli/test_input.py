"""--input: its shapes, files as people save them, and its refusals."""

import random

import pytest
from helpers import run, simulate, write

MODEL = """
enum Switch { OFF, ON }
record Job { id: int; name: string = "none"; parts: [Job]; }
atomic Ports {
  input x: real;
  input n: int;
  input flag: bool;
  input tick;
  input word: string;
  input sw: Switch;
  input job: Job;
  input row[3]: [real];
  output out;
}"""

CLEAN = "time,port,value\n0.5,x,-1234.5\n1,flag,1\n1,word,café €\n2.25,tick,\n"
EVENTS = [("0.5", "x", "-1234.5"), ("1", "flag", "1"), ("1", "word", "café €"), ("2.25", "tick", "1")]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")

SAVED = {
    "clean": CLEAN,
    "mark": "\ufeff" + CLEAN,
    "utf16": CLEAN.encode("utf-16"),
    "utf16 with no mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "returns": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": SEMICOLONS.replace(";", "\t"),
    "semicolons": SEMICOLONS,
    "semicolons and points": CLEAN.replace(",", ";"),
    "separator line": "sep=;\n" + SEMICOLONS,
    "thousands": SEMICOLONS.replace("1234", "1.234"),
    "thousands by spaces": SEMICOLONS.replace("-1234", "\u22121\u202f234"),
    "quoted decimal comma": CLEAN.replace("2.25", '"2,25"'),
    "header": CLEAN.replace("time,port,value", ' Time (s) ,"PORT ",\u00a0Value'),
    "spaces": CLEAN.replace(",", " , "),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n  \n# a note\n"),
    "title": 'Run 5, "first try\nTime\n\n' + CLEAN,
    "a time in the title": "Date,3 May\nTime,12:30\n" + CLEAN,
    "fenced": "```csv\n" + CLEAN + "```\n",
    "a time with no event": CLEAN.replace("2.25", "2,,\n2.25"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "notes": "".join(f"{line},note\n" for line in CLEAN.splitlines()),
    "all quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "another order": "".join(",".join(reversed(line.split(","))) + "\n" for line in CLEAN.splitlines()),
    "spellings": CLEAN.replace("flag,1", "Flag,TRUE").replace("0.5", "5.00E-01"),
    "wide": "time,x,flag,word,tick\n0.5,-1234.5,,,\n1,,true,café €\n2.25,,,,x\n",
    "wide from pandas": ",time,x,flag,word,tick\n0,0.5,-1234.5,,,\n1,1.0,,True,café €,\n2,2.25,,,,1.0\n",
    "wide all quoted": '"time","x","flag","word","tick"\n".5","-1234.5","","",""\n"1","","1","café €",""\n"2.25","","","","1"\n',
}


def events_of(content, *, streamed=False):
    if streamed:
        result = simulate(MODEL, "--input", "-", stdin=content)
    else:
        result = simulate(MODEL, "--input", write("in.csv", content))
    return [(row["time"], row["name"], row["value"]) for row in result.rows if row["event"] == "input"]


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(form):
    assert events_of(SAVED[form]) == EVENTS
    assert events_of(SAVED[form], streamed=True) == EVENTS


@pytest.mark.parametrize(
    ("port", "cell", "value"),
    [
        ("n", "3.0", "3"),
        ("n", "1e3", "1000"),
        ("n", "-9223372036854775808", "-9223372036854775808"),
        ("n", '"1,234,567"', "1234567"),
        ("x", "-INF", "-inf"),
        ("x", "1.234", "1.234"),
        ("sw", "on", "ON"),
        ("sw", "Switch.ON", "ON"),
        ("word", "'tis", "'tis"),
        ("job", "Job(id: 1)", 'Job(id: 1, name: "none", parts: [])'),
        ("job", '"Job(2, ""a:b"", [Job()])"', 'Job(id: 2, name: "a:b", parts: [Job(id: 0, name: "none", parts: [])])'),
        ("job", "Job(name: “x”)", 'Job(id: 0, name: "x", parts: [])'),
        ("row[2]", '"[1,234, -0.5,]"', "[1, 234, -0.5]"),
    ],
)
def test_values(port, cell, value):
    assert events_of(f"time,port,value\n1,{port},{cell}\n") == [("1", port, value)]


def test_a_later_number_settles_the_decimal_mark():
    assert [value for *_, value in events_of("time;x\n1;1.125\n2;0.5\n")] == ["1.125", "0.5"]
    assert [value for *_, value in events_of("time\tx\n1\t1,125\n2\t0,5\n")] == ["1.125", "0.5"]
    assert [value for *_, value in events_of("time;x\n1;1,125\n")] == ["1.125"]


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        ("time,x\n2,1\n\n1,1\n", 4, "may not decrease"),
        ('time,word\n1,"a\nb"\nsoon,c\n', 4, "`soon` is not a time"),
        ("time,x\n-1,1\n", 2, "negative"),
        ("time,x\n#1,1\n#N/A,1\n", 3, "not a time"),
        ("time,model,event,name,value\n1,.,inptu,x,1\n", 2, "no kind of row"),
        ("time,x\n,1\n", 2, "no time"),
        ("time,x\n1e30,1\n", 2, "range"),
        ("time,x\n10:30,1\n", 2, "not a time"),
        ("Title\ntime,flga\n", 2, "did you mean `flag`"),
        ("time,out\n", 1, "is an output"),
        ("time,row\n", 1, "row[0]"),
        ("time,port,value\n1,row[3],[]\n", 2, "3 elements"),
        ("time,port,value,value\n", 1, "two columns"),
        ("time,port,value\n1,x,\n", 2, "needs a value"),
        ("time,port,value\n1,x,“3”\n", 2, "curly quotes"),
        ('{"time":0,"x":1}\n', 1, "--format csv"),
        ("time,port,value\n1,,1\n", 2, "names no port"),
        ("time,port,value\n1,x,2,5\n", 2, "needs quotes"),
        ("time,port,value,\n1,x,2,5\n", 2, "header"),
        ("time,x,\n1,2,5\n", 2, "header"),
        ('time,x\n1,"1,234"\n', 2, "ambiguous"),
        ("time;x\n1;1.234\n2;0,5\n", 2, "ambiguous"),
        ("time,tick\n1,0\n", 2, "ambiguous"),
        ("time,n\n1,2.5\n", 2, "whole number"),
        ("time,n\n1,9223372036854775808\n", 2, "whole number"),
        ("time,x\n1,1e999\n", 2, "too large"),
        ("time,x\n1,5%\n", 2, "not a number"),
        ("time,flag\n1,2\n", 2, "not a bool"),
        ("time,sw\n1,OF\n", 2, "did you mean `OFF`"),
        ("time,job\n1,7\n", 2, "Job(id: ...)"),
        ('time,job\n1,"Job(id: 1, id: 2)"\n', 2, "twice"),
        ("time,job\n1,Job(id: 1) x\n", 2, "follows the value"),
        pytest.param("time,job\n1," + "Job(parts: [" * 5000, 2, "nested", id="deep"),
        ('time,word\n1,"open\n2,b\n', 2, "never closed"),
        ('time,word\n1,"a"b\n', 2, "closing quote"),
    ],
)
def test_refusals(content, line, words):
    write("kept.csv", "old")
    err = simulate(MODEL, "--input", write("in.csv", content), "-o", "kept.csv", code=1).err
    assert err.startswith(f"in.csv:{line}:") and words in err
    assert open("kept.csv").read() == "old"


@pytest.mark.parametrize(
    ("content", "words"), [("", "is empty"), ("1,x,2\n", "no header"), (b"PK\3\4\x14\0\0\0" + bytes(9), "not text")]
)
def test_files_that_are_no_table(content, words):
    assert words in simulate(MODEL, "--input", write("in.csv", content), code=1).err


def test_a_space_before_an_index():
    assert events_of("time,Row [1]\n1,[2]\n") == [("1", "row[1]", "[2]")]


def test_a_pipe_from_the_wrong_kind_of_trace_says_what_to_watch():
    log = "time,model,event,name,value\n1,.,output,x,2\n"
    assert "--watch" in simulate(MODEL, "--input", "-", stdin=log).err
    assert simulate(MODEL, "--input", "-", stdin=log + "2,.,input,x,3\n3,.,output,x,2\n").err == ""
    assert "--watch 'done as PORT'" in simulate(MODEL, "--input", "-", stdin="time,done\n", code=1).err


def test_a_second_input_is_not_dropped_in_silence():
    assert "twice" in simulate(MODEL, "--input", write("a.csv", CLEAN), "--input", write("b.csv", CLEAN), code=2).err


def test_a_missing_file_and_a_folder():
    assert "No such file" in simulate(MODEL, "--input", "missing.csv", code=1).err
    assert "directory" in simulate(MODEL, "--input", ".", code=1).err


@pytest.mark.parametrize("row", ["2,x", "0,1", "2,1,1"])
def test_a_fault_in_a_stream_leaves_the_trace_whole(row):
    result = simulate(MODEL, "--input", "-", stdin=f"time,n\n1,1\n{row}\n", code=1)
    assert result.out.endswith("1,.,input,n,1\n1,.,external,,\n") and result.err.startswith("<stdin>:3:")


@pytest.mark.parametrize("name", ["csv", "tsv"])
def test_logs_and_tables_replay_any_string(name):
    rng = random.Random(1)
    texts = ["".join(rng.choices("='-+ \t\n\",;#\\a1é\u00a0", k=rng.randrange(4))) for _ in range(400)]
    escaped = [
        text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n").replace("\t", "\\t") for text in texts
    ]
    write(
        "both.devs",
        "const TEXTS = ["
        + ", ".join(f'"{text}"' for text in escaped)
        + """];
    record Note { text: string; }
    atomic Send {
      output word: string;
      output note: Note;
      state k: int;
      after if k < len(TEXTS) then 1 else inf emit word!TEXTS[k], note!Note(text: TEXTS[k]) { k += 1; }
    }
    atomic Receive {
      input word: string;
      input note: Note;
      state k: int;
      on word?w { assert(w == TEXTS[k]); }
      on note?n { assert(n.text == TEXTS[k]); k += 1; }
    }""",
    )
    run("both.devs", "--top", "Send", "--watch", "word,note", "--format", name, "-o", "table")
    log = run("both.devs", "--input", "table", "--format", name).out
    assert log.count("input") == 2 * len(texts)
    assert run("both.devs", "--input", write("log", log), "--format", name).out == log
