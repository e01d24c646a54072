"""The Python forms of ``project`` with no directions, and of ``sweep``."""

import json

import pytest

import tomoghost as tg


@pytest.mark.parametrize("levels", [2, 40])
def test_the_default_directions_are_those_of_the_command(run, levels):
    image = tg.phantom("blob", (20, 14)) * (levels - 1)
    tg.write_image("i.npy", image)
    run(f"project i.npy --levels {levels} -o s.json")
    assert tg.project(image) == tg.read_sums("s.json")


def test_the_default_directions_determine_any_integers():
    image = tg.phantom("porous", 9).astype(int) - 1
    assert (tg.reconstruct(tg.project(image)).image == image).all()


def test_a_sweep_has_the_rows_of_the_command(run):
    tg.write_image("i.png", image := tg.phantom("blob", 16))
    printed = run("sweep i.png --noise 0.1,0.5 --iterations 9 --format jsonl").stdout
    rows = tg.sweep(image, noise=[0.1, 0.5], iterations=9)
    assert rows == list(map(json.loads, printed.splitlines()))
    assert tg.sweep(image, noise=0.5, iterations=9) == rows[1:]


@pytest.mark.parametrize("varied", [{}, {"noise": []}, {"noise": [1], "shortest": [4]}])
def test_just_one_thing_varies(varied):
    with pytest.raises(tg.InputError, match="one"):
        tg.sweep([[0, 1]], **varied)
