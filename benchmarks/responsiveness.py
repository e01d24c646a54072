"""How soon each long job ends after Ctrl-C, and by how much it passes a time limit of 1 s.

The usual image is 512×512, and these have four or ten times its side. Run the tests first, so that
the kernels are compiled.
"""

import argparse
import contextlib
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import command
from skimage.transform import radon

import tomoghost as tg
from tomoghost.io.certificate_files import write_certificate

HUNTED = "0,1 1,-342 1,-87 1,-85 1,-2 1,170 2,83 2,85"  # for 1024×1024, with short directions

EIGHT = "9n+40000", "1,n 1,-n+900 1,n-7777 1,-n+12345 1,2n-31 1,3 1,-5003 1,n+4001"
LINEAR = "4a+3c+3e+3g+1,4b+3d+3f+3i+1", "a,b c,d e,f g,i a+c,b+d a+e,b+f c+e+g,d+f+i a+g,b+i"
SINOGRAM = "reconstruct views.npy --angles 0:180:1 --scale auto -o o.npy"

# Each job as a command, and as a call.
INTERRUPTED = {
    "search 2048 --count --jobs 1": "tg.count_sets(2048, jobs=1)",
    "search 2048 --count": "tg.count_sets(2048)",
    "search 32 --size 5 --count": "tg.count_sets(32, size=5)",
    "search 23 --size 6 --count --jobs 1": "tg.count_sets(23, size=6, jobs=1)",
    "search 72 --rounding-safe --count": "tg.count_sets(72, rounding_safe=True)",
    "search 1000 --kind valid --size 8 --count": "tg.count_sets(1000, kind='valid', size=8)",
    "search 512 --size 5 --limit 1": "next(tg.find_sets(512, size=5))",
    "search 4096 --best bins --rounding-safe": "tg.best_sets(4096, rounding_safe=True)",
    "search 4096 --size 8 --hunt bins --effort 999": "tg.hunt_sets(4096, size=8, effort=999)",
    "search 512 --size 8 --sample 999": "tg.sample_sets(512, 999, size=8)",
    "search disc:160 --count": "tg.count_sets('disc:160')",
    "search disc:256 --best length": "tg.best_sets('disc:256', 'length')",
    "check ball:400 shortest:19": "tg.check('ball:400', 'shortest:19')",
    "ghost 2,3 2,-3 3,4 4,-3 1,1 3,1 3,-2 3,-4": None,
    "catalog relations -o types": None,
    "check 64 shortest:24": "tg.check(64, 'shortest:24')",
    "check 1000 shortest:80": "tg.check(1000, 'shortest:80')",
    f"family {' '.join(EIGHT)}": f"tg.check_family{EIGHT}",
    f"family {' '.join(LINEAR)}": f"tg.check_family{LINEAR}",
    "rounding 2048 {square}": "tg.check_rounding(2048, tg.square_set(2048))",
    "rounding 128 1,-55 1,-19 1,-18 1,18": "tg.check_rounding(128, '1,-55 1,-19 1,-18 1,18')",
    "rounding 1024 {fewest} --trials 99": "tg.check_rounding(1024, tg.fewest_sums(1024), 99)",
    f"rounding 1024 {HUNTED}": f"tg.check_rounding(1024, '{HUNTED}')",
    "rounding 5120 {large} --trials 99": "tg.check_rounding(5120, tg.square_set(5120), 99)",
    "reconstruct four.npz -o o.npy": "tg.reconstruct(tg.read_sums('four.npz'))",
    "reconstruct two.npz -o o.npy": "tg.reconstruct(tg.read_sums('two.npz'))",
    "reconstruct noisy.npz -o o.npy --method estimate": (
        "tg.reconstruct(tg.read_sums('noisy.npz'), 'estimate')"
    ),
    "reconstruct unique.npz -o o.npy --method bra": (
        "tg.reconstruct(tg.read_sums('unique.npz'), 'bra')"
    ),
    SINOGRAM: None,
    "sweep bits.npy shortest:8 --noise 1": None,
    "catalog build 128 --format parquet -o built": (
        "tg.build_catalog([128], 'called', file_format='parquet')"
    ),
    "catalog build 64 --alpha -o alphas": "tg.build_catalog([64], 'with', alpha=True)",
    "catalog census 2000..2048": None,
    "catalog verify census-5": "tg.verify_catalog('census-5')",
    "verify proof.json": "tg.verify('proof.json')",
}
LIMITED = [
    "tg.check(640, 'shortest:24')",
    "tg.check(1000, 'shortest:80')",
    "tg.check(5120, 'shortest:100')",
    "tg.check('disc:5120', 'shortest:100')",
    "tg.check('ball:400', 'shortest:19')",
    "tg.check('ball:256', 'shortest:13')",
    "tg.check('ball:128', 'shortest:7')",
    "tg.solutions(sums['levels'])",
    f"tg.check_family{EIGHT}",
    f"tg.check_family{LINEAR}",
    "tg.reconstruct(sums['disc-with-gaps'])",
    "tg.reconstruct(sums['disc-with-gaps'], 'estimate', noise=1)",
    "tg.reconstruct(sums['one'])",
    "tg.reconstruct(sums['two'])",
    "tg.reconstruct(sums['diagonals'])",
    "tg.reconstruct(sums['four'])",
    "tg.reconstruct(sums['blob'])",
    "tg.reconstruct(sums['strips'])",
    "tg.reconstruct(sums['wrong'])",
    "tg.reconstruct(sums['four'], 'estimate')",
    "tg.reconstruct(sums['wrong'], 'estimate', outliers=True)",
    "tg.reconstruct(sums['noisy'], 'estimate')",
    "tg.reconstruct(sums['noisy'], 'estimate', outliers=True)",
    "tg.reconstruct(sums['noisy-5120'], 'estimate')",
    "tg.reconstruct(sums['noisy-long'], 'estimate')",
]
# Each figure near its limit, of 1,024 terms of F_S, or of 8,192 in a volume.
FIGURES = [
    "plot 64 shortest:16",
    "plot 128 shortest:21",
    "plot 256 shortest:21",
    "plot 128 shortest:24",
    "plot 5120 {spread}",
    "plot disc:128 shortest:21",
    "plot 40x40x40 shortest:19",
    "plot ball:400 shortest:19",
    "plot 128 shortest:24 --show determined",
    "plot 64 shortest:8 --show overlaps",
    "plot 5120 {large} --show grids --show determined --show overlaps",
    "ghost shortest:100",
]
SPREAD = "1,3 2,7 5,11 13,-17 29,31 59,-61 113,127 239,-241 479,487 953,-967"
CALLER = """
import os, threading, time, tomoghost as tg
try:
    {call}
except KeyboardInterrupt as error:  # which, like a prompt, keeps the traceback
    time.sleep(0.05)  # for a thread that was just being started or joined
    print(threading.active_count() - 1, flush=True)
    os._exit(130)
"""


def write_inputs():
    bits = np.random.default_rng(0).integers(0, 2, (5120, 5120), dtype=np.uint8)
    blob, small = tg.phantom("blob", 5120), tg.phantom("ragged", 2048)
    wrong = tg.project(blob, "shortest:8")
    p = wrong.vector.copy()
    p[[99, 9999]] += 7
    gapped = wrong.vector.astype(float)
    gapped[::20] = np.nan
    inputs = {
        "disc-with-gaps": tg.LineSums.from_vector("disc:5120", "shortest:8", gapped),
        "levels": tg.project(bits[:6, :6] * np.uint16(40_000), "1,0 0,1", levels=65_536),
        "one": tg.project(bits, "1,1"),
        "two": tg.project(bits, "1,0 0,1"),
        "diagonals": tg.project(blob, "1,1 1,-2"),
        "four": tg.project(bits, "shortest:4"),
        "blob": tg.project(blob, "shortest:8"),
        "strips": tg.project(blob, "shortest:8", width=1),
        "wrong": tg.LineSums.from_vector(5120, "shortest:8", p),
        "noisy": tg.project(small, "shortest:8", noise=1),
        "noisy-5120": tg.project(blob, "shortest:8", noise=1),
        "noisy-long": tg.project(small, tg.square_set(2048), noise=0.2),
        "unique": tg.project(small, tg.square_set(2048)),
    }
    for name, sums in inputs.items():
        tg.write_sums(f"{name}.npz", sums)
    np.save("views.npy", radon(np.pad(tg.phantom("ragged", 720), 152) / 25, np.arange(180)))
    np.save("bits.npy", bits[:2048, :2048])
    write_certificate("proof.json", tg.reconstruct(inputs["unique"]).certificate())


def interrupted(arguments, *, after):
    """Seconds from Ctrl-C to the end, the status, and what was printed."""
    with subprocess.Popen(
        [sys.executable, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(after)
        start = time.perf_counter()
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate()
    return time.perf_counter() - start, process.returncode, printed.strip()


def time_interrupts(only, after):
    print(f"{'command':>8} {'status':>6} {'call':>6} {'threads left':>12}")
    sets = {"square": tg.square_set(2048), "large": tg.square_set(5120)}
    sets["fewest"] = tg.fewest_sums(1024)
    for line, call in INTERRUPTED.items():
        if only not in line:
            continue
        words = ["-m", "tomoghost", *line.format(**sets).split()]
        seconds, status, _ = interrupted(words, after=after)
        row = f"{seconds:8.2f} {status:6}"
        if call:
            seconds, status, left = interrupted(["-c", CALLER.format(call=call)], after=after)
            row += f" {seconds:6.2f} {left if status == 130 else 'ended':>12}"
        print(f"{row:35}  {line[:60]}", flush=True)


def time_limits(only):
    print(f"{'seconds':>8}  with a limit of 1 s")
    sums = {path.stem: tg.read_sums(path) for path in Path().glob("*.npz")}
    for call in LIMITED:
        if only not in call:
            continue
        for _ in range(2):
            start = time.perf_counter()
            with contextlib.suppress(tg.DataError, tg.UndecidedError):
                str(eval(call[:-1] + ", time_limit=1)", {"tg": tg, "sums": sums}))
        print(f"{time.perf_counter() - start:8.2f}  {call[:70]}", flush=True)
    if only in SINOGRAM:
        print(f"{command(f'{SINOGRAM} --time-limit 1', 2)[0]:8.2f}  {SINOGRAM}, as a whole process")


def time_figures(only):
    print(f"{'seconds':>8} {'status':>6}  as a command, with a limit of 1 s")
    for line in filter(lambda line: only in line, FIGURES):
        words = line.format(spread=SPREAD, large=tg.square_set(5120)).split()
        words += ["-o", "f.png", "--time-limit", "1"] if words[0] == "plot" else ["--plot", "f.png"]
        start = time.perf_counter()
        done = subprocess.run([sys.executable, "-m", "tomoghost", *words], capture_output=True)
        print(f"{time.perf_counter() - start:8.2f} {done.returncode:6}  {line}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["interrupts", "limits", "figures"])
    parser.add_argument("--only", default="", help="text that a job must contain")
    parser.add_argument("--after", type=float, default=4, help="seconds before Ctrl-C")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        if arguments.part == "figures":
            time_figures(arguments.only)
        elif arguments.part == "interrupts":
            write_inputs()
            time_interrupts(arguments.only, arguments.after)
        else:
            write_inputs()
            time_limits(arguments.only)
