"""Wrong pixels after each number of CGLS steps, for given images: the paper's Table 2."""

import argparse
from pathlib import Path

from common import PAPER_512

import tomoghost as tg


def rounded(sums, steps):
    """A BRA's image after so many steps, or for "cgls" the plainly rounded iterate."""
    if arguments.method != "cgls":
        return tg.reconstruct(sums, arguments.method, steps).image
    taken = []
    tg.reconstruct(sums, "bra", steps, callback=taken.append)
    return taken[-1].iterate >= 0.5


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("images", nargs="+", type=Path)
    parser.add_argument("--transpose", action="store_true", help="as the paper's table needs")
    parser.add_argument("--method", default="bra-printed", choices=["bra-printed", "bra", "cgls"])
    parser.add_argument("--directions", default=PAPER_512)
    parser.add_argument(
        "--steps", nargs="+", type=int, default=[280, 300, 320, 350, 400, 450, 500, 550]
    )
    arguments = parser.parse_args()

    print(f"{'steps':24}" + "".join(f"{steps:6}" for steps in arguments.steps))
    for path in arguments.images:
        image = tg.read_image(path).T if arguments.transpose else tg.read_image(path)
        sums = tg.project(image, arguments.directions)
        wrong = ((rounded(sums, steps) != image).sum() for steps in arguments.steps)
        print(f"{path.name:24}" + "".join(f"{count:6}" for count in wrong))
