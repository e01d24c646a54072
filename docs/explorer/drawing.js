// The explorer's four pictures, as SVG. Each is a square of SIDE units. As in an image, b and j
// run downwards.
"use strict";

const Drawing = (() => {
  const SIDE = 320;
  const MARGIN = 14;
  const FEW_PLACES = 40; // these get a mark each, and more are painted as one bitmap

  function shape(name, attributes, text = "") {
    const element = document.createElementNS("http://www.w3.org/2000/svg", name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    element.textContent = text;
    return element;
  }

  // The map that puts the lattice points from `low` to `high` into a picture. A thin range is
  // stretched to a third of the picture.
  class View {
    constructor(low, high) {
      const spans = [0, 1].map((axis) => high[axis] - low[axis] + 1);
      const inner = SIDE - 2 * MARGIN;
      this.scales = spans.map((span) => Math.max(inner / Math.max(...spans), inner / 3 / span));
      this.zero = this.scales.map((scale, axis) => (SIDE - scale * (low[axis] + high[axis])) / 2);
      Object.assign(this, { low, high, unit: Math.min(...this.scales) });
    }

    // A view about zero that holds these vectors.
    static around(vectors) {
      const high = [0, 1].map((axis) => Math.max(...vectors.map((u) => Math.abs(u[axis]))));
      return new View(high.map((entry) => -entry), high);
    }

    place(point) {
      return this.scales.map((scale, axis) => this.zero[axis] + scale * point[axis]);
    }

    // The nearest point in view, which is `offset` from a lattice point.
    pointAt(place, offset = 0) {
      return this.scales.map((scale, axis) => {
        const entry = Math.round((place[axis] - this.zero[axis]) / scale - offset);
        return Math.min(Math.max(entry, this.low[axis]), this.high[axis]) || 0;
      });
    }

    // The rectangle that covers so many cells, from this one on.
    cells([i, j], [columns, rows], kind, name = "rect") {
      const [x, y] = this.place([i - 0.5, j - 0.5]);
      const [width, height] = [columns * this.scales[0], rows * this.scales[1]];
      return shape(name, { x, y, width, height, class: kind });
    }

    line(from, to, kind) {
      const [[x1, y1], [x2, y2]] = [this.place(from), this.place(to)];
      return shape("line", { x1, y1, x2, y2, class: kind });
    }

    // A disc, or a square, that can be seen however small the cells are.
    mark(point, kind, isSquare = false) {
      const [[x, y], r] = [this.place(point), Math.min(Math.max(0.36 * this.unit, 3.5), 13)];
      const corner = { x: x - r, y: y - r, width: 2 * r, height: 2 * r };
      return shape("rect", { ...corner, rx: isSquare ? 0 : r, class: kind });
    }

    // Lines between the cells from `low` to `high`, where those are large enough.
    rules(low, high) {
      const lines = [];
      for (let i = low[0]; this.unit >= 8 && i <= high[0] + 1; i++) {
        lines.push(this.line([i - 0.5, low[1] - 0.5], [i - 0.5, high[1] + 0.5], "rule"));
      }
      for (let j = low[1]; this.unit >= 8 && j <= high[1] + 1; j++) {
        lines.push(this.line([low[0] - 0.5, j - 0.5], [high[0] + 0.5, j - 0.5], "rule"));
      }
      return lines;
    }

    axes() {
      const [a, b] = this.high;
      const [right, bottom] = [this.place([a + 0.5, 0]), this.place([0, b + 0.5])];
      return [
        ...this.rules(this.low, this.high),
        this.line([-a - 0.5, 0], [a + 0.5, 0], "axis"),
        this.line([0, -b - 0.5], [0, b + 0.5], "axis"),
        shape("text", { x: right[0] + 10, y: right[1] - 6, class: "end" }, `a = ${a}`),
        shape("text", { x: bottom[0] - 5, y: bottom[1] + 10, class: "end" }, `b = ${b}`),
      ];
    }
  }

  // The places where the chosen direction would give a set of binary uniqueness.
  function shading(view, places) {
    if (places.length <= FEW_PLACES) return places.map((place) => view.mark(place, "good", true));
    const size = view.high.map((entry) => 2 * entry + 1);
    const canvas = Object.assign(document.createElement("canvas"), { width: size[0], height: size[1] });
    const bitmap = new ImageData(...size);
    for (const [a, b] of places) {
      bitmap.data.set([0, 158, 115, 200], 4 * ((b - view.low[1]) * size[0] + a - view.low[0]));
    }
    canvas.getContext("2d").putImageData(bitmap, 0, 0);
    const image = view.cells(view.low, size, view.unit > 1 ? "sharp" : "", "image");
    image.setAttribute("href", canvas.toDataURL());
    image.setAttribute("preserveAspectRatio", "none");
    return [image];
  }

  const directions = (view, vectors) => [...view.axes(), ...vectors.map((u) => view.line([0, 0], u, "arrow"))];

  function frame(view, grid) {
    return [...view.rules([0, 0], [grid[0] - 1, grid[1] - 1]), view.cells([0, 0], grid, "frame")];
  }

  // A positive weight is a disc and a negative one a square, so colour is not needed.
  function weights(view, terms) {
    return terms.flatMap(([i, j, weight]) => {
      const [[x, y], sign] = [view.place([i, j]), weight > 0 ? "+" : "−"];
      const mark = view.mark([i, j], weight > 0 ? "positive" : "negative", weight < 0);
      const text = shape("text", { x, y, class: "weight" }, Math.abs(weight) > 1 ? `${sign}2` : sign);
      return view.unit > 20 ? [mark, text] : [mark];
    });
  }

  function label(view, pixel, index) {
    const [[x, y], gap] = [view.place(pixel), Math.min(Math.max(0.3 * view.unit, 5), 11)];
    const text = shape("text", { x: x + gap, y: y - gap, class: "name" }, "λ");
    text.append(shape("tspan", { dy: 3, "font-size": "80%" }, index));
    return text;
  }

  // F_S in the grid's top left corner, and the rectangle λ + E of each of its terms.
  function ghost(view, grid, { terms, double, box }) {
    if (!terms) return frame(view, grid);
    const kind = (term) => (term === double ? "reach double" : term === terms[0] ? "reach first" : "reach");
    const lastTheTwo = [...terms.slice(1).filter((term) => term !== double), terms[0], ...(double ? [double] : [])];
    return [
      ...(box ? lastTheTwo.map((term) => view.cells(term, box, kind(term))) : []),
      ...frame(view, grid),
      ...weights(view, terms),
      label(view, terms[0], "0"),
      ...(double ? [label(view, double, "δ")] : []),
    ];
  }

  // D, against the box of the differences of two points of E.
  function vectors({ A, B, D, box }) {
    const view = View.around([...D, box]);
    const mark = (v, part) => view.mark(v, `${part} ${Theorem.isShort(v, box) ? "short" : ""}`, part === "B");
    return [
      view.cells(box.map((side) => 1 - side), box.map((side) => 2 * side - 1), "reach double"),
      ...view.axes(),
      ...A.map((v) => mark(v, "A")),
      ...B.map((v) => mark(v, "B")),
    ];
  }

  function witness(grid, terms) {
    const view = new View([0, 0], [grid[0] - 1, grid[1] - 1]);
    return [...frame(view, grid), ...weights(view, terms)];
  }

  return { SIDE, View, shading, directions, ghost, vectors, witness };
})();
