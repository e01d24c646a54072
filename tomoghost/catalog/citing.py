"""BibTeX for the paper, the source of its Theorem 2, the software and a catalog."""

import hashlib

from tomoghost._support.errors import DataError
from tomoghost._support.storage import PathLike, opened
from tomoghost._support.typesetting import escaped
from tomoghost.version import __version__


def _entry(label: str, kind: str = "misc", /, **fields: str) -> str:
    body = ",\n".join(f"  {name} = {{{value}}}" for name, value in fields.items())
    return f"@{kind}{{{label},\n{body}\n}}"


def catalog_entry(folder: PathLike) -> str:
    """A catalog's entry. It quotes the checksum of the manifest, which holds each shard's."""
    from tomoghost.catalog.folder import damage
    from tomoghost.catalog.manifest import MANIFEST, completeness, located, read_manifest

    path = located(folder)
    manifest = read_manifest(path)
    for shard in manifest.shards:
        if problem := damage(path / shard.file, shard):
            raise DataError(f"{path}: {problem}")
    with opened(path / MANIFEST) as stream:
        digest = hashlib.sha256(stream.read()).hexdigest()
    statement = completeness(manifest.request, sum(len(s.undecided) for s in manifest.shards))
    return _entry(
        f"tomoghost-catalog-{digest[:8]}",
        key="tomoghost",
        title="{" + escaped(f"The tomoghost catalog {path.resolve().name}") + "}",
        howpublished=(
            f"Made by {escaped(manifest.generator)}, in catalog format {manifest.version}, "
            rf"with \texttt{{{escaped(manifest.request.command())}}}"
        ),
        # The digest is on a line of its own, since TeX cannot break it.
        note=(
            f"{manifest.rows:,} rows. {escaped(statement)} "
            rf"SHA-256 of {MANIFEST}: \newline\texttt{{\footnotesize {digest}}}"
        ),
    )


def bibtex(folder: PathLike | None = None) -> str:
    """The entries, with that of any catalog, in a form that the standard styles accept."""
    entries = [
        _entry(
            "dulio-pagani-rounding",
            author="Dulio, Paolo and Pagani, Silvia M. C.",
            title="A rounding theorem for unique binary tomographic reconstruction",
            year="2017",
            howpublished="arXiv:1707.05231",
            eprint="1707.05231",
            archivePrefix="arXiv",
        ),
        "% The details of the next entry have not been checked against the journal.",
        _entry(
            "brunetti-dulio-peri",
            "article",
            author="Brunetti, S. and Dulio, P. and Peri, C.",
            title="Discrete tomography determination of bounded lattice sets from four {X}-rays",
            journal="Discrete Applied Mathematics",
            volume="161",
            year="2013",
            note="The uniqueness theorem, which is Theorem 2 of Dulio and Pagani",
        ),
        _entry(
            "tomoghost",
            key="tomoghost",
            title="{tomoghost}: exact discrete tomography on a lattice grid",
            howpublished=f"Software, version {__version__}",
            version=__version__,
        ),
    ]
    if folder is not None:
        entries.append(catalog_entry(folder))
    return "\n\n".join(entries)
