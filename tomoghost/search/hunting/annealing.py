"""One walk: threshold accepting, with a threshold that halves from each stage to the next."""

from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import kernel
from tomoghost.search.hunting.scoring import HOPELESS, Goal, Scratch, score

EMPTY = 2**62


class Finds(NamedTuple):
    """The best sets that some walks have met, in no order."""

    keys: Integers  # [n]: the measure, h and k in one number, or EMPTY
    vectors: Integers  # [n, direction, x or y]
    digests: Integers  # [n]: equal for equal sets, whatever their order and signs


def no_finds(count: int, size: int) -> Finds:
    """Room for so many sets."""
    return Finds(
        keys=np.full(count, EMPTY),
        vectors=np.zeros((count, size, 2), np.int64),
        digests=np.zeros(count, np.uint64),
    )


class Schedule(NamedTuple):
    """A step may worsen the score by up to 2^−stage of it."""

    first_stage: int
    last_stage: int
    steps: int  # in each stage


@kernel
def _mixed(word: np.uint64) -> np.uint64:
    """The output function of Steele, Lea and Flood's SplitMix64."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel
def _below(bound: int, state: Integers) -> int:
    """A random integer from 0 to a bound under 2³¹, which is left out."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    return int((np.int64(_mixed(state[0]) >> np.uint64(32)) * bound) >> 32)


@kernel
def _record(v: Integers, measure: int, finds: Finds) -> int:
    """Put a set in place of the worst, if it is better and new. Returns a bound for the next."""
    h = k = 0
    digest = np.uint64(0)
    for t in range(len(v)):
        h, k = h + abs(v[t, 0]), k + abs(v[t, 1])
        digest += _mixed(np.uint64(abs((v[t, 0] << 20) + v[t, 1])))
    key, worst, is_new = (measure << 28) + (h << 14) + k, 0, True  # h and k are below 2¹⁴
    for n in range(len(finds.keys)):
        is_new = is_new and finds.digests[n] != digest
        if finds.keys[n] > finds.keys[worst]:
            worst = n
    bound = int(finds.keys[worst] >> 28)
    if is_new and key < finds.keys[worst]:
        finds.keys[worst], finds.digests[worst] = key, digest
        for t in range(len(v)):
            finds.vectors[worst, t, 0], finds.vectors[worst, t, 1] = v[t, 0], v[t, 1]
    return bound


@kernel
def anneal(
    v: Integers,
    moves: Integers,
    goal: Goal,
    plan: Schedule,
    state: Integers,
    scratch: Scratch,
    finds: Finds,
) -> int:
    """Walk on from v, which follows along, and record the sets met. Returns the last score."""
    trial = v.copy()
    # For each literal argument, numba would compile the callee once more.
    signs, most_moves, fractions = int(np.int64(2)), int(np.int64(3)), int(np.int64(256))
    value, measure = score(v, goal, int(np.int64(HOPELESS)), scratch)
    worth_recording = _record(v, measure, finds) if measure else EMPTY
    for stage in range(plan.first_stage, plan.last_stage + 1):
        for _ in range(plan.steps if len(moves) else 0):
            # Each axis moves in proportion to its entries, by steps of all scales below that.
            h = k = 0
            for t in range(len(v)):
                trial[t, 0], trial[t, 1] = v[t, 0], v[t, 1]
                h, k = h + abs(v[t, 0]), k + abs(v[t, 1])
            axis = int(_below(h + k + (h + k) // 4 + 1, state) >= h + (h + k) // 8)
            reach = 1 + ((k if axis else h) >> (1 + _below(stage, state)))
            size = 1 + _below(reach, state)
            for _ in range(1 + _below(most_moves, state)):
                move, sign = _below(len(moves), state), 2 * _below(signs, state) - 1
                for t in range(len(v)):
                    trial[t, axis] += sign * size * moves[move, t]

            enough = value + ((value >> stage) * _below(fractions, state) >> 8)
            trial_value, measure = score(trial, goal, enough, scratch)
            if 0 < measure <= worth_recording:
                worth_recording = _record(trial, measure, finds)
            if trial_value <= enough:
                value = trial_value
                for t in range(len(v)):
                    v[t, axis] = trial[t, axis]
    return value
