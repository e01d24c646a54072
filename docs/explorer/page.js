// The explorer's state, its controls and its sentences. It fills the element #explorer.
// Text from the address or from a field is only ever parsed into numbers, or shown as text.
"use strict";

(() => {
  const MOST = 2048; // for a side, and for an entry that is typed
  const SNAP = 6; // units of a picture. Where cells are smaller, a tip jumps so far to a good place.
  const SIGNS = new Map([["plus", 1], ["minus", -1], ["free", 0]]);
  const EXAMPLES = new Map([
    ["The paper's 5×5", "grid=5x5&S=1,0+1,2+0,1+2,1&fourth=minus"],
    ["The paper's 26×28", "grid=26x28&S=5,6+7,5+3,-2+9,13&fourth=minus"],
    ["The paper's 51×51", "grid=51x51&S=3,5+5,3+16,15+24,23&fourth=plus"],
    ["The paper's 512×512", "grid=512x512&S=80,77+81,91+80,83+241,251&fourth=plus"],
    ["Our 7×6 counterexample", "grid=7x6&S=1,-1+1,0+1,2+3,1&fourth=plus"],
  ]);
  const NAMES = ["u₁", "u₂", "u₃", "u₄"];
  const CONDITIONS = {
    5: "All of A has |a| ≥ min(M−h, N−k).",
    6: "All of B has |b| ≥ min(M−h, N−k).",
    7: "If M−h < N−k, all of B is outside the box.",
    8: "If N−k < M−h, all of A is outside the box.",
  };
  const ROUNDING = {
    null: "Yes: the paper's rounding gives every binary image.",
    overlap: "No: λ₀+E meets another rectangle.",
    crowded: "No: some translate shares more than two pixels with others.",
  };

  const picture = (name, caption, handles = "") => `
    <figure id="${name}-figure"><div class="picture">
      <svg id="${name}" viewBox="0 0 ${Drawing.SIDE} ${Drawing.SIDE}" aria-hidden="true"><g></g><g></g></svg>${handles}
    </div><figcaption>${caption}</figcaption></figure>`;
  const handle = (id, text, name) =>
    `<button type="button" class="handle" id="${id}" aria-label="${name}. The arrow keys move it.">${text}</button>`;
  const field = (id, name) => `<label>${name} <input id="${id}" autocomplete="off" spellcheck="false"></label>`;
  const root = document.getElementById("explorer");
  root.innerHTML = `
    <div class="controls">
      <label>Example <select id="example"><option value="">your own</option></select></label>
      <label>Fourth <select id="fourth"><option value="plus">u₁ + u₂ + u₃</option>
        <option value="minus">u₁ + u₂ − u₃</option><option value="free">free</option></select></label>
    </div>
    <div class="controls">${field("grid", "Grid")}${NAMES.map((name, t) => field(`u${t}`, name)).join("")}</div>
    <p id="complaint" role="alert"></p>
    <p id="answer" aria-live="polite"><strong id="verdict"></strong> <span id="reason"></span></p>
    <div class="pictures">
      ${picture("plane", '<b>The directions.</b> <span id="places"></span>', NAMES.map((name, t) => handle(`tip${t}`, t + 1, `The tip of ${name}`)).join(""))}
      ${picture("ghost", "<b>F<sub>S</sub> and the rectangles λ+E.</b> A disc is a positive weight, and a square a negative one. Drag the grid's corner.", handle("corner", "⤡", "The grid's corner"))}
      ${picture("vectors", "<b>D against its box,</b> |a| &lt; M−h and |b| &lt; N−k. The discs are A, and the squares B. Those in the box are red.")}
      ${picture("witness", "<b>The witness.</b> Its discs are the ones of one image, and its squares those of another with the same sums.")}
      <dl id="facts"></dl>
    </div>
    <pre id="command"></pre>`;
  const element = (id) => root.querySelector(`#${id}`);
  for (const [name, address] of EXAMPLES) element("example").add(new Option(name, address));

  let state; // {grid, vectors, fourth}
  let chosen = 0; // the direction whose good places are shaded, or null
  let views; // of the two pictures with handles. They stay as they are during a drag.
  let isDragging = false;
  let shaded = {};

  // Two whole numbers within bounds, however they are bracketed or separated. Otherwise it throws.
  function parsePair(text, { least, most, example, mayBeOne = false }) {
    const both = mayBeOne && /^\s*\d+\s*$/.test(text) ? `${text} ${text}` : text.replaceAll("−", "-");
    const match = /^[\s([]*([-+]?\d+)(?:\s*[,;x×]\s*|\s+)([-+]?\d+)[\s)\]]*$/i.exec(both);
    const pair = match?.slice(1).map((entry) => Number(entry) || 0);
    if (pair?.every((entry) => least <= entry && entry <= most)) return pair;
    throw new RangeError(`“${text.slice(0, 40)}” is not two whole numbers from ${least} to ${most}, such as ${example}.`);
  }

  // One side stands for a square. The fourth direction may be the sum of three long ones.
  const parseGrid = (text) => parsePair(text, { least: 1, most: MOST, example: "7x6", mayBeOne: true });
  const mostOf = (t) => (t === 3 ? 3 * MOST : MOST);
  const parseVector = (text, t) => parsePair(text, { least: -mostOf(t), most: mostOf(t), example: "3,-2" });

  function parseAddress(address) {
    const given = new URLSearchParams(address);
    const vectors = (given.get("S") ?? "").trim().split(/\s+/).map(parseVector);
    const fourth = given.get("fourth") ?? "free";
    if (vectors.length !== 4 || !SIGNS.has(fourth)) {
      throw new RangeError("It needs four directions, and a fourth that is plus, minus or free.");
    }
    return { grid: parseGrid(given.get("grid") ?? ""), vectors, fourth };
  }

  const addressOf = ({ grid, vectors, fourth }) => `grid=${grid.join("x")}&S=${vectors.join("+")}&fourth=${fourth}`;
  const count = (number) => number.toLocaleString("en");
  const vectorText = (u) => `(${u[0]},${u[1]})`.replaceAll("-", "−");
  // The list has both signs of each vector. U+2060 keeps a line from ending in ±.
  const bothSigns = (list) =>
    list.filter(([a, b]) => (a || b) > 0).map((v) => `±\u2060${vectorText(v)}`).join(", ") || "empty";

  function sentences({ reason, verdict, culprit, h, k }) {
    if (reason === "not coprime") return ["Not a direction.", `The entries of ${vectorText(culprit)} are not coprime.`];
    if (reason === "repeated") return ["Not four directions.", `Two of them are ±${vectorText(culprit)}, which have the same lines.`];
    if (reason === "Katz") return ["Unique, by Katz's condition.", `With h = ${h} and k = ${k}, no ghost fits the grid, so every image is determined. The set is not valid, and Theorem 2 is not needed.`];
    if (reason === "unbalanced") return ["Ambiguous.", "The set is unbalanced: no signs make it add up to zero. So its ghost has no double point, and is itself a witness."];
    if (verdict === "ambiguous") return ["Ambiguous.", "A vector of D is in the box, so a second translate can cancel half of the double point."];
    return ["A set of binary uniqueness.", "No vector of D is in the box, so the double point's rectangle meets no other."];
  }

  function facts({ h, k, bins, terms, double, box, A, B, violations, obstacle }) {
    if (!terms) return [];
    const rows = [
      ["Sums", `${count(bins)}, for ${count(state.grid[0] * state.grid[1])} pixels`],
      ["h, k", `${h}, ${k}, so E is ${box ? box.join("×") : "empty"}`],
      ["λ₀", vectorText(terms[0])],
    ];
    if (double) rows.push(["Double point", vectorText(double)]);
    if (violations) rows.push(["A", bothSigns(A)], ["B", bothSigns(B)]);
    for (const [number, broken] of Object.entries(violations ?? {})) {
      rows.push([`(${number})`, `${CONDITIONS[number]} ${broken.length ? `FAILS for ${bothSigns(broken)}.` : "Holds."}`]);
    }
    if (obstacle !== undefined) rows.push(["Rounding-safe", ROUNDING[obstacle]]);
    return rows;
  }

  // The good places do not depend on the chosen direction itself, so its drag finds them once.
  function shade() {
    const sign = chosen === 3 ? 0 : SIGNS.get(state.fourth);
    const staying = state.vectors.filter((_, t) => t !== chosen && !(sign && t === 3));
    const key = JSON.stringify([chosen, sign, state.grid, staying, views.plane.high]);
    if (key === shaded.key) return;
    const places = chosen === null ? [] : Theorem.goodPlaces(state.grid, state.vectors, chosen, sign);
    shaded = { key, places };
    element("plane").firstElementChild.replaceChildren(...Drawing.shading(views.plane, places));
    const where = ["at no place", "at the green place"][places.length] ?? `at ${count(places.length)} green places`;
    element("places").textContent = chosen === null
      ? "Choose a tip, to see where it gives a set of binary uniqueness."
      : `${NAMES[chosen]} gives a set of binary uniqueness ${where}.`;
  }

  function putHandle(id, view, point) {
    const [left, top] = view.place(point).map((entry) => `${Math.min(Math.max((100 * entry) / Drawing.SIDE, 0), 100)}%`);
    Object.assign(element(id).style, { left, top });
  }

  // Show the state. The field in which the reader is typing keeps its text.
  function show(typing = null) {
    const { grid, vectors, fourth } = state;
    if (SIGNS.get(fourth)) vectors[3] = Theorem.fourth(vectors, SIGNS.get(fourth));
    const found = Theorem.analyse(grid, vectors);
    if (!isDragging) {
      const far = [found.h, found.k].map((extent, axis) => Math.ceil(1.2 * Math.max(grid[axis], extent ?? 0)));
      const half = grid.map((side) => (side >> 1) + 1); // no entry of a good set is beyond this
      const inView = vectors.map((u) => u.map((entry) => Math.min(Math.abs(entry), MOST)));
      views = { plane: Drawing.View.around([half, ...inView]), ghost: new Drawing.View([0, 0], far) };
    }
    shade();
    const draw = (name, shapes) => {
      element(`${name}-figure`).hidden = !shapes;
      element(name).lastElementChild.replaceChildren(...(shapes ?? []));
    };
    draw("plane", Drawing.directions(views.plane, vectors));
    draw("ghost", Drawing.ghost(views.ghost, grid, found));
    draw("vectors", found.D && Drawing.vectors(found));
    draw("witness", found.witness && Drawing.witness(grid, found.witness));
    putHandle("corner", views.ghost, grid.map((side) => side - 0.5));
    vectors.forEach((u, t) => {
      putHandle(`tip${t}`, views.plane, u);
      element(`tip${t}`).setAttribute("aria-pressed", t === chosen);
    });

    const values = { grid: grid.join("x"), fourth, ...Object.fromEntries(vectors.map((u, t) => [`u${t}`, `${u}`])) };
    for (const [id, value] of Object.entries(values)) {
      if (id !== typing) element(id).value = value;
    }
    element("example").value = [...EXAMPLES.values()].find((own) => own === addressOf(state)) ?? "";
    [element("verdict").textContent, element("reason").textContent] = sentences(found);
    element("answer").dataset.verdict = found.verdict ?? "none";
    const cell = (name, textContent) => Object.assign(document.createElement(name), { textContent });
    element("facts").replaceChildren(...facts(found).flatMap(([name, text]) => [cell("dt", name), cell("dd", text)]));
    element("command").textContent = `tomoghost check ${grid.join("x")} ${found.S.join(" ")}`;
    element("complaint").textContent = "";
  }

  // Browsers limit how often the address may change, so it waits for a pause.
  const writeAddress = () => history.replaceState(null, "", `#${addressOf(state)}`);
  let pending;
  function changed(typing) {
    show(typing);
    clearTimeout(pending);
    pending = setTimeout(writeAddress, 200);
  }

  function orComplain(action, before = "") {
    try {
      action();
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      element("complaint").textContent = before + error.message;
    }
  }

  function setVector(t, vector) {
    state.vectors[t] = vector.map((entry) => Math.min(Math.max(entry, -mostOf(t)), mostOf(t)));
    if (t === 3) state.fourth = "free";
  }

  function snapped(point) {
    let [best, least] = [point, views.plane.unit < SNAP ? SNAP : 0];
    const [across, down] = views.plane.scales;
    for (const place of shaded.places) {
      const distance = Math.abs(place[0] - point[0]) * across + Math.abs(place[1] - point[1]) * down;
      if (distance < least) [best, least] = [place, distance];
    }
    return best;
  }

  // Let a handle be moved by the pointer and by the arrow keys.
  function movable(id, { choice, get, set, pointAt }) {
    const button = element(id);
    let grip; // where in the handle the pointer holds it, so that a mere tap moves nothing
    const inPicture = ({ clientX, clientY }) => {
      const { left, top, width } = button.parentElement.getBoundingClientRect();
      return [clientX - left, clientY - top].map((entry) => (entry * Drawing.SIDE) / width);
    };
    const choose = () => {
      chosen = choice;
      show();
    };
    button.onfocus = choose;
    button.onpointerdown = (event) => {
      const { x, y, width, height } = button.getBoundingClientRect();
      grip = Theorem.minus(inPicture(event), inPicture({ clientX: x + width / 2, clientY: y + height / 2 }));
      button.setPointerCapture(event.pointerId);
      isDragging = true;
      choose();
    };
    button.onpointermove = (event) => {
      if (!button.hasPointerCapture(event.pointerId)) return;
      const point = pointAt(Theorem.minus(inPicture(event), grip));
      if (`${point}` === `${get()}`) return;
      set(point);
      show();
    };
    button.onlostpointercapture = () => {
      isDragging = false;
      changed();
    };
    button.onkeydown = (event) => {
      const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
      if (!step) return;
      event.preventDefault();
      event.stopPropagation(); // the site may turn its pages by these keys
      set(get().map((entry, axis) => entry + step[axis] * (event.shiftKey ? 10 : 1)));
      changed();
    };
  }

  function typable(id, choice, set) {
    element(id).onfocus = () => {
      chosen = choice;
      show(id);
    };
    element(id).oninput = () => orComplain(() => {
      set(element(id).value);
      changed(id);
    });
  }

  const setGrid = (grid) => (state.grid = grid.map((side) => Math.min(Math.max(side, 1), MOST)));
  movable("corner", { choice: null, get: () => state.grid, set: setGrid, pointAt: (place) => views.ghost.pointAt(place, -0.5) });
  typable("grid", null, (text) => setGrid(parseGrid(text)));
  NAMES.forEach((_, t) => {
    const pointAt = (place) => snapped(views.plane.pointAt(place));
    movable(`tip${t}`, { choice: t, get: () => state.vectors[t], set: (vector) => setVector(t, vector), pointAt });
    typable(`u${t}`, t, (text) => setVector(t, parseVector(text, t)));
  });
  element("fourth").onchange = () => {
    state.fourth = element("fourth").value;
    changed();
  };
  element("example").onchange = () => {
    if (element("example").value) state = parseAddress(element("example").value);
    changed();
  };

  // An address that is bare, or names a heading, is given the state that the page shows.
  function follow() {
    clearTimeout(pending);
    if (!location.hash.includes("=")) writeAddress();
    orComplain(() => {
      state = parseAddress(location.hash.slice(1));
      show();
    }, "The link cannot be read. ");
  }

  state = parseAddress([...EXAMPLES.values()][0]);
  show();
  follow();
  addEventListener("hashchange", follow);
})();
