"""The set with the fewest sums that is known: its rivals, its command and its catalog."""

import itertools
import json
import re
import shutil
from collections import Counter

import numpy as np
import pytest

import tomoghost as tg
from tests.catalog.test_verifying import rewrite
from tests.examples import stretched
from tomoghost.certificates import columns
from tomoghost.lattice import Grid
from tomoghost.search import fewest, templates


@pytest.fixture
def small_templates(monkeypatch):
    """Only those that are quick to prove."""
    monkeypatch.setattr(fewest, "TEMPLATES", fewest.TEMPLATES[:3])


KNOWN = {512: 220_660, 1024: 830_537, 2048: 3_346_941, 4096: 13_070_603, (1920, 1080): 1_649_635}


@pytest.mark.parametrize(("grid", "bins"), KNOWN.items())
def test_the_first_four_templates_give_the_sums_that_were_found_independently(
    grid, bins, monkeypatch
):
    assert tg.fewest_sums(grid).bins(grid) <= bins
    monkeypatch.setattr(fewest, "TEMPLATES", fewest.TEMPLATES[:4])
    assert tg.fewest_sums(grid).bins(grid) == bins


@pytest.mark.parametrize("name", ["best-bins", "hunted-5", "hunted-6", "hunted-7", "hunted-8"])
def test_no_shipped_set_has_fewer_sums(name):
    best = {(row["M"], row["N"]): row["bins"] for row in tg.open_catalog("fewest")}
    assert all(best[row["M"], row["N"]] <= row["bins"] for row in tg.open_catalog(name))


@pytest.mark.parametrize("grid", [(700, 60), (90, 1500), (333, 333), (5000, 23)])
def test_no_stretch_in_a_plain_scan_has_fewer_sums(grid):
    bins = tg.fewest_sums(grid).bins(grid)
    for template, axis in itertools.product(fewest.TEMPLATES, (0, 1)):
        least = -(-grid[axis] // template.rows)
        for factor, r, s in itertools.product(range(least, least + 6), range(1, 5), range(-6, 7)):
            rival = stretched(template.directions, r=r, s=s, factor=factor, axis=axis)
            assert rival is None or rival.bins(grid) >= bins


@pytest.mark.slow
@pytest.mark.parametrize(("grid", "known"), [((12, 100), 1_084), ((180, 140), 22_130)])
def test_a_short_hunt_does_not_beat_it(grid, known):
    hunted = [own for size in (5, 6, 7) for own in tg.hunt_sets(grid, size=size, effort=3)]
    assert tg.fewest_sums(grid).bins(grid) == min(own.bins(grid) for own in hunted) == known


def test_large_grids_need_no_hunt(monkeypatch):
    monkeypatch.setattr(fewest, "hunt_sets", None)
    monkeypatch.setattr(fewest, "best_sets", lambda *arguments, **options: [])
    for side in range(2048, 2400, 12):  # the least side for each factor, which wastes the most
        assert tg.fewest_sums(side + 5).bins(side + 5) < 0.8 * (side + 5) ** 2


@pytest.mark.parametrize("template", templates.GREY_TEMPLATES, ids=lambda own: own.name)
def test_a_grey_template_is_unique_on_its_band_by_the_checker(template):
    report = tg.check((10**6, template.rows), template.directions, levels=template.levels)
    assert report.verdict == "unique"
    assert tg.verify(report.certificate())


@pytest.mark.parametrize("grid", [(3000, 500), (700, 9000)])
def test_no_grey_stretch_in_a_plain_scan_has_fewer_sums(grid):
    for template in templates.GREY_TEMPLATES[:12]:
        found = templates.best_stretch(template, Grid(*grid), below=grid[0] * grid[1])
        bins = tg.DirectionSet(found).bins(grid) if found else grid[0] * grid[1]
        least = -(-grid[1] // template.rows)
        for factor, r, s in itertools.product(range(least, least + 8), range(1, 4), range(-4, 5)):
            rival = stretched(template.directions, r=r, s=s, factor=factor, axis=1)
            assert rival is None or rival.bins(grid) >= bins


# The sums of the best stretches of eight templates, which were found by independent code.
GREY = {
    1024: {3: 981_697, 4: 1_037_983, 8: 1_037_983, 16: 1024**2},
    4096: {3: 15_624_947, 4: 16_050_798, 8: 16_579_145, 16: 4096**2},
    10_000: {3: 92_626_893, 4: 94_946_606, 8: 98_098_072, 16: 99_507_757},
}


@pytest.mark.slow
@pytest.mark.parametrize("levels", [3, 4, 8, 16])
@pytest.mark.parametrize("side", GREY)
def test_grey_images_are_determined_by_fewer_sums_than_pixels(side, levels):
    directions = tg.fewest_sums(side, levels=levels)
    assert directions.bins(side) <= GREY[side][levels]
    assert tg.verify(tg.check(side, directions, levels=levels).certificate())
    if side == 1024 and levels < 16:
        image = np.random.default_rng(0).integers(0, levels, (side, side))
        assert np.array_equal(
            tg.reconstruct(tg.project(image, directions, levels=levels)).image, image
        )


def test_the_first_term_of_a_row_counts_the_shortest_sums_of_distinct_numbers():
    for d in range(1, 13):
        terms = tg.ghost([(1, c) for c in range(1, d + 1)], time_limit=0).polynomial
        firsts = {j: abs(weight) for _, j, weight in reversed(terms)}
        ways = {}
        for size in range(d, -1, -1):
            ways |= Counter(map(sum, itertools.combinations(range(1, d + 1), size)))
        assert firsts == ways


def test_a_search_for_many_levels_points_to_it(run):
    for way in ("--size 8 --hunt bins --effort 1", "--best bins"):
        assert "search 512×512 --fewest --levels 16" in run(f"search 512 --levels 16 {way}").stderr
    assert run("search 64×64 --fewest --levels 17 --format csv").stdout.endswith(
        "1,64,1,64,4096,0\n"
    )


@pytest.mark.slow
def test_a_catalog_of_grey_sets_is_verified_for_its_levels(run, tmp_path):
    run("catalog build 9 100 4096 --fewest --levels 3 -o grey")
    assert [row["source"] for row in tg.open_catalog("grey")] == ["katz", "hunt", "template"]
    assert "3 rows verified" in run("catalog verify grey").stdout
    manifest = tmp_path / "grey/manifest.json"
    forged = re.sub(r'(levels"?:?) 3', r"\1 4", manifest.read_text())
    manifest.write_text(forged.replace("3 levels", "4 levels"))
    assert "row 2 is not proved" in run("catalog verify grey", 1).stderr


def test_a_quick_verification_names_the_long_proofs_that_it_left_out(run):
    long = sum((row["nodes"] or 0) > 10**8 for row in tg.open_catalog("fewest"))
    head, left_out, rest, rivals = run("catalog verify fewest --quick").stdout.splitlines()
    assert head.endswith("verified only IN PART.")
    assert left_out.endswith(f"({long} of 22 rows): NOT checked.")
    assert rest.startswith("  All else in each row: confirmed")
    assert rivals == "  No rival has fewer sums: NOT checked."


@pytest.mark.usefixtures("small_templates")
def test_check_confirms_a_set_of_each_source():
    sources = set()
    for grid in [
        (1, 1),
        (6, 6),
        (1, 9),
        (32, 32),
        (64, 64),
        (200, 200),
        (12, 100),
        (3000, 77),
        (40, 10**5),
    ]:
        found = fewest.find_fewest(Grid(*grid))
        assert found.directions.bins(grid) <= grid[0] * grid[1]
        assert tg.check(grid, found.directions).verdict == "unique"
        sources.add(found.source)
    assert sources == {"katz", "four", "family", "template", "hunt"}


def test_four_directions_serve_a_narrow_grid_past_the_side_of_a_search():
    assert tg.fewest_sums((10_001, 7)).bins((10_001, 7)) == 60_028


def test_the_command_says_which_set_it_is_and_that_it_is_not_proved_best(run):
    result = run("search 1000000x40 --fewest --format jsonl")
    row = json.loads(result.stdout)
    assert row["bins"] == tg.DirectionSet(row["directions"]).bins((10**6, 40))
    assert row["ghost_dimension"] == (10**6 - row["h"]) * (40 - row["k"])
    assert "stretch of the template" in result.stderr
    assert "NOT proved to be the best" in result.stderr
    assert run("search 6 --fewest --format csv").stdout.splitlines()[1] == "1,6,1,6,36,0"
    for rest in ("--with 1,0", "--size 6", "--best bins", "--count", "--all"):
        assert "--fewest" in run(f"search 64 --fewest {rest}", 2).stderr
    for place in ("disc:64", "8x8x8"):
        run(f"search {place} --fewest", 2)


GRIDS = [(6, 6), (32, 32), (64, 64), (3000, 77), (4000, 77), (77, 5000)]


@pytest.mark.slow
@pytest.mark.usefixtures("small_templates")
@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_a_catalog_holds_the_sets_and_replays_each_template_once(
    file_format, tmp_path, monkeypatch
):
    catalog = tg.build_catalog(GRIDS, tmp_path, fewest=True, file_format=file_format, jobs=1)
    rows = {(row["M"], row["N"]): row for row in catalog}
    assert {grid: row["directions"] for grid, row in rows.items()} == {
        grid: tg.fewest_sums(grid) for grid in GRIDS
    }
    assert (catalog.manifest["version"], catalog.manifest["complete"]) == (5, False)
    bands, replay = [], columns.replay
    monkeypatch.setattr(columns, "replay", lambda *given: (bands.append(given[1]), replay(*given)))
    tg.verify_catalog(tmp_path)
    stretches = [row for row in rows.values() if row["source"] == "template"]
    assert len(stretches) > len(bands) == len({row["nodes"] for row in stretches})


@pytest.mark.usefixtures("small_templates")
def test_a_wrong_row_of_the_catalog_is_named(run):
    run("catalog build 32 64 3000x77 --fewest -o good --jobs 1")
    assert "NOT proved best" in run("catalog verify good").stdout
    assert "template" in run("catalog show good --grid 3000x77 --format jsonl").stdout
    wrong = {
        (",996,", ",995,"): "wrong bins",
        (",four,", ",katz,"): "wrong source",
        ("(1,-6) (1,-4)", "(1,-7) (1,-3)"): "not proved",
        (",template,1,7,", ",template,1,8,"): "factor",
        (",template,1,", ",template,0,"): "not proved",
        ("(1,-14)", "(2,-14)"): "cannot be read",
    }
    for (old, new), words in wrong.items():
        folder = shutil.copytree("good", "bad")
        change = lambda lines: [line.replace(old, new) for line in lines]  # noqa: B023, E731
        rewrite(tg.open_catalog(folder).folder, change, forge=True, name="fewest-00000.csv")
        assert words in run("catalog verify bad", 1).stderr
        shutil.rmtree(folder)
    assert "--fewest" in run("catalog build 64 --fewest --with 1,0 -o other", 2).stderr
    assert "--fewest" in run("catalog build 64 --fewest --best bins -o other", 2).stderr
