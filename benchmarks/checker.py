"""The checker against that of an earlier commit, on the same certificates.

    python benchmarks/checker.py COMMIT [VOLUME.npy]

Each checker runs as a process of its own. The volume is projected along ``shortest:13``.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import tomoghost as tg
from tomoghost.io.certificate_files import write_certificate

ROOT = Path(__file__).resolve().parents[1]
TURNS = 3
PAPER = "80,77 81,91 80,83 241,251"


def cases(volume):
    yield "512×512, the paper's set", tg.project(tg.phantom("porous", 512), PAPER)
    yield "1024×1024, shortest:16", tg.project(tg.phantom("ragged", 1024), "shortest:16")
    yield "4096×64, shortest:8", tg.project(tg.phantom("blob", (4096, 64)), "shortest:8")
    yield "64×4096, shortest:8", tg.project(tg.phantom("blob", (64, 4096)), "shortest:8")
    yield "512×512, two directions", tg.project(tg.phantom("blob", 512), "1,0 0,1")
    yield "256×256, strips", tg.project(tg.phantom("blob", 256), "shortest:8", width=1)
    yield f"a volume of {volume.size:,} voxels", tg.project(volume, "shortest:13")


def seconds(tree, path):
    """The processor's time for one check, which must succeed."""
    before = os.times().children_user
    words = [sys.executable, "-m", "certificates", path]
    subprocess.run(words, cwd=tree / "tomoghost", check=True, stdout=subprocess.DEVNULL)
    return os.times().children_user - before


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("volume", nargs="?", help="the default is a crystal of 128×128×128")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        archive = subprocess.check_output(
            ["git", "archive", arguments.commit, "tomoghost"], cwd=ROOT
        )
        subprocess.run(["tar", "-x", "-C", scratch], input=archive, check=True)
        volume = (
            np.load(arguments.volume) if arguments.volume else tg.phantom("crystal", "128x128x128")
        )
        print(f"{'finding':>8} {'then':>8} {'now':>8} {'ratio':>6}")
        for name, sums in cases(volume):
            start = time.perf_counter()
            result = tg.reconstruct(sums)
            finding, path = time.perf_counter() - start, Path(scratch) / "proof.json"
            write_certificate(path, result.certificate())
            turns = [(seconds(Path(scratch), path), seconds(ROOT, path)) for _ in range(TURNS)]
            then, now = map(min, zip(*turns, strict=True))
            print(f"{finding:8.2f} {then:8.2f} {now:8.2f} {now / then:6.2f}  {name}", flush=True)
