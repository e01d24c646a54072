"""Have a release write down its files, its interface and some of its answers.

In a checkout of the release, with the Python files of this folder copied into it:

    python -m tests.released.record tests/released/VERSION

It uses the public interface, and the writer behind ``--certificate``. The tests beside it hold
every later version to the record. The lists of samples and questions only grow, since earlier
records need them too.
"""

import contextlib
import gzip
import inspect
import json
import shlex
import sys
import tempfile
from pathlib import Path

import typer

import tomoghost as tg
from tests.released import questions, sample_certificates, samples
from tests.released.questions import run
from tests.released.samples import FAILING, GAPS, IN_SPACE
from tomoghost.cli import app
from tomoghost.io.certificate_files import write_certificate

# Functions return these classes, and the manual offers no way to construct them.
RESULT_CLASSES = {
    "CentralSolution",
    "CheckReport",
    "FamilyReport",
    "GhostReport",
    "LinearFamilyReport",
    "Reconstruction",
    "RoundingReport",
    "Solutions",
}


def plain(value):
    """The value as JSON would hold it, with fractions as text."""
    return json.loads(json.dumps(value, default=str))


def signature(function):
    """Each parameter's name, kind and default. Of a function as default, only its presence."""
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        entry = {"name": parameter.name, "kind": parameter.kind.name}
        if parameter.default is not parameter.empty:
            entry["default"] = "function" if callable(parameter.default) else str(parameter.default)
        parameters.append(entry)
    return parameters


def functions():
    """The signature of each public function and constructor."""
    found = {f"plot.{name}": signature(getattr(tg.plot, name)) for name in tg.plot.__all__}
    for name in tg.__all__:
        value = getattr(tg, name)
        is_error = isinstance(value, type) and issubclass(value, Exception)
        if callable(value) and not is_error and name not in RESULT_CLASSES:
            found[name] = signature(value)
    return found


def results(folder):
    """One of each kind of object that the public functions hand out."""
    check = tg.check((7, 6), FAILING)
    image = tg.check_rounding((7, 6), FAILING, 0).counterexample_image()
    rounding = tg.check_rounding((7, 6), FAILING, 5, image=image)
    sums, steps = tg.project(image, FAILING), []
    reconstruction = tg.reconstruct(sums, "bra", 1, callback=steps.append)
    family = tg.check_family("2n+9, 2n+17", "(1,2) (2,1) (n,n+5) (n+3,n+8)")
    lists = [values.copy() for values in sums.sums]
    lists[0][3] += 5
    mended = tg.reconstruct(tg.LineSums((7, 6), FAILING, lists), "estimate", outliers=True)
    lacking = tg.reconstruct(sample_certificates.projected(image, FAILING, gaps=GAPS[:1]))
    return {
        "DirectionSet": check.directions,
        "GhostSpace": check.ghosts,
        "GhostSpace.box": check.ghosts.box,
        "GhostSpace.terms": check.ghosts.terms[0],
        "GhostSpace in a region": tg.GhostSpace("disc:16", FAILING),
        "GhostSpace in a volume": tg.GhostSpace((3, 3, 3), IN_SPACE),
        "GhostReport": tg.ghost(FAILING),
        "Region": tg.Region.disc(5),
        "Region in a volume": tg.Region.ball(5),
        "CheckReport": check,
        "CheckReport in a region": tg.check("disc:16", FAILING),
        "CheckReport in a volume": tg.check((3, 3, 3), IN_SPACE),
        "CheckReport.grid in a volume": tg.check((3, 3, 3), IN_SPACE).grid,
        "CheckReport.grid": check.grid,
        "CheckReport.theorem_2": check.theorem_2,
        "CheckReport.theorem_2.relation": check.theorem_2.relation,
        "CheckReport.theorem_2.conditions": check.theorem_2.conditions[0],
        "RoundingReport": rounding,
        "RoundingReport.failure": rounding.failure,
        "RoundingReport.trials": rounding.trials,
        "RoundingReport.image": rounding.image,
        "LineSums": sums,
        "CentralSolution": tg.central_solution(sums),
        "Reconstruction": reconstruction,
        "Reconstruction.wrong_sums": mended.wrong_sums[0],
        "Reconstruction.gaps": lacking.gaps[0],
        "Solutions": tg.solutions(sample_certificates.puzzle()),
        "callback": steps[0],
        "DataError": tg.DataError(),
        "FamilyReport": family,
        "FamilyReport.congruences": family.congruences[0],
        "FamilyReport.ranges": family.ranges[0],
        "FamilyReport.formulas": family.formulas,
        "FamilyReport.rounding": family.rounding,
        "LinearFamilyReport": tg.check_family("2m+3, 2n+3", "(1,0) (0,1) (m,n+1) (m+1,n)"),
        "Catalog": tg.open_catalog(folder / "catalogs" / "csv"),
    }


def attributes(folder):
    """The public attributes of each result: a method's signature, and otherwise null."""
    found = {}
    for kind, result in results(folder).items():
        found[kind] = {}
        for name in dir(result):
            if not name.startswith("_"):
                value = getattr(result, name)
                found[kind][name] = signature(value) if inspect.ismethod(value) else None
    return found


def command_line(command=None, path="tomoghost"):
    """Each command's arguments, in order, and its flags."""
    command = command or typer.main.get_command(app)
    arguments, flags = [], {}
    for parameter in command.params:
        entry = {
            "required": parameter.required,
            "default": str(parameter.default),
            "repeats": parameter.multiple or parameter.nargs == -1,
        }
        if parameter.param_type_name == "argument":
            arguments.append(entry)
        else:
            flags |= dict.fromkeys(parameter.opts, entry | {"switch": parameter.is_flag})
    found = {path: {"arguments": arguments, "flags": flags}}
    for name, below in getattr(command, "commands", {}).items():
        found |= command_line(below, f"{path} {name}")
    return found


def json_keys():
    """The keys of each report, with those that hold sentences, which no answer keeps."""
    return {
        "check": sorted(tg.check((7, 6), FAILING).to_dict()),
        "rounding": sorted(tg.check_rounding((7, 6), FAILING, 0).to_dict()),
        "family": sorted(json.loads(run('family 2n+1 "(1,n) (n,1)" --json'))),
        "linear family": sorted(json.loads(run('family m+n "(1,n) (m,1)" --json'))),
        "squares": sorted(json.loads(run("family --squares --json"))),
        "ghost": sorted(tg.ghost(FAILING).to_dict()),
        "reconstruct": sorted(tg.reconstruct(samples.line_sums("binary")).to_dict()),
        "solutions": sorted(tg.solutions(sample_certificates.puzzle()).to_dict()),
    }


def summary_of_rows(catalog):
    rows = plain(list(catalog))
    return {"count": len(rows), "first": rows[0], "last": rows[-1]}


def write_json(path, record):
    """One line for each entry, so that a difference is easy to find."""
    lines = [f" {json.dumps(key)}: {json.dumps(plain(value))}" for key, value in record.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def write_line_sums(folder):
    folder.mkdir()
    for name, sample in samples.LINE_SUMS.items():
        for suffix in samples.SUFFIXES:
            path = folder / f"{name}.{suffix}"
            tg.write_sums(path, samples.line_sums(name), convention=sample.convention)


def write_certificates(folder):
    folder.mkdir()
    for name, certificate in sample_certificates.small().items():
        write_certificate(folder / f"{name}.json", certificate)
    for name, certificate in sample_certificates.large().items():
        path = folder / f"{name}.json"
        write_certificate(path, certificate)
        path.with_suffix(".json.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))
        path.unlink()


def write_catalogs(folder):
    rows = {}
    for name, line in samples.CATALOGS.items():
        run(f"catalog {line} --jobs 1 -o {shlex.quote(str(folder / 'catalogs' / name))}")
        rows[name] = summary_of_rows(tg.open_catalog(folder / "catalogs" / name))
    write_json(folder / "catalog-rows.json", rows)
    for name, grids in samples.UNFINISHED.items():
        samples.write_unfinished(grids, folder / name)


def write_answers(folder):
    folder.mkdir()
    for subject, lines in questions.COMMANDS.items():
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            write_json(folder / f"{subject}.json", {line: questions.answer(line) for line in lines})


def main(folder):
    folder.mkdir(parents=True)
    write_line_sums(folder / "line-sums")
    write_certificates(folder / "certificates")
    write_catalogs(folder)
    write_json(folder / "names.json", {"tomoghost": tg.__all__, "plot": tg.plot.__all__})
    write_json(folder / "functions.json", functions())
    write_json(folder / "attributes.json", attributes(folder))
    write_json(folder / "command-line.json", command_line())
    write_json(folder / "json-keys.json", json_keys())
    write_json(folder / "phantoms.json", questions.phantoms())
    write_json(folder / "seeded.json", {name: call() for name, call in questions.CALLS.items()})
    write_answers(folder / "answers")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
