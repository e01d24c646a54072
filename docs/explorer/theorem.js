// Theorems 2 and A, for four directions on a rectangle. Nothing here draws.
// A vector is [a, b], a grid is [M, N], and a term of a polynomial is [i, j, weight].
// This repeats what `check` and `rounding` do, and tests/browser holds it to them.
"use strict";

const Theorem = (() => {
  const plus = (u, v) => [u[0] + v[0], u[1] + v[1]];
  const times = (factor, u) => [factor * u[0] || 0, factor * u[1] || 0]; // which is never −0
  const minus = (u, v) => plus(u, times(-1, v));
  const equal = (u, v) => u[0] === v[0] && u[1] === v[1];
  const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);
  const gcd = (a, b) => (b === 0 ? Math.abs(a) : gcd(b, a % b));
  const canonical = (u) => times(u[0] < 0 || (u[0] === 0 && u[1] < 0) ? -1 : 1, u);
  const pairs = (list) => list.flatMap((u, t) => list.slice(0, t).map((v) => [v, u]));

  // Whether a vector is the difference of two points of E, which has these sides.
  const isShort = ([a, b], [width, height]) => Math.abs(a) < width && Math.abs(b) < height;

  // Terms on one pixel are added up. They come out in lexicographic order, without zeros.
  function collected(terms) {
    const weights = new Map();
    for (const [i, j, weight] of terms) {
      weights.set(`${i},${j}`, (weights.get(`${i},${j}`) ?? 0) + weight);
    }
    return [...weights]
      .map(([pixel, weight]) => [...pixel.split(",").map(Number), weight])
      .filter((term) => term[2] !== 0)
      .sort((first, second) => first[0] - second[0] || first[1] - second[1]);
  }

  const translate = (terms, u, factor) => terms.map((term) => [...plus(term, u), factor * term[2]]);

  // F_S is the product of the z^u − 1, moved down until no power is negative.
  function ghostPolynomial(S) {
    let terms = [[0, total(S.map(([, b]) => Math.max(-b, 0))), 1]];
    for (const u of S) {
      terms = collected([...translate(terms, u, 1), ...translate(terms, [0, 0], -1)]);
    }
    return terms;
  }

  // A labelling with u₄ = u₁ + u₂ + sign·u₃, in the given order where that can be, or else null.
  function relationOf(S) {
    for (const last of [3, 2, 1, 0]) {
      const rest = S.filter((_, t) => t !== last);
      for (const third of [2, 1, 0]) {
        const u = [...rest.filter((_, t) => t !== third), rest[third], S[last]];
        const sign = [1, -1].find((own) => equal(fourth(u, own), u[3]));
        if (sign) return { u, sign };
      }
    }
    return null;
  }

  const fourth = ([u1, u2, u3], sign) => plus(plus(u1, u2), times(sign, u3));

  // D = ±S ∪ ±Ŝ, its parts A and B, and for each of (5) to (8) the vectors that break it.
  function conditionsOf({ u }, box) {
    const hat = [minus(u[0], u[3]), minus(u[1], u[3]), plus(u[0], u[1])];
    const D = [...u, ...hat].flatMap((v) => [v, times(-1, v)]);
    const [width, height] = box;
    const least = Math.min(width, height);
    const isInA = ([a, b]) => Math.abs(a) > Math.abs(b) || (Math.abs(a) === Math.abs(b) && width <= height);
    const [A, B] = [D.filter(isInA), D.filter((v) => !isInA(v))];
    const violations = {
      5: A.filter(([a]) => Math.abs(a) < least),
      6: B.filter(([, b]) => Math.abs(b) < least),
      7: width < height ? B.filter((v) => isShort(v, box)) : [],
      8: height < width ? A.filter((v) => isShort(v, box)) : [],
    };
    return { D, A, B, violations };
  }

  // Two translates that lie v apart, with signs such that each cancels half of the other's 2.
  function witnessAt(v, terms, double) {
    const neighbour = terms.find((term) => equal(term, plus(double, v)));
    const first = v.map((entry) => Math.max(-entry, 0));
    const factor = -Math.sign(neighbour[2] * double[2]);
    return collected([...translate(terms, first, 1), ...translate(terms, plus(first, v), factor)]);
  }

  // Theorem A: no other rectangle meets λ₀+E, and no translate shares over two pixels with others.
  function roundingObstacle({ u, sign }, terms, box) {
    if (terms.slice(1).some((term) => isShort(minus(term, terms[0]), box))) return "overlap";
    // With signs such that they add up to zero, translates share four pixels at a difference of
    // two of these vectors, and two pixels at a link 2v + w.
    const v = [u[0], u[1], times(sign, u[2]), times(-1, u[3])];
    const links = pairs(v)
      .flatMap(([s, t]) => [plus(times(2, s), t), plus(times(2, t), s)])
      .filter((link) => isShort(link, box))
      .flatMap((link) => [link, times(-1, link)]);
    const areClose = ([s, t]) => isShort(minus(s, t), box);
    return pairs(v).some(areClose) || pairs(links).some(areClose) ? "crowded" : null;
  }

  // All that the page shows. `reason` says how far the argument got.
  function analyse([M, N], vectors) {
    const S = vectors.map(canonical);
    const notCoprime = vectors.find(([a, b]) => gcd(a, b) !== 1);
    if (notCoprime) return { reason: "not coprime", S, culprit: notCoprime };
    const twins = pairs(S).find(([u, v]) => equal(u, v));
    if (twins) return { reason: "repeated", S, culprit: twins[0] };

    const [h, k] = [0, 1].map((axis) => total(S.map((u) => Math.abs(u[axis]))));
    // Each pixel starts a line, unless a step back from it stays in the grid.
    const bins = total(S.map(([a, b]) => M * N - Math.max(M - a, 0) * Math.max(N - Math.abs(b), 0)));
    const terms = ghostPolynomial(S);
    const double = terms.find((term) => Math.abs(term[2]) === 2);
    const facts = { S, h, k, bins, terms, double };
    if (h >= M || k >= N) return { ...facts, reason: "Katz", verdict: "unique" };

    const [box, relation] = [[M - h, N - k], relationOf(S)];
    if (!relation) return { ...facts, box, reason: "unbalanced", verdict: "ambiguous", witness: terms };
    const theorem = { ...facts, box, relation, ...conditionsOf(relation, box), reason: "Theorem 2" };
    const [short] = Object.values(theorem.violations).flat();
    if (short) return { ...theorem, verdict: "ambiguous", witness: witnessAt(short, terms, double) };
    return { ...theorem, verdict: "unique", obstacle: roundingObstacle(relation, terms, box) };
  }

  // The places to which vector t can move and give a set of binary uniqueness. With a sign, the
  // fourth vector follows. Otherwise, or if t is the fourth, the others stay.
  function goodPlaces([M, N], vectors, t, sign) {
    const isGood = (moved) => {
      const { reason, verdict } = analyse([M, N], moved);
      return reason === "Theorem 2" && verdict === "unique";
    };
    const others = vectors.filter((_, s) => s !== t);
    if (!sign || t === 3) {
      // Four directions must be balanced, so the place is a signed sum of the other three.
      const sums = [1, -1].flatMap((s) => [1, -1].map((r) => fourth([others[0], times(s, others[1]), others[2]], r)));
      return sums.filter((u) => isGood([...others, u])).flatMap((u) => [u, times(-1, u)]);
    }
    // There may be a million places, so this loop uses plain numbers. The two that stay are p and
    // q, with signs such that p + q + (a, b) is the fourth direction, up to its own sign.
    const signed = [vectors[0], vectors[1], times(sign, vectors[2])].filter((_, s) => s !== t);
    const [[pa, pb], [qa, qb]] = signed.map((u) => times(t === 2 ? sign : 1, u));
    const { abs } = Math;
    const places = [];
    if (gcd(pa, pb) !== 1 || gcd(qa, qb) !== 1 || (pa === qa && pb === qb)) return places;
    for (let a = -(M >> 1); a <= M >> 1; a++) {
      const fa = pa + qa + a;
      const width = M - abs(pa) - abs(qa) - abs(a) - abs(fa);
      for (let b = -(N >> 1); width > 0 && b <= N >> 1; b++) {
        const fb = pb + qb + b;
        const height = N - abs(pb) - abs(qb) - abs(b) - abs(fb);
        const isLong = (x, y) => abs(x) >= width || abs(y) >= height;
        const meetsTheorem =
          height > 0 && isLong(pa, pb) && isLong(qa, qb) && isLong(a, b) && isLong(fa, fb) &&
          isLong(pa + qa, pb + qb) && isLong(pa + a, pb + b) && isLong(qa + a, qb + b);
        if (!meetsTheorem || gcd(a, b) !== 1 || gcd(fa, fb) !== 1) continue;
        // A direction that repeats with the other sign would have made a vector of D zero.
        const isNew = (x, y) => (x !== pa || y !== pb) && (x !== qa || y !== qb);
        if (isNew(a, b) && isNew(-fa, -fb) && (a !== -fa || b !== -fb)) places.push([a, b]);
      }
    }
    return places;
  }

  return { analyse, goodPlaces, fourth, isShort, minus };
})();
