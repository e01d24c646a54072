import json
import sys

import numpy as np
import pytest

import tomoghost as tg
from tests import oracles
from tests.examples import COUNTEREXAMPLE, SMALL, SMALLEST_FAILURE, random_image, words

FIVE, FAILING = words(SMALL), words(SMALLEST_FAILURE)


def test_check_as_json(run):
    record = json.loads(run("check 5 -1,0 1,2 0,-1 -2,-1 --json").stdout)
    expected = {
        "grid": [5, 5], "directions": [[1, 0], [1, 2], [0, 1], [2, 1]], "h": 4, "k": 4,
        "valid": True, "bins": 36, "verdict": "unique", "lambda_0": [0, 0], "lambda_delta": [2, 2],
        "enlarging_region": [1, 1], "ghost_dimension": 1, "witness": None,
    }  # fmt: skip
    assert expected.items() <= record.items()
    assert [record["polynomial"][t][2] for t in record["I_plus"] + record["I_minus"]] == [1] * 6 + [
        -1
    ] * 8
    assert sorted(record["A"] + record["B"]) == sorted(record["D"])
    assert [(c["holds"], c["violations"]) for c in record["conditions"]] == [(True, [])] * 4
    katz = json.loads(run(f"check 4x9 {FIVE} --json").stdout)
    assert [katz[key] for key in ("enlarging_region", "ghost_dimension", "D")] == [None, 0, None]


@pytest.mark.parametrize("levels", [2, 3])
def test_the_witness_is_two_images_with_equal_sums(run, levels):
    assert run(f"check 7x5 {FIVE} --levels {levels} --witness w.png").stdout.startswith("AMBIGUOUS")
    first, second = (tg.read_image(f"w-{n}.png", levels=levels) for n in (1, 2))
    assert not np.array_equal(first, second)
    assert oracles.line_sums(first, SMALL) == oracles.line_sums(second, SMALL)


def test_search_formats(run):
    expected = [[list(u) for u in s] for s in oracles.unique_sets((9, 7))]
    rows = [json.loads(line) for line in run("search 9x7 --all --format jsonl").stdout.splitlines()]
    assert [row["directions"] for row in rows] == expected
    header, *lines = run("search 9x7 --all --format csv").stdout.splitlines()
    assert header == "a1,b1,a2,b2,a3,b3,a4,b4,h,k,bins,ghost_dimension"
    for line, row in zip(lines, rows, strict=True):
        cells = [*np.ravel(row["directions"]), *(row[name] for name in header.split(",")[8:])]
        assert line == ",".join(map(str, cells))
        assert row["bins"] == len(oracles.matrix((9, 7), row["directions"]))
    assert len(run("search 9x7").stdout.splitlines()) == 21
    assert run("search 9x7 --count").stdout == f"{len(expected)}\n"


def test_an_empty_or_incomplete_search_says_so(run):
    assert "has no sets" in run("search 6").stdout
    result = run("search 8 --count")
    assert (result.stdout, "has no sets" in result.stderr) == ("0\n", True)
    result = run("search 10x9 --size 6 --time-limit 0 --count")
    assert result.stdout.startswith("at least ")
    assert "NOT complete" in result.stderr


def test_the_counterexample_makes_the_round_trip(run):
    record = json.loads(
        run(f"rounding 7x6 {FAILING} --trials 9 --counterexample c.txt --json").stdout
    )
    assert (record["worst_alpha"], record["holds_for_all_images"]) == ("40/77", False)
    assert record["counterexample"] == np.argwhere(COUNTEREXAMPLE.T).tolist()
    assert record["trials"]["count"] == 9
    own = json.loads(run(f"rounding 7x6 {FAILING} --image c.txt --json").stdout)["image"]
    assert own["theorem_holds"] is False
    assert "7×6 image with 13 ones" in run(f"project c.txt {FAILING} -o s.npz").stdout
    run("reconstruct s.npz -o back.pbm")
    assert np.array_equal(tg.read_image("back.pbm"), COUNTEREXAMPLE)
    printed = run("reconstruct s.npz -o p.png --method bra-printed --iterations 99 --json").stdout
    assert json.loads(printed)["reproduces_sums"] is False


@pytest.mark.parametrize(("grid", "levels"), [((40, 31), 2), ((6, 6), 2), ((21, 12), 256)])
def test_project_chooses_directions(run, grid, levels):
    image = random_image(grid, 0, levels)
    tg.write_image("i.png", image, levels=levels)
    assert "Chose (" in run(f"project i.png --levels {levels} -o s.json").stdout
    run("reconstruct s.json -o back.png")
    assert np.array_equal(tg.read_image("back.png", levels=levels), image)


def test_an_ambiguous_answer_is_not_passed_off(run):
    tg.write_image("i.csv", np.eye(3, dtype=int))
    assert "ambiguous" in run("project i.csv 1,0 0,1 -o s.json").stderr
    assert "NOT the only one" in run("reconstruct s.json -o a.csv --second b.csv").stdout
    assert not np.array_equal(tg.read_image("a.csv"), tg.read_image("b.csv"))


@pytest.mark.parametrize(
    ("sums", "cause"),
    [
        ([1, 0, 0, 0, 0], "totals differ"),
        ([0] * 4, "wrong length"),
        ([0.5] * 5, "--method estimate"),
    ],
)
def test_failed_data_exit_with_1_and_write_nothing(run, tmp_path, sums, cause):
    tg.write_sums("s.json", tg.project(np.zeros((5, 5), int), SMALL))
    record = json.loads((tmp_path / "s.json").read_text())
    record["projections"][0]["sums"] = sums
    (tmp_path / "s.json").write_text(json.dumps(record))
    assert cause in run("reconstruct s.json -o i.png", 1).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["s.json"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("check 5 2,4", "not coprime"),
        ("check 5 0,0", "zero vector"),
        ("check 5 1,2 -1,-2", "repeated"),
        ("check 5x 1,2", "not a grid"),
        ("check -5 1,2", "at least 1"),
        ("check 2000000 1,2", "limit is 1,000,000"),
        ("check 5", "Missing argument"),
        ("check 5 1,2 --jsno", "no option '--jsno'"),
        ("check 5 1,2 --json --latex", "do not go together"),
        ("check 5 1,2 --levels 1", "at least 2"),
        ("check 5 1,2 --time-limit nan", "time limit"),
        ("check 5 1,2 --witness w.doc", "must end in"),
        ("check 5 1,2 --witness no/w.png", "no folder"),
        ("reconstruct s.json -o a.png --plot ./a.png", "named twice"),
        ("rounding 5 1,2 --image a.png --counterexample a.png", "named twice"),
        ("search 20000", "limit is 10,000"),
        ("search 4096 --count", "limit is 2,048"),
        ("search 512 --count --rounding-safe", "limit is"),
        ("search 99 --count --size 5", "past the limit"),
        ("search 9 --limit 0", "at least 1"),
        ("search 9 --limit 3 --all", "do not go together"),
        ("search 9 --best bins --sample 3", "do not go together"),
        ("search 9 --best worst", "bins, length"),
        ("search 9 --sample 0", "at least 1"),
        ("search 9 --sample 2 --seed -1", "seed"),
        ("search 9 --with 2,2", "not coprime"),
        ("search 9 --max-entry 0", "at least 1"),
        ("search 9 --kind any", "unique, valid"),
        ("search 9 --size 0", "at least 1"),
        ("search 9 --size 5 --rounding-safe", "four directions"),
        ("search 9 --format xml", "table, csv, jsonl"),
        (f"rounding 5 {FIVE} --trials -1", "at least 0"),
        (f"rounding 5 {FIVE} --density 2", "between 0 and 1"),
        (f"rounding 7x6 {FAILING} --image i.csv", "The image is 5×5"),
        ("project none.png -o s.json", "Cannot read none.png"),
        ("project i.csv -o s.txt", ".json .npz"),
        ("project i.csv --threshold 1 --levels 3 -o s.json", "--threshold"),
        ("reconstruct i.csv -o i.png", "one row for each direction"),
        ("reconstruct s.json -o i.png --method magic", "exact, bra"),
        ("reconstruct s.json -o i.png --noise 1", "are for --method estimate"),
        ("reconstruct s.json -o i.png --method estimate --noise much", "--noise"),
        ("reconstruct s.json -o i.png --method estimate --smoothness -1", "--smoothness"),
        ("sweep i.csv", "Say what varies"),
        ("sweep i.csv 1,0 --shortest 2", "Give no others"),
        ("sweep i.csv 1,0 --width 1,x", "--width"),
        ("reconstruct s.json -o i.png --iterations 5", "no iterations"),
        ("catalog build 512 -o c", "limit is"),
        ("catalog build 9..5 -o c", "not a range"),
        ("catalog build 1..9999x1..9999 -o c", "limit is 20,000"),
        ("catalog build 9 --jobs 0 -o c", "at least 1"),
        ("catalog build 9 --limit 3 -o c", "--best"),
        ("catalog build 9 -o i.csv", "Cannot make"),
        ("catalog verify .", "not a catalog"),
        ("catalog show .", "not a catalog"),
        (f"plot 5 {FIVE} -o f.gif", ".png .svg .pdf"),
    ],
)
def test_bad_input_exits_with_2_and_the_cause(run, line, cause):
    tg.write_image("i.csv", np.eye(5, dtype=int))
    tg.write_sums("s.json", tg.project(np.eye(5, dtype=int), SMALL))
    result = run(line, 2)
    assert cause in result.stderr
    assert result.stdout == ""


@pytest.mark.parametrize(
    ("module", "line", "extra"),
    [
        ("pyarrow", "catalog build 5 --format parquet -o c", "parquet"),
        ("distributed", "search 9 --count --scheduler 127.0.0.1:8786", "cluster"),
        ("matplotlib", f"plot 5 {FIVE} -o f.png", "plot"),
    ],
)
def test_a_missing_extra_is_named(run, monkeypatch, module, line, extra):
    for name in [name for name in sys.modules if name.startswith("tomoghost.plot")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, module, None)
    assert f"tomoghost[{extra}]" in run(line, 2).stderr


def test_an_empty_search_claims_no_more_than_it_searched(run):
    assert tg.check(8, "0,1 1,-3 1,0 1,1 3,-2").verdict == "unique"
    assert "among the valid sets of four directions" in run("search 8").stdout


@pytest.mark.parametrize("command", ["search", "check"])
def test_the_help_lists_the_flags_for_a_mask_apart(run, command):
    before, _, group = run(f"{command} --help").stdout.partition("\nFor reading a mask")
    for flag in ("--variable", "--label", "--crop", "--shape", "--dtype"):
        assert (flag in before, flag in group) == (False, True)
    assert "--levels" not in group
