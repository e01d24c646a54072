"""The manual's examples run, and its tables name everything that they should."""

import doctest
import importlib
import json
import operator
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from matplotlib import pyplot

import tomoghost as tg
from tomoghost._support import limits
from tomoghost.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# An example, or a file, whose name ends the sentence before it.
BLOCK = re.compile(
    r"(?:^```(console|pycon)|`([\w.]+)`:\n\n```text)\n(.*?)^```", re.MULTILINE | re.DOTALL
)


# The numbers that floating point proposes, which the manual says may differ between machines.
PROPOSED = re.compile(
    r"(?<=differs from it in at most )[\d,]+"
    r"|[\d,]+(?= of the [\d,]+ \w+ are certain)"
    r"|(?<=misses the sums by )[\d.]+"
    r"|(?<=for a noise of )[\d.]*\d"
)


def assert_as_shown(printed, shown):
    """All is exactly as the manual shows it, but proposed numbers need only be near."""
    wanted, got = (PROPOSED.sub("#", text) for text in (shown, printed))
    assert doctest.OutputChecker().check_output(wanted, got, doctest.ELLIPSIS), printed
    if numbers := PROPOSED.findall(shown):
        for then, now in zip(numbers, PROPOSED.findall(printed), strict=True):
            then, now = float(then.replace(",", "")), float(now.replace(",", ""))
            assert now == pytest.approx(then, rel=0.25), printed


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def commands(command=None, path=()):
    command = command or typer.main.get_command(app)
    yield path
    for name, below in getattr(command, "commands", {}).items():
        yield from commands(below, (*path, name))


SLOW_PAGES = ("catalogs", "corrections", "exploring", "search-methods", "sinograms", "volumes")


@pytest.mark.parametrize(
    "path",
    [pytest.param(p, marks=[pytest.mark.slow] if p.stem in SLOW_PAGES else []) for p in PAGES],
    ids=lambda path: path.name,
)
def test_examples_and_links(path, run):
    text, names = path.read_text(encoding="utf-8"), {}
    for kind, name, block in BLOCK.findall(text):
        if name:
            Path(name).write_text(block)
            continue
        if kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, path.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs
            continue
        for example in re.split(r"^\$ tomoghost ", block, flags=re.MULTILINE)[1:]:
            line, _, expected = example.partition("\n")
            assert_as_shown(run(line).stdout, expected)
    for target in re.findall(r"\]\((?!https:)([^)#]+)", text):
        assert (path.parent / target).exists()
    assert not re.search(r"\.\.\.[A-Z]+\.\.\.", text), "a reader should see the real output"


@pytest.mark.slow
def test_shell_examples_run_on_stand_in_images(run):
    for number in (1, 2, 3, 5):
        tg.write_image(f"phantom_{number}.png", tg.phantom("blob", 24, seed=number))
    text = "\n".join(path.read_text(encoding="utf-8") for path in PAGES)
    lines = "".join(re.findall(r"^```sh\n(.*?)^```", text, re.MULTILINE | re.DOTALL)).splitlines()
    lines += [f"python docs/figures/{script.name}" for script in ROOT.glob("docs/figures/*.py")]
    for program, first, *rest in (shlex.split(line, comments=True) for line in lines):
        if program == "tomoghost":
            run([first, *rest])
        elif program == "python":
            subprocess.run([sys.executable, ROOT / first, *rest], check=True)
        else:
            assert program == "make"
            assert re.search(rf"^{first}[ :]", (ROOT / "Makefile").read_text(), re.MULTILINE)
    # Each figure has been made by now, unless a console block makes it.
    for figure in (ROOT / "docs/figures").glob("*.png"):
        assert Path(figure.name).exists() or re.search(
            rf"^\$ tomoghost .* {figure.name}$", text, re.M
        )


@pytest.mark.slow
def test_the_notebook_runs():
    cells = json.loads(page("paper.ipynb"))["cells"]
    names = {}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    pyplot.close("all")
    assert names["wrong"] == {"bra-printed": 15, "bra": 0, "exact": 0}


def test_the_places_of_the_paper_in_the_code_exist():
    rows = re.findall(r"\| `([\w/]+)\.py` \| (`.*`) \|$", page("architecture.md"), re.MULTILINE)
    assert len(rows) > 20
    for path, names in rows:
        module = importlib.import_module("tomoghost." + path.replace("/", "."))
        for name in re.findall("`(.*?)`", names):
            assert operator.attrgetter(name)(module).__doc__
            assert getattr(module, name.split(".")[0]).__module__ == module.__name__


def test_the_citation_file_has_this_version():
    assert f"\nversion: {tg.__version__}\n" in (ROOT / "CITATION.cff").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("path", list(commands()), ids=" ".join)
def test_the_example_in_each_help(path, run):
    examples = re.findall(r"^ +tomoghost (.*)", run([*path, "--help"]).stdout, flags=re.MULTILINE)
    assert shlex.split(examples[-1])[: len(path)] == list(path)
    assert not re.search(r"\{[A-Z]|<[a-z]", run([*path, "--help"]).stdout)
    for line in examples:
        run(line)


def test_every_public_name_exists_and_is_documented():
    for module in (tg, tg.plot):
        for name in module.__all__:
            assert getattr(module, name).__doc__
            assert f"`{name}" in page("python.md")
    reference = "".join(path.read_text() for path in (ROOT / "docs/reference").iterdir())
    assert sorted(re.findall(r"auto(?:class|exception|function):: (\w+)", reference)) == sorted(
        tg.__all__
    )


LIMIT_ROWS = {
    "A grid's side": "SIDE",
    "A direction's entry": "ENTRY",
    "Directions": "DIRECTIONS",
    "Levels": "LEVELS",
    "Directions whose relations are listed": "RELATED_DIRECTIONS",
    "Directions whose largest grids are sought": "STAIRCASE_DIRECTIONS",
    "Terms of F_S, and of the products on the way to it": "TERMS",
    "The ghost dimension times the terms of F_S, where G is needed": "COVER",
    "The total weight of F_S, where G is needed": "TOTAL_WEIGHT",
    "Ghost coefficients for branching or the solver, and pixels for the solver": "SOLVER_UNKNOWNS",
    "Ghost coefficients times terms, for branching": "SEARCH_ENTRIES",
    "Ghost coefficients times terms, for the solver in a `check`": "SOLVER_ENTRIES",
    "The range of the solver's integers": "SOLVER_INTEGERS",
    "Entries of a certificate that a set is rounding-safe": "CERTIFICATE_ENTRIES",
    "Open pixels times directions, for `solutions`": "OPEN_ENTRIES",
    "Pixels of an image": "PIXELS",
    "Line sums; entries of the sparse matrix": "BINS",
    "Bytes of a text or JSON file": "TEXT_BYTES",
    "Bytes of a compressed file's content, or of a pipe": "UNPACKED_BYTES",
    "Bytes of such content, if it is cropped": "CROPPED_BYTES",
    "Translates of one component, for `central_solution` and `pseudoinverse_row`": (
        "EXACT_COMPONENT"
    ),
    "The sum of the components' squared sizes, for those two": "EXACT_SQUARES",
    "Translates of one component, for exact solves in `rounding`": "COMPONENT",
    "The sum of the components' squared sizes, for those solves": "COMPONENT_SQUARES",
    "The ghost dimension times the terms of F_S, to find the components": "SPLIT_ENTRIES",
    "The total weight of F_S, for `rounding`": "ROUNDING_WEIGHT",
    "Translates whose α is listed for `--image`": "LISTED_ALPHAS",
    "Pixels, for `pseudoinverse`": "PSEUDOINVERSE_PIXELS",
    "Random trials": "TRIALS",
    "CGLS steps": "ITERATIONS",
    "A side to search": "SEARCH_SIDE",
    "A side to count": "COUNT_SIDE",
    "A side of a volume to search": "BOX_SEARCH_SIDE",
    "A side of a volume, to count symmetry classes": "BOX_CLASSES_SIDE",
    "M·N, to count valid sets": "VALID_COUNT_PIXELS",
    "Pixels of the box around a region, to list, count or optimise": "REGION_SEARCH_PIXELS",
    "A side of a region's box": "REGION_SEARCH_SIDE",
    "The ghost dimension of a region's grid times the terms of F_S, to reconstruct by peeling": (
        "CLIPPED_ENTRIES"
    ),
    "Directions in a search": "SEARCH_SIZE",
    "Best or sampled sets": "CHOSEN",
    "Sets that a count or a build visits": "VISITS",
    "Sets that a build with `--alpha` visits": "SLOW_VISITS",
    "Hunted sets": "HUNTED",
    "`--effort`": "EFFORT",
    "Grids in a catalog": "CATALOG_GRIDS",
    "`--safe-up-to`": "CENSUS_SAFE_SIDE",
    "`--jobs`": "JOBS",
    "Characters of a family's grid, directions or hypothesis": "FAMILY_TEXT",
    "Nesting of an expression": "FAMILY_NESTING",
    "A polynomial's degree": "FAMILY_DEGREE",
    "Digits of a coefficient": "FAMILY_DIGITS",
    "The common denominator of a family": "FAMILY_DENOMINATOR",
    "Directions of a family": "FAMILY_DIRECTIONS",
    "Parameters of a family": "FAMILY_PARAMETERS",
}


def test_each_limit_has_its_own_row_with_its_value():
    rows = re.findall(
        r"^\| (.+?) \| ([0-9,]+) \|", page("limits.md").replace("$", ""), flags=re.MULTILINE
    )
    stated = {LIMIT_ROWS[what]: int(value.replace(",", "")) for what, value in rows}
    assert stated == {
        name: value
        for name, value in vars(limits).items()
        if name.isupper() and not name.startswith(("DEFAULT", "_"))
    }


def test_every_json_key_is_documented():
    case, text = (
        ((7, 6), "1,-1 1,0 1,2 3,1"),
        page("commands.md") + page("glossary.md") + page("deciding.md"),
    )
    image = tg.check_rounding(*case, 0).counterexample_image()
    rounding = tg.check_rounding(*case, 5, image=image).to_dict()
    records = [tg.check(*case).to_dict(), tg.reconstruct(tg.project(image, case[1])).to_dict()]
    records.append(tg.solutions(tg.project(image, case[1])).to_dict())
    family = tg.check_family("2n+9, 2n+17", "(1,2) (2,1) (n,n+5) (n+3,n+8)").to_dict()
    families = [
        family,
        *family["ranges"],
        *family["congruences"],
        family["formulas"],
        family["rounding"],
    ]
    families.append(tg.check_family("m", "1,n").to_dict())
    for record in [
        *records,
        rounding,
        rounding["trials"],
        rounding["image"],
        rounding["failure"],
        *families,
    ]:
        assert [key for key in record if f"`{key}`" not in text] == []
