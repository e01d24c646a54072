"""A release's answers stay the same, on any processor and at any speed.

Verdicts, counts, proved fractions, seeded sets and seeded images must be equal to the record. What
floating point proposes may differ, and is held to what is promised of it instead. Each question is
asked once, and its answer is compared with that of every release that recorded one.
"""

import json
import shlex
from collections import defaultdict

import numpy as np
import pytest

import tomoghost as tg
from tests.released import questions, record
from tests.released.releases import assert_contains, case, paths, short_name

# These compile kernels that the others do not need.
SLOW_SUBJECTS = {
    "estimate", "sweep", "hunt", "fewest",
    "search-counts-and-best", "search-five", "search-regions", "search-volumes",
}  # fmt: skip
SLOW_CALLS = {
    "large components", "hunt_sets", "sample_sets in a region", "counts of solutions",
    "exit statuses",
}  # fmt: skip

# A null here says that the release had no answer, and a later one may have.
MAY_BE_ANSWERED = {"is_convex", "ghost_dimension", "worst_alpha", "largest_grids"}

# Columns of a sweep. They count pixels on the wrong side of 1/2, which a few may be by a hair.
BY_LEAST_SQUARES = ("cgls", "cgls_best", "bra", "bra_best")
CLOSE_CALLS = 2

# A good estimate misses the sums by about the noise. The manual does not say how closely.
MISS_ALLOWED = 1.25


def records(*patterns):
    """By question, the answer in each file that has one."""
    found = defaultdict(dict)
    for pattern in patterns:
        for path in paths(pattern):
            for question, answer in json.loads(path.read_text()).items():
                found[question][short_name(path)] = answer
    return dict(found)


ANSWERS = records("answers.json", "answers/*.json")
RETURNED = records("seeded.json")
PHANTOMS = records("phantoms.json")


def take(keys, now, then):
    """The recorded answer without some keys. They must still be there, with values of one type."""
    for key in keys:
        assert type(now[key]) is type(then[key]), key
    return {key: value for key, value in then.items() if key not in keys}


def with_later_answers(now, then):
    """The recorded answer, with what is known now in the places that it left open."""
    if not (isinstance(now, dict) and isinstance(then, dict)):
        return then
    merged = {key: with_later_answers(now.get(key), value) for key, value in then.items()}
    if then.get("applies") is not False:  # or else the nulls are the answer
        merged |= {key: now[key] for key in MAY_BE_ANSWERED & then.keys() if then[key] is None}
    return merged


def assert_is_true_of_its_files(line, report):
    """What ``reconstruct`` printed holds for the sums that it read and the image that it wrote."""
    words = shlex.split(line)
    sums, image = tg.read_sums(words[1]), tg.read_image(words[words.index("-o") + 1])
    projected = tg.project(image, sums.directions, width=sums.width, region=sums.region)
    misses = projected.vector - sums.vector
    assert report["missed_sums"] == np.count_nonzero(misses)
    assert report["reproduces_sums"] == (report["missed_sums"] == 0)
    assert report["rms_miss"] == pytest.approx(np.sqrt(np.mean(misses**2)))
    if report["wrong_pixels_at_most"]:
        others = np.array(list(tg.solutions(sums, time_limit=questions.AMPLE_SECONDS)))
        assert report["wrong_pixels_at_most"] >= max(np.sum(other != image) for other in others)
        assert 0 <= report["certain_pixels"] <= np.sum((others == others[0]).all(axis=0))


def fixed_part_of_reconstruction(line, now, then):
    assert_is_true_of_its_files(line, now)
    varying = set()
    if then["unique"] is False:  # which image is returned, and what weights prove of it
        varying |= {"wrong_pixels_at_most", "certain_pixels"} & then.keys()
        assert now["wrong_pixels_at_most"] > 0
    if not then["reproduces_sums"]:  # an approximation
        varying |= {"missed_sums", "rms_miss", "wrong_pixels_at_most"} & then.keys()
    if then["method"] == "estimate":
        assert now["rms_miss"] <= MISS_ALLOWED * then["rms_miss"]
    if then["iterations"] is not None and "--iterations" not in line:
        varying.add("iterations")
        assert 0 < now["iterations"] <= 1000 + 20 * max(now["grid"])
    return take(varying, now, then)


def fixed_part_of_sweep_row(now, then):
    for column in BY_LEAST_SQUARES:
        if then[column] is not None:
            assert now[column] == pytest.approx(then[column], abs=CLOSE_CALLS), column
    assert now["cgls_best"] <= now["cgls"]
    assert now["bra"] is None or now["bra_best"] <= now["bra"]
    assert 0 <= now["estimate"] <= then["estimate"] + CLOSE_CALLS
    return take({*BY_LEAST_SQUARES, "estimate"}, now, then)


def fixed_part_of_fewest(line, now, then):
    """A later release may know another set. It must be unique, and have no more sums."""
    grid = line.split()[1]
    assert tg.DirectionSet(now["directions"]).bins(grid) == now["bins"] <= then["bins"]
    if now["directions"] == then["directions"]:
        return then
    assert tg.check(grid, now["directions"], time_limit=questions.AMPLE_SECONDS).verdict == "unique"
    return take(then.keys(), now, then)


def fixed_part(line, now, then):
    """What must be equal to the record. The rest is tested on the way."""
    match line.split()[0]:
        case "reconstruct":
            then = fixed_part_of_reconstruction(line, now, then)
        case "sweep":
            then = [fixed_part_of_sweep_row(*rows) for rows in zip(now, then, strict=True)]
        case "search" if "--fewest" in line:
            then = [fixed_part_of_fewest(line, *rows) for rows in zip(now, then, strict=True)]
    return with_later_answers(now, then)


def test_every_recorded_question_is_still_asked():
    assert ANSWERS.keys() <= {line for lines in questions.COMMANDS.values() for line in lines}
    assert RETURNED.keys() <= questions.CALLS.keys()


@pytest.mark.parametrize(
    "subject", [case(name, name=name, is_slow=name in SLOW_SUBJECTS) for name in questions.COMMANDS]
)
def test_commands_keep_their_answers(subject, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in questions.COMMANDS[subject]:
        now = questions.answer(line)
        for file, then in ANSWERS[line].items():
            assert_contains(now, fixed_part(line, now, then), f"{file}: {line}")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [case(name, name=name, is_slow=name in SLOW_CALLS) for name in questions.CALLS]
)
def test_functions_keep_their_answers(name):
    now = record.plain(questions.CALLS[name]())
    for file, then in RETURNED[name].items():
        assert_contains(now, then, f"{file}: {name}")


def test_a_seed_keeps_its_phantom():
    now = questions.phantoms()
    for name, digests in PHANTOMS.items():
        assert set(digests.values()) == {now[name]}, name
