"""One walk: threshold accepting, with a threshold that halves from each stage to the next."""

from typing import NamedTuple

import numpy as np

from tomoghost._support.aliases import Integers
from tomoghost._support.compiling import kernel
from tomoghost.search.hunting.scoring import HOPELESS, Goal, Scratch, score

EMPTY = 2**62  # above every key
_SIDE_BITS = 14  # h and k are below 2¹⁴
_MOST_MOVES_AT_ONCE = 3
_FRACTION_BITS = 8  # of the random share of the threshold that a step may use


class Finds(NamedTuple):
    """The best sets that some walks have met, in no order."""

    keys: Integers  # [n]: the measure, h and k in one number, or EMPTY
    vectors: Integers  # [n, direction, x or y]
    digests: Integers  # [n]: equal for equal sets, whatever their order and signs


def no_finds(count: int, size: int) -> Finds:
    """Empty room for ``count`` sets of ``size`` directions."""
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
    # SplitMix64's step: an odd constant, so that the state runs through all 2⁶⁴ values.
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    # The top 32 bits are a fraction of 2³², and its product with the bound fits 63 bits.
    return int((np.int64(_mixed(state[0]) >> np.uint64(32)) * bound) >> 32)


@kernel
def _random_axis(h: int, k: int, state: Integers) -> int:
    """0 to move the entries x, or 1 to move the entries y."""
    # The chances follow h and k, since long entries have more values to try. Each axis also gets
    # an eighth of h + k, so that even a very short one has about a tenth of the moves. The eighth
    # is a heuristic, which trades moves of the long axis for those of the short one.
    total = h + k
    weight_of_x = h + total // 8
    weight_of_both = total + total // 4 + 1  # two eighths, and 1 so that it is never zero
    return 0 if _below(weight_of_both, state) < weight_of_x else 1


@kernel
def _record(v: Integers, measure: int, finds: Finds) -> int:
    """Put a set in place of the worst find, if it is better and new.

    Returns a measure above which no later set can be recorded.
    """
    h = k = 0
    digest = np.uint64(0)
    for t in range(len(v)):
        h, k = h + abs(v[t, 0]), k + abs(v[t, 1])
        # The absolute value forgets a vector's sign, and the sum forgets the vectors' order.
        digest += _mixed(np.uint64(abs((v[t, 0] << 20) + v[t, 1])))
    # Keys compare as (measure, h, k) do, so that ties go to the earlier shell, as in a listing.
    key = (measure << (2 * _SIDE_BITS)) + (h << _SIDE_BITS) + k
    worst = 0
    is_new = True
    for n in range(len(finds.keys)):
        is_new = is_new and finds.digests[n] != digest
        if finds.keys[n] > finds.keys[worst]:
            worst = n
    # The worst find only ever improves, so its measure stays a bound even if it is now replaced.
    bound = int(finds.keys[worst] >> (2 * _SIDE_BITS))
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
    schedule: Schedule,
    state: Integers,
    scratch: Scratch,
    finds: Finds,
) -> int:
    """Walk on from v, which follows along, and record the sets met. Returns the last score."""
    trial = v.copy()
    # For each literal argument, numba would compile the callee once more.
    signs = int(np.int64(2))
    most_moves = int(np.int64(_MOST_MOVES_AT_ONCE))
    fractions = int(np.int64(1 << _FRACTION_BITS))
    value, measure = score(v, goal, int(np.int64(HOPELESS)), scratch)
    # A measure of 0 marks vectors that are no set of uniqueness.
    worth_recording = _record(v, measure, finds) if measure else EMPTY
    for stage in range(schedule.first_stage, schedule.last_stage + 1):
        for _ in range(schedule.steps if len(moves) else 0):
            h = k = 0
            for t in range(len(v)):
                trial[t, 0], trial[t, 1] = v[t, 0], v[t, 1]
                h, k = h + abs(v[t, 0]), k + abs(v[t, 1])
            axis = _random_axis(h, k, state)
            # The scale is from 1/2 to 2^−stage of the axis's total. So finer steps come in as the
            # threshold falls, and long jumps stay possible.
            halvings = 1 + _below(stage, state)
            longest_stride = 1 + ((k if axis else h) >> halvings)
            stride = 1 + _below(longest_stride, state)
            # A sum of moves keeps the relations too, and can cross sets that would be refused.
            for _ in range(1 + _below(most_moves, state)):
                move = _below(len(moves), state)
                sign = 2 * _below(signs, state) - 1
                for t in range(len(v)):
                    trial[t, axis] += sign * stride * moves[move, t]

            # A step may be a little worse, or the walk would end in the first local minimum. The
            # allowance is drawn first, so that scoring can stop as soon as it is exceeded.
            threshold = value >> stage
            enough = value + ((threshold * _below(fractions, state)) >> _FRACTION_BITS)
            trial_value, measure = score(trial, goal, enough, scratch)
            if 0 < measure <= worth_recording:
                worth_recording = _record(trial, measure, finds)
            if trial_value <= enough:
                value = trial_value
                for t in range(len(v)):
                    v[t, axis] = trial[t, axis]
    return value
