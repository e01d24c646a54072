"""Python's messages name arguments, and the command line shows them as flags that exist."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest

import tomoghost as tg
from tests.examples import SMALL, SOLVER_AMBIGUOUS, words
from tests.released.record import command_line
from tomoghost.cli.console import ARGUMENT, with_flags

PACKAGE = Path(tg.__file__).parent
PYTHON_ONLY = {"callback"}


def sentences():
    """Every string outside the command line that is not a docstring, with its file."""
    for path in PACKAGE.rglob("*.py"):
        if "cli" in path.relative_to(PACKAGE).parts:
            continue
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if (
                isinstance(node, ast.Constant)
                and isinstance(node.value, str)
                and node not in docstrings
            ):
                yield path.name, node.value


def test_no_message_names_a_flag():
    naming = {name for name, text in sentences() if re.search(r"--[a-z]", text)}
    assert naming == {"manifest.py"}  # it records the command that builds a catalog again


@pytest.mark.slow
def test_every_argument_in_a_message_has_a_flag():
    named = {match["name"] for _, text in sentences() for match in ARGUMENT.finditer(text)}
    # An argument that touched another character would keep its backticks.
    for _, text in sentences():
        assert not re.search(r"`[a-z_]+(=[^`]+)?`", ARGUMENT.sub("", text)), text
    assert "time_limit" in named
    flags = {flag for command in command_line().values() for flag in command["flags"]}
    assert {with_flags(f"`{name}`") for name in named - PYTHON_ONLY} <= flags


def test_errors_verdicts_and_warnings_name_flags(run):
    assert "--max-entry must be at least 1" in run("search 9 --max-entry 0", 2).stderr
    assert (
        "Raise --time-limit."
        in run(f"check 15x17 {words(SOLVER_AMBIGUOUS)} --time-limit 0 --json").stdout
    )
    tg.write_sums("s.json", tg.project(np.eye(5, dtype=int), SMALL))
    warned = run("reconstruct s.json -o i.png --method bra --time-limit 3").stderr
    assert warned.startswith("--time-limit has no effect")


@pytest.mark.parametrize("name", ["`levels`.csv", "my `seed` file.csv", "a/(`grid`) b.csv"])
def test_backticks_in_a_users_text_stay(run, name):
    assert f"Cannot read {name}:" in run(["project", name, "-o", "s.json"], 2).stderr
    Path("cell.csv").write_text("1,0\n1,`levels`\n")
    assert "'`levels`' is not a number" in run("project cell.csv -o s.json", 2).stderr
