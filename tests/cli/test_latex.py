"""Tables, reports and citations compile, and users' text in them stays text."""

import hashlib
import json
import shutil
import subprocess
from pathlib import Path

import pytest

import tomoghost as tg
from tests.catalog.test_verifying import cell, rewrite

HOSTILE = r"}{\input{nowhere} 100% #1 $&_^~ é"
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")


def compiles(body):
    Path("all.tex").write_text(
        "\\documentclass{article}\\usepackage{amsmath,booktabs}\\begin{document}\n"
        f"{body}\n\\end{{document}}",
        "ascii",
    )
    command = ["pdflatex", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-900:]
    return done.stdout


def test_a_table_has_the_values_of_its_rows(run):
    lines = run("catalog show squares --grid 5 --limit 1 --format latex").stdout.splitlines()
    assert lines[5] == (
        r"5 & 5 & \parbox[t]{10em}{\raggedright$(0,1),\allowbreak(1,-2),\allowbreak(1,0),"
        r"\allowbreak(2,-1)$\strut} & 4 & 4 & 36 & 1 "
        r"& $1/\sqrt{5}$ & $4/9$ & yes \\"
    )
    assert r"1/\sqrt{1105}" in run("check 51 3,5 5,3 16,15 24,23 --latex").stdout


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("check disc:16 1,1 1,2 1,4 3,7", "No vector of $D$ is a difference of two points of $E$"),
        ("check disc:16 7,5 7,6 1,1", "$F_S$ does not fit the region"),
        ("check 29 shortest:16", "\nA branching tree of "),
        ("check 29 shortest:16", r"translates of $F_S$ stays within $\pm 1$."),
        ("check 5 1,0 1,2 0,1 2,1", r"(5) & \raggedright holds: $\min |a|$ over $A \ge "),
        ("check 40 shortest:16 --time-limit 0", "Raise -{}-time-limit."),
        ("rounding 9 1,0 0,1", "The set is ambiguous: its sums"),
    ],
)
def test_only_what_is_marked_becomes_mathematics(run, line, words):
    assert words in run(f"{line} --latex").stdout


def test_a_family_has_the_rows_of_its_members(run):
    def rows(line):
        lines = run(line).stdout.replace("−", "-").splitlines()
        labels = "F_S", "λ_δ", "I⁺", "relation", "Ŝ", "(5)", "(8)"
        return [row.split() for row in lines if row.strip().startswith(labels)]

    constant = "5 1,0 1,2 0,1 2,1"
    assert len(rows(f"check {constant}")) == 7
    assert rows(f"check {constant}") == rows(f"family {constant}")


@needs_latex
def test_tables_and_reports_compile(run, tmp_path):
    tg.write_image("shape.png", tg.phantom("blob", 12))
    run("catalog build 5 --alpha -o forged")
    rewrite(
        tmp_path / "forged", cell("relation", "\\oops"), forge=True, name="00005x00005-00000.csv"
    )
    rewrite(
        tmp_path / "forged", cell("worst_alpha", "\\oops"), forge=True, name="00005x00005-00000.csv"
    )
    tables = [
        "search 12 --all",
        "search 6",
        "search 9 --size 5 --limit 2",
        "sweep shape.png --width 1/3,0.5 --iterations 3",
        "sweep shape.png --noise 1e-5 --iterations 3",
        "catalog show forged",
        "catalog show hunted-8 --limit 3",
        "catalog census 5..7 30",
        "catalog show relations --all",
    ]
    parts = ["\\noindent" + run(f"{line} --format latex").stdout for line in tables]
    for line in (
        "7x6 1,-1 1,0 1,2 3,1 --trials 1000",
        "12 1,-2 2,-3 2,1 5,-4 --image shape.png",
        "51 1,-22 1,-8 1,-6 1,6 --trials 2",
        "9 1,0 1,2 0,1 2,1",
        "9 1,0 1,2 0,1 3,1",
        "3 1,0 1,2 0,1 2,1",
    ):
        document = run(f"rounding {line} --latex").stdout
        parts.append(document.partition("\\begin{document}")[2].partition("\\end{document}")[0])
    for directions in (
        "1,0 1,2 0,1 2,1",
        "shortest:6",
        "shortest:12",
        "shortest:20",
        "1,0,0 0,1,1",
    ):
        document = run(f"ghost {directions} --latex").stdout
        parts.append(document.partition("\\begin{document}")[2].partition("\\end{document}")[0])
    assert "Overfull \\hbox" not in compiles("\n\n".join(parts))


@needs_latex
def test_a_citation_compiles_whatever_a_catalog_is_called(run):
    run(["catalog", "build", "5", "--with", "1,0", "-o", HOSTILE])
    manifest = Path(HOSTILE, "manifest.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"generator": HOSTILE}))
    entries = run(["cite", HOSTILE]).stdout
    assert hashlib.sha256(manifest.read_bytes()).hexdigest() in entries
    Path("all.bib").write_text(entries, "ascii")
    body = r"\nocite{*}\bibliographystyle{plain}\bibliography{all}"
    compiles(body)
    assert "Warning" not in subprocess.check_output(["bibtex", "all"], text=True)
    assert Path("all.bbl").read_text().count(r"\bibitem") == 4
    compiles(body)


def test_a_damaged_catalog_is_not_cited(run):
    run("catalog build 5 -o small")
    Path("small/00005x00005-00000.csv").write_text("M\n")
    assert "checksum" in run("cite small", 1).stderr
    assert "shipped catalogs" in run("cite nothing", 2).stderr
