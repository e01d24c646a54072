"""The kernels that walk one coordinate of balanced sets.

One coordinate of v₁ + v₂ + v₃ + v₄ = 0 is a quadruple y with sum 0. Those with Σ|y| = 2K lie on
a cuboctahedron, whose 14 faces are told apart by which entries are positive. On a face, two
magnitudes p and q fix the quadruple, and nearly every condition is an interval for p, q or p + q,
so the walk costs little more than its output.

D has seven vectors up to sign. In a 7-bit mask, bit i stands for v_i, and bit 3 + (i xor j) for
v_i + v_j. A ``need`` mask lists those whose coordinate must reach ``gap``, which is N − k.
"""

import numpy as np

from tomoghost._support.aliases import Array
from tomoghost._support.compiling import kernel


def _roles(face: int) -> list[int]:
    """The entries with magnitudes (p, q, K−p−q, K) on a triangle, (p, q, K−p, K−q) on a square."""
    sides = sorted(([i for i in range(4) if face >> i & 1 == bit] for bit in (0, 1)), key=len)
    return (
        sides[1] + sides[0] if len(sides[0]) != 2 else [side[t] for t in (0, 1) for side in sides]
    )


_ROLES = np.array([_roles(face) for face in range(16)])
_SQUARE = np.array([face.bit_count() == 2 for face in range(16)])


@kernel
def _magnitudes(face: int, i: int, gap: int, need: int, box: Array) -> tuple[int, int]:
    low, high = np.int64(box[0, i]), np.int64(box[1, i])
    low, high = (max(low, np.int64(1)), high) if face >> i & 1 else (max(-high, np.int64(0)), -low)
    return max(int(low), gap * (need >> i & 1)), int(high)


@kernel
def _face(
    face: int, half: int, gap: int, need: int, box: Array
) -> tuple[int, int, int, int, int, int, int, int]:
    """Ranges for p, q and p + q, and least values of |p − q| and |p + q − K|.

    ``box`` holds the least and the greatest y. The range of p is empty if the face has no point.
    """
    empty = 1, 0, 1, 0, 0, 0, 0, 0
    i, j, n, m = _ROLES[face, 0], _ROLES[face, 1], _ROLES[face, 2], _ROLES[face, 3]
    p0, p1 = _magnitudes(face, i, gap, need, box)
    q0, q1 = _magnitudes(face, j, gap, need, box)
    n0, n1 = _magnitudes(face, n, gap, need, box)
    m0, m1 = _magnitudes(face, m, gap, need, box)
    with_j, with_n = gap * (need >> 3 + (i ^ j) & 1), gap * (need >> 3 + (i ^ n) & 1)
    with_m = gap * (need >> 3 + (i ^ m) & 1)
    if not _SQUARE[face]:
        p1, q1, n1 = min(p1, half - with_m), min(q1, half - with_n), min(n1, half - with_j)
        s0, s1 = half - n1, half - n0
        if p0 > p1 or q0 > q1 or s0 > s1 or not m0 <= half <= m1:
            return empty
        return max(p0, s0 - q1), min(p1, s1 - q0), max(q0, s0 - p1), min(q1, s1 - p0), s0, s1, 0, 0
    p0, p1 = max(p0, half - n1), min(p1, half - n0)
    q0, q1 = max(q0, half - m1), min(q1, half - m0)
    if p0 > p1 or q0 > q1 or half < with_n:
        return empty
    if max(p1 - q0, q1 - p0) < with_j or max(p1 + q1 - half, half - p0 - q0) < with_m:
        return empty
    # The two together say that |p − K/2| and |q − K/2| differ by at least the gap.
    p_far, p_near = max(2 * p1 - half, half - 2 * p0), max(2 * p0 - half, half - 2 * p1, 0)
    q_far, q_near = max(2 * q1 - half, half - 2 * q0), max(2 * q0 - half, half - 2 * q1, 0)
    if max(p_far - q_near, q_far - p_near) < 2 * min(with_j, with_m):
        return empty
    return p0, p1, q0, q1, 0, 2 * half, with_j, with_m


@kernel
def reach(side: int, box: Array) -> Array:
    """[K, need]: False where no quadruple in the box, with Σ|y| = 2K, meets the need."""
    table = np.zeros(((side + 1) // 2, 128), np.bool_)
    for half in range(1, len(table)):
        for need in range(128):
            if need and not table[half, need & need - 1]:
                continue
            for face in range(1, 15):
                ranges = _face(face, half, side - 2 * half, need, box)
                if ranges[0] <= ranges[1]:
                    table[half, need] = True
                    break
    return table


@kernel
def face_ranges(side: int, box: Array) -> Array:
    """[K, face]: the least p, the least q, and the numbers of values of p and of q."""
    table = np.zeros(((side + 1) // 2, 15, 4), np.int64)
    for half in range(1, len(table)):
        for face in range(1, 15):
            p0, p1, q0, q1, _, _, _, _ = _face(face, half, side - 2 * half, int(np.int64(0)), box)
            if p0 <= p1 and q0 <= q1:
                cell = table[half, face]
                cell[0], cell[1], cell[2], cell[3] = p0, q0, p1 - p0 + 1, q1 - q0 + 1
    return table


def quadruples(half: Array, face: Array, p: Array, q: Array) -> tuple[Array, Array]:
    """The quadruples at these places, and whether each lies on its face."""
    square = _SQUARE[face]
    sizes = np.column_stack([p, q, half - p - q * ~square, half - q * square])
    y = np.empty_like(sizes)
    np.put_along_axis(y, _ROLES[face], sizes, axis=1)
    positive = (face[:, None] >> np.arange(4) & 1).astype(bool)
    return np.where(positive, y, -y), np.asarray((y >= positive).all(axis=1))


@kernel
def _next_a2(least: int, a1: int, half: int, required: Array) -> int:
    """The first a₂ from ``least`` on that may leave a place for a required entry."""
    for a in required:
        if a not in (a1, half - a1, half):  # it is neither a₁ nor a₄, so it is a₂ or a₃
            first = half + 1
            for a2 in (a, half - a, half - a1 - a):
                if least <= a2 < first:
                    first = a2
            return first
    return least


@kernel
def a_entries(half: int, cap: int, required: Array, out: Array) -> int:
    """Count, and write as far as ``out`` goes, the rows (a₁ ≤ a₂ ≤ a₃ ≤ a₄, form) with Σa = 2K.

    Sorted directions are related by u₄ = u₁ + u₂ + u₃ (form 0) or by u₁ + u₄ = u₂ + u₃ (form 1).
    """
    count = 0
    for a1 in range(min(half // 2, cap) + 1):
        a2 = _next_a2(max(a1, 1), a1, half, required)
        while a2 <= min(half // 2, cap):
            for form in range(2):
                a3, a4 = (half - a2, half - a1) if form else (half - a1 - a2, half)
                keep = a2 <= a3 and a4 <= cap
                for a in required:
                    keep &= a in (a1, a2, a3, a4)
                if keep and count < len(out):
                    row = out[count]
                    row[0], row[1], row[2], row[3], row[4] = a1, a2, a3, a4, form
                count += keep
            a2 = _next_a2(a2 + 1, a1, half, required)
    return count


@kernel
def _walk(
    frame: Array,
    half: int,
    gap: int,
    need: int,
    box: Array,
    coprime: Array,
    saving: int,
    keys: Array,
    count: int,
) -> int:
    """Append the b-entries that go with one frame, packed so that they sort in listing order."""
    a, sign, b = frame[0], frame[1], np.empty(4, np.int64)
    for face in range(1, 15):
        p0, p1, q0, q1, s0, s1, apart, off = _face(face, half, gap, need, box)
        i, j, n, m = _ROLES[face, 0], _ROLES[face, 1], _ROLES[face, 2], _ROLES[face, 3]
        square = np.int64(_SQUARE[face])
        # Σ a|b| is linear in p and q: base + along_p·p + along_q·q.
        base, along_p = (a[n] + np.int64(a[m])) * half, np.int64(a[i]) - a[n]
        along_q = np.int64(a[j]) - (a[m] if square else a[n])
        for p in range(p0, p1 + 1):
            first, last = max(q0, s0 - p), min(q1, s1 - p)
            slack = base + along_p * p - saving
            if not coprime[a[i], p] or slack + max(along_q * first, along_q * last) < 0:
                continue
            for q in range(first, last + 1):
                r, s = half - p - q * (1 - square), half - q * square
                if not (coprime[a[j], q] & coprime[a[n], r] & coprime[a[m], s]):
                    continue
                if abs(p - q) < apart or abs(p + q - half) < off or slack + along_q * q < 0:
                    continue
                b[i], b[j], b[n], b[m] = p, q, r, s
                key, ordered = 0, True
                for t in range(4):
                    b[t] *= sign[t] * (2 * (face >> t & 1) - 1)
                    ordered &= t == 0 or a[t - 1] < a[t] or b[t - 1] < b[t]
                    key = key << 15 | b[t] + (1 << 14)
                if ordered and count < len(keys):
                    keys[count] = key
                count += ordered
    return count


@kernel
def fill(
    frames: Array,
    half: int,
    gaps: tuple[int, int],
    reachable: Array,
    coprime: Array,
    ceiling: tuple[int, int],
    keys: Array,
    owners: Array,
) -> tuple[int, int]:
    """List sets for as many whole blocks of frames as fit. Returns the frames and rows used.

    A frame is four rows: a, the signs that make Σ±u = 0, and the least and greatest ±b. Frames
    with equal a form a block. ``ceiling`` is the largest a² + b² and the least Σ a|b| allowed.
    """
    done, kept, count = 0, 0, 0
    box = np.empty((2, 4), np.int64)
    for index in range(len(frames)):
        frame = frames[index]
        a, sign, need, fits = frame[0], frame[1], 0, True
        for t in range(4):
            need |= (a[t] < gaps[0]) << t
            if t:
                need |= (abs(sign[0] * a[0] + sign[t] * a[t]) < gaps[0]) << 3 + t
            rest = ceiling[0] - np.int64(a[t]) * a[t]
            cap = int(np.sqrt(max(rest, 0) + 0.5))
            box[0, t], box[1, t] = max(frame[2, t], -cap), min(frame[3, t], cap)
            fits &= rest >= 0
        if fits and reachable[need]:
            count = _walk(frame, half, gaps[1], need, box, coprime, ceiling[1], keys, count)
        if count > len(keys):
            break
        ends = index + 1 == len(frames)
        for t in range(4):
            ends = ends or frames[index + 1, 0, t] != a[t]
        if ends:
            for t in range(kept, count):
                owners[t] = index
            done, kept = index + 1, count
    return done, kept


@kernel
def unpack(frames: Array, keys: Array, owners: Array) -> Array:
    """The rows that ``fill`` packed."""
    rows = np.empty((len(keys), 4, 2), np.int32)
    for index in range(len(keys)):
        for t in range(4):
            rows[index, t, 0] = frames[owners[index], 0, t]
            rows[index, t, 1] = (keys[index] >> 15 * (3 - t) & 0x7FFF) - (1 << 14)
    return rows


@kernel
def sort_blocks(keys: Array, owners: Array) -> None:
    """Put the keys of each block in order."""
    start = 0
    for index in range(1, len(keys) + 1):
        if index == len(keys) or owners[index] != owners[start]:
            keys[start:index].sort()
            start = index
