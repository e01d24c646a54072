"""`catalog show --sort`, and the remark on best sets that lose to one direction."""

import json

import pytest

import tomoghost as tg
from tomoghost.catalog import tables


def shown(run, line):
    return list(map(json.loads, run(f"catalog show {line} --format jsonl").stdout.splitlines()))


@pytest.mark.parametrize("descending", [False, True])
@pytest.mark.parametrize(
    ("name", "column"),
    [
        *(("small", own) for own in ("bins", "k", "worst_alpha", "relation", "directions")),
        ("small", "rounding_safe"),
        ("census-5", "sets"),
        ("fewest", "nodes"),
        ("fewest", "directions"),
    ],
)
def test_rows_are_sorted_stably_with_empty_cells_last(run, monkeypatch, name, column, descending):
    monkeypatch.setattr(tables, "_READ_ROWS", 7)
    if name == "small":
        tg.build_catalog(["5..8"], name, alpha=True, jobs=1)
    pairs = list(zip(tg.open_catalog(name), shown(run, f"{name} --all"), strict=True))
    filled = [pair for pair in pairs if pair[0][column] is not None]
    filled.sort(key=lambda pair: pair[0][column], reverse=descending)
    expected = [row for _, row in filled] + [row for own, row in pairs if own[column] is None]
    line = f"{name} --sort {column.upper()} {'--descending' * descending}"
    assert shown(run, f"{line} --all") == expected
    assert shown(run, f"{line} --limit 9") == expected[:9]


def test_sorting_goes_with_filters_and_refuses_what_it_cannot_do(run):
    (row,) = shown(run, "squares --grid 11 --with 1,0 --sort bins --limit 1")
    assert row["bins"] == tg.best_sets(11, including="1,0")[0].bins(11)
    assert shown(run, "squares --grid 7 --max-entry 1 --sort bins") == []
    assert "ghost_dimension" in run("catalog show squares --sort bin", 2).stderr
    for rest in ("--descending", "--sort bins --count", "--sort bins --json"):
        assert "--sort" in run(f"catalog show squares {rest}", 2).stderr


def test_a_catalog_names_the_grids_on_which_one_direction_wins(run):
    firsts = {}
    for row in tg.open_catalog("hunted-8-levels-6"):
        firsts.setdefault((row["M"], row["N"]), row["bins"])
    assert sum(bins > M * N for (M, N), bins in firsts.items()) == 9
    for (M, N), bins in firsts.items():
        remarks = run(f"catalog show hunted-8-levels-6 --grid {M}x{N}").stderr
        assert ("loses to one direction" in remarks) == (bins > M * N)
    built = run("catalog build 9 12 64 --best bins -o best").stderr
    assert "on these grids: 9 12. On 9×9, the one direction (1,9)" in built


@pytest.mark.parametrize(
    ("place", "by", "words"),
    [
        ("12", "bins", "(1,12) determines every image, by Katz's condition. It has 144 sums"),
        ("5x200", "length", "(5,1) determines every image, by Katz's condition. It has 26 as"),
        ("6x4x5", "bins", "(1,4,0) determines every image, by Katz's condition. It has 120 sums"),
        ("disc:12", "bins", f"It has {tg.Region.disc(12).pixels} sums"),
        ("64", "bins", None),
        ("12", "length", None),
    ],
)
def test_a_search_says_when_one_direction_wins(run, place, by, words):
    remarks = []
    tg.best_sets(place, by, remark=remarks.append)
    assert [words in sentence for sentence in remarks] == ([True] if words else [])
    said = " ".join(run(f"search {place} --best {by} --limit 1").stderr.split())
    assert (words in said) if words else ("one direction" not in said)
