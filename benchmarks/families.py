"""Families as whole processes, against a check, and how far the shipped ones are the best."""

import sys

from common import command

import tomoghost as tg

FAMILIES = {
    "Corollary 5": "N 1,0 0,1 (N-1)/2,(N-3)/2 (N-3)/2,(N-1)/2",
    "a verdict that changes at 10^10": "6n+6+10^10,99 n,1 n+1,1 n+2,-1 3n+3,1",
    "a period of 10^12": "2n+9,2n+2000000000085 1,2 2,1 n,n+1000000000039 n+3,n+1000000000042",
    "eight directions": "90n 1,n 1,-n+50 1,3n+7 1,4n-300 1,9n+1 1,-6n+99 1,8n-1000 1,11n+13",
    "all squares": "--squares",
    "all squares, rounding-safe": "--squares --rounding-safe",
}

if __name__ == "__main__":
    baseline = command("check 51 3,5 5,3 16,15 24,23")[0]
    for name, line in FAMILIES.items():
        seconds, _, printed = command(f"family {line}")
        print(
            f"{name}: {seconds:.2f} s, {seconds / baseline:.1f}x a check. "
            f"{printed.splitlines()[0]:.90}"
        )

    last = int(sys.argv[1]) if sys.argv[1:] else 2048
    sides = [*range(9, last + 1), *range(10_000 - 13, 10_001)]
    beaten = [
        side for side in sides if tg.best_sets(side)[0].bins(side) < tg.square_set(side).bins(side)
    ]
    print(
        f"Of the sides 9 to {last} and the last 14 up to 10,000, these have a better set: {beaten}"
    )

    sides = [*range(9, last // 2 + 1), last, 2 * last]
    beaten = [
        side
        for side in sides
        if tg.best_sets(side, rounding_safe=True)[0].bins(side)
        < tg.square_set(side, rounding_safe=True).bins(side)
    ]
    print(f"Of 9 to {last // 2}, {last} and {2 * last}, these have a better safe set: {beaten}")
