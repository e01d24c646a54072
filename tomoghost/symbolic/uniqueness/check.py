"""``check``, which decides whether some directions determine every image, and its report."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from tomoghost._support import limits
from tomoghost._support.errors import InputError, certify
from tomoghost._support.long_jobs import Progress, silent
from tomoghost._support.records import Report
from tomoghost._support.typesetting import as_text
from tomoghost.lattice import (
    DirectionSet,
    DirectionsLike,
    Grid,
    PlaceLike,
    Vector,
    as_place,
    brief,
    image_grid,
    plus,
)
from tomoghost.lattice.places import Region
from tomoghost.symbolic.enlarging_region import PolygonE, Size
from tomoghost.symbolic.ghost_polynomial import Ghost, Term
from tomoghost.symbolic.ghost_space import (
    GhostSpace,
    determined_count,
    has_holes,
    is_expandable,
    known_dimension,
    place_of,
    space_on,
)
from tomoghost.symbolic.largest_grids import Corner, largest_grids
from tomoghost.symbolic.relations import Related
from tomoghost.symbolic.theorem_2 import (
    Condition,
    PaperConditions,
    Relation,
    Theorem2,
    apply_theorem_2,
    find_relation,
)
from tomoghost.symbolic.uniqueness.check_layout import CheckLayout
from tomoghost.symbolic.uniqueness.decision import decide, levels_proved
from tomoghost.symbolic.uniqueness.evidence import (
    BranchingTree,
    ByTheorem2,
    ColumnProof,
    Counting,
    EliminationOrder,
    Evidence,
    Interleaved,
    IsolatedPoint,
    NoRoom,
    OneSidedPoint,
    PixelTree,
    Undecided,
    Verdict,
    Witness,
)

if TYPE_CHECKING:
    from tomoghost._support.aliases import Integers
else:  # so that annotations can be evaluated without NumPy
    Integers = Any

_LISTED_ORDER = 1_000_000  # a longer list says no more than its isolated point does
_QUICK_NODES = 500_000  # of a column search: the checker takes under a second for so many


def replay_if_quick(
    space: GhostSpace, levels: int, evidence: Evidence, progress: Progress = silent
) -> str | None:
    """Have the checker replay the evidence. If that is called for and is not done, say why."""
    inner = evidence.inner if isinstance(evidence, Interleaved) else evidence
    if isinstance(inner, ColumnProof) and inner.nodes > _QUICK_NODES:
        return "The column search is long. 'tomoghost verify' replays its certificate."
    # A witness was verified when it was found, and Katz's condition on a grid is its own check.
    orders = IsolatedPoint, OneSidedPoint, EliminationOrder
    if not isinstance(inner, (NoRoom, *orders, BranchingTree, PixelTree, Counting, ColumnProof)):
        return None
    from tomoghost.symbolic.uniqueness.verdict_certificates import replay

    progress("Checking the evidence", 0, None)
    return replay(space, levels, evidence)


@dataclass(frozen=True, kw_only=True, repr=False)
class CheckReport(Report, Related):
    """Whether a direction set determines every image of a grid, with the evidence.

    `check` returns it. Each key of ``to_dict()`` is an attribute.

    Attributes
    ----------
    grid : (M, N) or (M, N, P)
    directions : DirectionSet
    levels : int
        The question is about images with the values 0 … ``levels`` − 1.
    ghosts : GhostSpace
        F_S and its translates. For a region that is not convex, they are those of its hull.
    theorem_2 : record or None
        The objects and conditions of Theorem 2, for a valid balanced set and two levels on a
        rectangle.
    replay_skipped : str or None
        Why the checker did not replay the evidence, where it otherwise would have.

    Examples
    --------
    >>> import tomoghost as tg
    >>> report = tg.check(51, "3,5 5,3 16,15 24,23")
    >>> report.verdict, report.h, report.bins, report.lambda_delta
    ('unique', 48, 3972, (24, 23))
    """

    _JSON_KEYS: ClassVar = (
        "verdict", "reason", "explanation", "grid", "directions", "levels", "h", "k", "valid",
        "bins", "longest_squared", "intrinsic_width", "enlarging_region", "ghost_dimension",
        "polynomial", "lambda_0", "lambda_delta", "lambda_delta_weight", "multiple_points",
        "I_plus", "I_minus", "relation", "S_hat", "D", "A", "B", "conditions", "levels_proved",
        "isolated_point", "witness", "elimination_order", "search", "has_certificate",
        "unique_up_to", "ambiguous_from", "region", "E_rows", "differences_in_D", "extent",
        "unbounded_axis", "largest_grids", "determined_pixels", "relations", "relation_type",
        "replay_skipped",
    )  # fmt: skip

    grid: Grid
    directions: DirectionSet
    levels: int
    ghosts: GhostSpace
    theorem_2: PaperConditions[int] | None
    replay_skipped: str | None = None
    _evidence: Evidence
    _theorem: Theorem2 | None = None
    _corners: tuple[Corner, ...] | None = None  # the largest grids, if they have been sought

    def __bool__(self) -> bool:
        raise TypeError("A report has three possible verdicts; test report.verdict == 'unique'.")

    @property
    def region(self) -> Region | None:
        """The region of the grid that the images lie in, or None for a whole grid."""
        return self.ghosts.region

    @property
    def verdict(self) -> Verdict:
        """The answer: ``"unique"``, ``"ambiguous"`` or ``"undecided"``."""
        return self._evidence.verdict

    @property
    def reason(self) -> str:
        """The name of the argument that gave the verdict."""
        return self._evidence.reason

    @property
    def search(self) -> str | None:
        """The search behind the reason "solver": "branching", "columns", "product" or "cp-sat"."""
        return self._evidence.search

    @property
    def has_certificate(self) -> bool:
        """Whether a certificate exists. An undecided set has none, nor has CP-SAT's "unique"."""
        return self._evidence.has_certificate

    @property
    def unique_up_to(self) -> int | None:
        """For an undecided set, the side of the largest square or cube that is proved unique."""
        return self._evidence.unique_up_to if isinstance(self._evidence, Undecided) else None

    @property
    def ambiguous_from(self) -> int | None:
        """For an undecided set, the side of the least square or cube that is proved ambiguous."""
        return self._evidence.ambiguous_from if isinstance(self._evidence, Undecided) else None

    @property
    def unbounded_axis(self) -> int | None:
        """0 if the column search proved the set unique at every width, and 1 at every height."""
        found = self._evidence
        return 1 - found.band.axis if isinstance(found, ColumnProof) else None

    @property
    def explanation(self) -> str:
        """The argument that gave the verdict, in a sentence."""
        return as_text(self._evidence.sentence())

    @property
    def witness(self) -> Ghost | None:
        """For an ambiguous set, the terms (i, j, weight) of a ghost within ±(``levels`` − 1).

        A ghost is an image with zero line sums. None where only counting proves the verdict.
        """
        return self._evidence.ghost if isinstance(self._evidence, Witness) else None

    @property
    def isolated_point(self) -> Term | None:
        """The term λ of F_S whose copy λ+E of E meets no other term's, if that is the argument."""
        return self._evidence.point if isinstance(self._evidence, IsolatedPoint) else None

    @property
    def elimination_order(self) -> tuple[Vector, ...] | None:
        """Pixels that force the ghost coefficients to zero, one each, in this order.

        Where one term λ of F_S is the argument, the pixels are λ+E, listed up to a million.
        """
        found = self._evidence
        if isinstance(found, EliminationOrder):
            return found.pixels
        if not isinstance(found, (IsolatedPoint, OneSidedPoint)):
            return None
        if self.ghosts.dimension > _LISTED_ORDER:
            return None
        order = [plus(found.point.pixel, u) for u in self.ghosts._E.points()]
        if isinstance(found, OneSidedPoint):
            order.sort(key=lambda pixel: sum(map(operator.mul, found.side, pixel)))
        return tuple(order)

    @property
    def h(self) -> int:
        """The sum of a over the directions (a, b), which is the degree of F_S in x."""
        return self.directions.h

    @property
    def k(self) -> int:
        """The sum of |b| over the directions (a, b), which is the degree of F_S in y."""
        return self.directions.k

    @property
    def extent(self) -> Vector:
        """The sum of the directions' absolute entries on each axis: (h, k), or (h, k, l)."""
        return self.directions.extent

    @property
    def valid(self) -> bool:
        """Whether F_S fits the region's convex hull, or the grid, which takes h < M and k < N."""
        return self.enlarging_region is not None

    @property
    def bins(self) -> int:
        """The number of line sums. For a region, only the lines that meet it count."""
        return self.directions.bins(place_of(self.ghosts))

    @property
    def longest_squared(self) -> int:
        """The squared length of the longest direction: a² + b², or in a volume a² + b² + c²."""
        return self.directions.longest_squared

    @property
    def intrinsic_width(self) -> float:
        """The least distance w(S) between two neighbouring lattice lines of one direction."""
        return self.directions.intrinsic_width

    @property
    def enlarging_region(self) -> Size | None:
        """The size of E, the set of translations of F_S that fit, or None if there are none.

        On a grid that is (M−h, N−k). In a region it is the size of the least box around E.
        """
        return self.ghosts.enlarging_region

    @property
    def E_rows(self) -> tuple[tuple[int, int, int], ...] | None:
        """For a convex region, E as rows (q, left, right): the (p, q) with left ≤ p < right."""
        if not isinstance(self.ghosts._E, PolygonE) or has_holes(self.ghosts):
            return None
        return tuple((q, left, right) for q, left, right in self.ghosts._E.polygon.runs.tolist())

    @property
    def ghost_dimension(self) -> int | None:
        """The dimension |E| of the space of images with zero line sums.

        None where a region that is not convex may have fewer ghosts than its hull.
        """
        return known_dimension(self.ghosts)

    @property
    def polynomial(self) -> Ghost | None:
        """The terms (i, j, weight) of the ghost polynomial F_S, or None if they are too many."""
        return self.ghosts.terms if is_expandable(self.ghosts) else None

    @property
    def lambda_0(self) -> Vector:
        """The pixel λ₀ of the lexicographically first term of F_S."""
        return self.ghosts.lambda_0

    @property
    def lambda_delta(self) -> Vector | None:
        """The pixel λ_δ, if F_S is listed and has just one term whose weight is not ±1."""
        point = self.ghosts.double_point if self.polynomial else None
        return point.pixel if point else None

    @property
    def lambda_delta_weight(self) -> int | None:
        """The weight of F_S at ``lambda_delta``, or None if there is no such pixel."""
        point = self.ghosts.double_point if self.polynomial else None
        return point.weight if point else None

    @property
    def multiple_points(self) -> Ghost | None:
        """The terms of F_S whose weight is not ±1, or None if F_S has too many terms to list."""
        return self.ghosts.multiple_points if self.polynomial else None

    @property
    def I_plus(self) -> tuple[int, ...] | None:
        """The indices I⁺ in ``polynomial`` of the terms of weight +1, or None if that is None."""
        return self.ghosts.I_plus if self.polynomial else None

    @property
    def I_minus(self) -> tuple[int, ...] | None:
        """The indices I⁻ in ``polynomial`` of the terms of weight −1, or None if that is None."""
        return self.ghosts.I_minus if self.polynomial else None

    @property
    def relation(self) -> Relation[int] | None:
        """The labelling of four directions with u₄ = u₁ + u₂ ± u₃, or None if there is none."""
        return find_relation(self.directions)

    @property
    def S_hat(self) -> tuple[Vector, ...] | None:
        """The set Ŝ = {u₁ − u₄, u₂ − u₄, u₁ + u₂} of Theorem 2. None where that does not apply."""
        return self._theorem.S_hat if self._theorem else None

    @property
    def D(self) -> tuple[Vector, ...] | None:
        """The set D = ±S ∪ ±Ŝ of Theorem 2. None where that does not apply."""
        return self._theorem.D if self._theorem else None

    @property
    def differences_in_D(self) -> tuple[Vector, ...] | None:
        """On a volume or a convex region, the vectors of D that are differences of points of E.

        There are none just when the set is one of binary uniqueness. This stands in for A, B and
        the conditions, which need a rectangle.
        """
        return self._theorem.violations if self._theorem and not self.theorem_2 else None

    @property
    def A(self) -> tuple[Vector, ...] | None:
        """Theorem 2's A on a rectangle: the (a, b) of D with |a| > |b|, and ties if M−h ≤ N−k."""
        return self.theorem_2.A if self.theorem_2 else None

    @property
    def B(self) -> tuple[Vector, ...] | None:
        """Theorem 2's B on a rectangle: the vectors of D that are not in A."""
        return self.theorem_2.B if self.theorem_2 else None

    @property
    def conditions(self) -> tuple[Condition[int], ...] | None:
        """Conditions (5) to (8) of Theorem 2, or None unless it applies on a rectangle."""
        return self.theorem_2.conditions if self.theorem_2 else None

    @cached_property
    def levels_proved(self) -> int | None:
        """The most levels for which elimination proves uniqueness: 1 if none, None if all."""
        return levels_proved(self.ghosts)

    @property
    def largest_grids(self) -> tuple[Corner, ...] | None:
        """The largest (M, N) on which the set is unique, by rising M, with None for any length.

        The whole is None in a volume, and for more than four directions, where `ghost` seeks them.
        """
        return self._corners or largest_grids(self.directions, self.levels)

    @cached_property
    def determined_pixels(self) -> int | None:
        """The number of pixels outside H, which the sums determine in every image, with any values.

        None for a valid set on a region that is not convex, and past a limit.
        """
        return determined_count(self.ghosts)

    def witness_images(self) -> tuple[Integers, Integers]:
        """Two different images with equal line sums: the witness's positive and negative part."""
        import numpy as np

        if self.witness is None and self.verdict == "ambiguous":
            raise InputError("Only counting proves this set ambiguous, so no witness is known.")
        if self.witness is None:
            raise InputError(f"Only an ambiguous set has a witness; this one is {self.verdict}.")
        shape, dtype = image_grid(self.grid).shape, np.min_scalar_type(self.levels - 1)
        positive, negative = np.zeros(shape, dtype), np.zeros(shape, dtype)
        for term in self.witness:
            part = positive if term.weight > 0 else negative
            part[term.pixel[::-1]] = abs(term.weight)
        return positive, negative

    def certificate(self) -> dict[str, Any]:
        """The verdict and its evidence, as JSON values that `verify` replays."""
        from tomoghost.symbolic.uniqueness.verdict_certificates import certificate

        return certificate(self.ghosts, self.levels, self._evidence)

    def _layout(self) -> CheckLayout:
        return CheckLayout(
            space=self.ghosts,
            levels=self.levels,
            evidence=self._evidence,
            theorem=self._theorem,
            levels_proved=self.levels_proved,
            determined_pixels=self.determined_pixels,
            replay_skipped=self.replay_skipped,
        )

    def to_latex(self) -> str:
        """A LaTeX document with the report. Its body needs only ``amsmath``."""
        return self._layout().document()

    def __repr__(self) -> str:
        return (
            f"<CheckReport: {brief(self.directions)} on {place_of(self.ghosts)}, "
            f"{self.levels} levels: {self.verdict} ({self.reason})>"
        )

    def __str__(self) -> str:
        return self._layout().text()

    def _repr_latex_(self) -> str:
        return self._layout().notebook()


def check(
    grid: PlaceLike,
    directions: DirectionsLike,
    *,
    levels: int = 2,
    time_limit: float = limits.DEFAULT_TIME_LIMIT,
    progress: Progress = silent,
) -> CheckReport:
    """Decide whether the line sums determine every image with values 0 … ``levels`` − 1.

    On a whole grid, or a convex region in the plane, up to four directions need no search.

    Parameters
    ----------
    grid : int, str, (M, N), (M, N, P) or Region
        The sides of a rectangle or a volume, or a region such as ``"disc:64"``. The images are
        then those that are zero outside it.
    directions : str or iterable of pairs
        The set S, as `DirectionSet` takes it.
    levels : int, default 2
        The number of values that a pixel may take.
    time_limit : float, default 60
        Seconds for the whole decision. With 0 only the arguments that need no search are tried.
    progress : callable, optional
        Called as ``progress(stage, done, total)`` while a search goes on.

    Returns
    -------
    CheckReport
        The ``verdict``, the argument that gave it, and its evidence.

    References
    ----------
    P. Dulio and S. M. C. Pagani, "A rounding theorem for unique binary tomographic
    reconstruction", arXiv:1707.05231, Theorem 2, which is due to Brunetti, Dulio and Peri.

    The null space is that of Hajdu and Tijdeman, and is zero under Katz's condition. Other sets
    take backtracking with bounds propagation, and Massey's bound on the entropy of the sums.

    Examples
    --------
    >>> report = check((51, 51), [(3, 5), (5, 3), (16, 15), (24, 23)])
    >>> report.verdict, report.reason
    ('unique', 'Theorem 2')
    >>> check(3, "1,0 0,1").witness
    ((0, 0, 1), (0, 1, -1), (1, 0, -1), (1, 1, 1))
    """
    space = space_on(as_place(grid), directions)
    levels = limits.grey_levels(levels)
    evidence = decide(
        space, levels=levels, time_limit=limits.seconds(time_limit), progress=progress
    )
    theorem = apply_theorem_2(space) if levels == 2 else None
    conditions = theorem.in_the_papers_words() if theorem else None
    if theorem:
        # The theorem and the general method go different ways, so each tests the other.
        expected = "unique" if (conditions or theorem).holds else "ambiguous"
        certify(evidence.verdict == expected, "Theorem 2 agrees with the general method")
        if isinstance(evidence, IsolatedPoint):
            place = "convex region" if space.region else "box"
            evidence = ByTheorem2(point=evidence.point, place=None if conditions else place)
    # Where the paper's conditions have confirmed the verdict, it needs no second check.
    skipped = replay_if_quick(space, levels, evidence, progress) if conditions is None else None
    if space.region is not None and isinstance(evidence, Witness):
        evidence = replace(evidence, holder="region")
    return CheckReport(
        grid=space.grid,
        directions=space.directions,
        levels=levels,
        ghosts=space,
        theorem_2=conditions,
        replay_skipped=skipped,
        _theorem=theorem,
        _evidence=evidence,
    )


def reworded(report: CheckReport, reword: Callable[[str], str]) -> CheckReport:
    """The report with other words for its advice, which names arguments as an error does."""
    if not isinstance(report._evidence, Undecided):
        return report
    evidence = replace(report._evidence, cause=reword(report._evidence.cause))
    return replace(report, _evidence=evidence)
