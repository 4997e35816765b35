// The viewer that the report and the preview share. All that comes from a user is set as text, and never as markup.

const $ = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

function colorOf(channels, full = 255) {
  const swatch = element("i", "swatch");
  swatch.style.background = `rgb(${[...channels].slice(0, 3).map((value) => (value * 255) / full)})`;
  return [swatch, [...channels].map((value) => (full === 1 ? Number(value).toFixed(3) : value)).join(", ")];
}

async function loadedImage(url) {
  const image = new Image();
  image.src = url;
  await image.decode();
  return image;
}

function canvasOf(pixels) {
  const canvas = Object.assign(document.createElement("canvas"), { width: pixels.width, height: pixels.height });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas;
}

async function inflated(blob) {
  return new Uint8Array(await new Response(blob.stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer());
}

// The picture after any number of draws. A change holds after less before, so it can be applied and taken back.
class Steps {
  static async from(facts) {
    const text = atob(facts.changes);
    const packed = new Uint8Array(text.length);
    for (let at = 0; at < text.length; at++) packed[at] = text.charCodeAt(at);
    return new Steps(facts, await inflated(new Blob([packed])));
  }

  constructor({ size: [width, height], draws, merged }, bytes) {
    Object.assign(this, { width, height, draws, merged, bytes, count: merged });
    this.own = draws.filter((draw) => draw.box);
    let offset = 4 * width * height;
    this.levels = bytes.slice(0, offset);
    this.own.forEach((draw, index) => {
      Object.assign(draw, { step: index + 1, offset });
      if (index >= merged) offset += 4 * (draw.box[2] - draw.box[0]) * (draw.box[3] - draw.box[1]);
    });
  }

  pixelsAfter(count) {
    while (this.count < count) this.#apply(this.own[this.count++], 1);
    while (this.count > Math.max(count, this.merged)) this.#apply(this.own[--this.count], -1);
    return new ImageData(new Uint8ClampedArray(this.levels), this.width);
  }

  #apply({ box: [left, top, right, bottom], offset }, sign) {
    for (let y = top; y < bottom; y++) {
      const end = 4 * (y * this.width + right);
      for (let at = 4 * (y * this.width + left); at < end; at++) this.levels[at] += sign * this.bytes[offset++];
    }
  }

  // The draws that changed a pixel. Of those that were merged into the first picture, only the boxes are known.
  historyOf(x, y) {
    let color = this.bytes.slice(4 * (y * this.width + x), 4 * (y * this.width + x + 1));
    const rows = [];
    for (const draw of this.own) {
      const [left, top, right, bottom] = draw.box;
      if (x < left || x >= right || y < top || y >= bottom) continue;
      if (draw.step <= this.merged) {
        rows.push({ draw });
        continue;
      }
      const at = draw.offset + 4 * ((y - top) * (right - left) + x - left);
      const after = color.map((level, channel) => level + this.bytes[at + channel]);
      if (after.some((level, channel) => level !== color[channel])) rows.push({ draw, before: color, after });
      color = after;
    }
    return rows;
  }
}

// The picture, with its zoom, its pan and its marked pixel.
class Stage {
  zoom = 1;
  left = 0; // Where the picture's corner is, in device pixels.
  top = 0;
  isFitted = true;
  mark = null;
  pointer = null;
  outline = null;
  overlay = null;
  #touches = new Map();
  #travel = 0;

  constructor(onMark, onStep) {
    Object.assign(this, { onMark, onStep });
    const stage = $("stage");
    new ResizeObserver(() => this.paint()).observe(stage);
    stage.onpointerdown = (event) => this.#press(event);
    stage.onpointermove = (event) => this.#move(event);
    stage.onpointerup = stage.onpointercancel = (event) => this.#release(event);
    stage.onpointerleave = () => this.#point(null);
    stage.onkeydown = (event) => this.#key(event);
    stage.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    $("zoom-in").onclick = () => this.#zoomOnMark(2);
    $("zoom-out").onclick = () => this.#zoomOnMark(0.5);
    $("zoom-fit").onclick = () => this.#fit();
    $("background").onchange = () => ($("behind").className = $("background").value);
  }

  show(pixels) {
    this.pixels = pixels;
    this.picture = canvasOf(pixels);
    this.paint();
  }

  paint() {
    if (!this.picture) return;
    const [screen, box, { width, height }] = [$("screen"), $("stage").getBoundingClientRect(), this.picture];
    [screen.width, screen.height] = [box.width, box.height].map((side) => Math.round(side * devicePixelRatio));
    if (this.isFitted) {
      const room = Math.min(screen.width / width, screen.height / height);
      this.zoom = room < 2 ? room : Math.floor(room);
      [this.left, this.top] = [(screen.width - this.zoom * width) / 2, (screen.height - this.zoom * height) / 2];
    }
    this.left = clamp(this.left, screen.width / 2 - this.zoom * width, screen.width / 2);
    this.top = clamp(this.top, screen.height / 2 - this.zoom * height, screen.height / 2);
    const place = this.#onScreen([0, 0, width, height]);
    ["left", "top", "width", "height"].forEach((key, at) => ($("behind").style[key] = `${place[at] / devicePixelRatio}px`));
    const context = screen.getContext("2d");
    context.imageSmoothingEnabled = this.zoom < 1;
    context.drawImage(this.picture, ...place);
    if (this.overlay) context.drawImage(this.overlay, ...place);
    if (this.outline) this.#frame(context, this.outline, "#f5a65b", 1);
    if (this.mark) this.#frame(context, [...this.mark, this.mark[0] + 1, this.mark[1] + 1], "#fff", Math.max(1, 5 - this.zoom));
    $("zoom-fit").textContent = `${Math.round((100 * this.zoom) / devicePixelRatio)}%`;
    this.#point(this.pointer);
  }

  setMark(x, y) {
    this.mark = [clamp(x, 0, this.picture.width - 1), clamp(y, 0, this.picture.height - 1)];
    const [left, top, side] = this.#onScreen([...this.mark, this.mark[0] + 1, this.mark[1] + 1]);
    this.left += clamp(left, 0, $("screen").width - side) - left;
    this.top += clamp(top, 0, $("screen").height - side) - top;
    this.paint();
    this.onMark();
  }

  #onScreen([left, top, right, bottom]) {
    const [x, y] = [Math.round(this.left + this.zoom * left), Math.round(this.top + this.zoom * top)];
    return [x, y, Math.round(this.left + this.zoom * right) - x, Math.round(this.top + this.zoom * bottom) - y];
  }

  // It goes round the box, and hides none of it.
  #frame(context, box, color, gap) {
    const [x, y, width, height] = this.#onScreen(box);
    for (const [style, reach] of [["#000", gap + 1], [color, gap]]) {
      context.strokeStyle = style;
      context.strokeRect(x - reach + 0.5, y - reach + 0.5, width + 2 * reach - 1, height + 2 * reach - 1);
    }
  }

  #placeOf(event) {
    const box = $("stage").getBoundingClientRect();
    return [(event.clientX - box.left) * devicePixelRatio, (event.clientY - box.top) * devicePixelRatio];
  }

  #pixelAt([x, y]) {
    const [column, row] = [(x - this.left) / this.zoom, (y - this.top) / this.zoom].map(Math.floor);
    return column >= 0 && row >= 0 && column < this.picture?.width && row < this.picture?.height ? [column, row] : null;
  }

  #point(place) {
    this.pointer = place;
    const [x, y] = (place && this.#pixelAt(place)) ?? this.mark ?? [];
    const at = 4 * (y * this.pixels?.width + x);
    $("pointer").replaceChildren(...(at >= 0 ? [`(${x}, ${y})  `, ...colorOf(this.pixels.data.slice(at, at + 4))] : []));
  }

  #zoomAbout([x, y], factor) {
    const zoom = clamp(this.zoom * factor, 1 / 16, 128);
    this.left = x + ((this.left - x) * zoom) / this.zoom;
    this.top = y + ((this.top - y) * zoom) / this.zoom;
    this.zoom = zoom;
    this.#pan(0, 0);
  }

  #zoomOnMark(factor) {
    const middle = [$("screen").width / 2, $("screen").height / 2];
    const place = this.mark && [this.left + this.zoom * (this.mark[0] + 0.5), this.top + this.zoom * (this.mark[1] + 0.5)];
    this.#zoomAbout(place ?? middle, 2 ** Math.round(Math.log2(this.zoom * factor)) / this.zoom);
  }

  #pan(across, down) {
    Object.assign(this, { left: this.left + across, top: this.top + down, isFitted: false }).paint();
  }

  #fit() {
    Object.assign(this, { isFitted: true }).paint();
  }

  #wheel(event) {
    event.preventDefault();
    this.#zoomAbout(this.#placeOf(event), 2 ** (-clamp(event.deltaY, -100, 100) / 200));
  }

  #press(event) {
    $("stage").setPointerCapture(event.pointerId);
    this.#touches.set(event.pointerId, this.#placeOf(event));
    this.#travel = this.#touches.size > 1 ? Infinity : 0;
  }

  #move(event) {
    const [now, then] = [this.#placeOf(event), this.#touches.get(event.pointerId)];
    this.#point(now);
    if (!then) return;
    this.#touches.set(event.pointerId, now);
    const other = [...this.#touches.values()].find((place) => place !== now);
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    this.#travel += apart(now, then);
    if (other) this.#zoomAbout(other, apart(now, other) / Math.max(apart(then, other), 1));
    else if (this.#travel > 4) this.#pan(now[0] - then[0], now[1] - then[1]);
  }

  #release(event) {
    const pixel = this.#touches.delete(event.pointerId) && this.#travel <= 4 && this.#pixelAt(this.#placeOf(event));
    if (pixel) this.setMark(...pixel);
  }

  #key(event) {
    const far = event.shiftKey ? 10 : 1;
    const nudge = (across, down) => {
      const [x, y] = this.mark ?? [this.picture.width >> 1, this.picture.height >> 1];
      this.pointer = null;
      this.setMark(x + far * across, y + far * down);
    };
    const action = {
      arrowleft: () => nudge(-1, 0), arrowright: () => nudge(1, 0), arrowup: () => nudge(0, -1), arrowdown: () => nudge(0, 1),
      a: () => this.#pan(60, 0), d: () => this.#pan(-60, 0), w: () => this.#pan(0, 60), s: () => this.#pan(0, -60),
      "+": () => this.#zoomOnMark(2), "=": () => this.#zoomOnMark(2), "-": () => this.#zoomOnMark(0.5), 0: () => this.#fit(),
      ",": () => this.onStep(-1), ".": () => this.onStep(1),
    }[event.key.toLowerCase()];
    if (!action || !this.picture || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}

function nameOf(draw) {
  const words = [draw.name, draw.call, draw.layer && `in ${draw.layer}`].filter(Boolean).join(" · ");
  return [words, " ", Object.assign(element("code", "", draw.code), { title: draw.code })];
}

// The table of draws, which sorts by any column.
class DrawTable {
  static COLUMNS = [["number", "#", "number"], ["name", "draw", ""], ["fragments", "fragments", "number"], ["ms", "ms", "number"]];
  key = "number";
  sign = 1;

  constructor(onPick) {
    this.onPick = onPick;
    const headings = DrawTable.COLUMNS.map(([key, title, className]) => {
      const button = Object.assign(element("button", "", title), { onclick: () => this.sortBy(key) });
      return Object.assign(element("th", className, button), { id: `by-${key}` });
    });
    $("draws").tHead.append(element("tr", "", ...headings, element("th", "")));
  }

  show(draws) {
    const slowest = draws.reduce((most, draw) => Math.max(most, draw.ms), 1e-9);
    this.rows = new Map(draws.map((draw) => [draw, this.#row(draw, draw.ms / slowest)]));
    const total = draws.reduce((sum, draw) => sum + draw.ms, 0).toFixed(2);
    const worst = draws.find((draw) => draw.ms === slowest);
    const lead = worst ? `: ${draws.length.toLocaleString("en")} in ${total} ms. The slowest is ${worst.name}, at ${worst.ms.toFixed(2)} ms.` : "";
    $("draws-title").textContent = `Draws${lead}`;
    this.#sort();
  }

  sortBy(key) {
    this.sign = key === this.key ? -this.sign : key === "ms" || key === "fragments" ? -1 : 1;
    this.key = key;
    this.#sort();
  }

  highlight(draw) {
    this.current?.classList.remove("current");
    this.current = this.rows.get(draw);
    this.current?.classList.add("current");
  }

  #row(draw, share) {
    const bar = element("div", "bar");
    bar.style.width = `${100 * share}%`;
    const [number, fragments, ms] = [draw.number, draw.fragments.toLocaleString("en"), draw.ms.toFixed(3)].map((text) => element("td", "number", text));
    return pickable(element("tr", "", number, element("td", "name", ...nameOf(draw)), fragments, ms, element("td", "time", bar)), () => this.onPick(draw));
  }

  #sort() {
    const collator = new Intl.Collator("en", { numeric: true });
    const compare = (a, b) => (this.key === "name" ? collator.compare(a.name, b.name) : a[this.key] - b[this.key]);
    const sorted = document.createDocumentFragment();
    for (const draw of [...this.rows.keys()].sort((a, b) => this.sign * compare(a, b))) sorted.append(this.rows.get(draw));
    $("draws").tBodies[0].replaceChildren(sorted);
    $("draws").tBodies[0].firstChild?.setAttribute("tabindex", 0);
    for (const [key] of DrawTable.COLUMNS) $(`by-${key}`).ariaSort = key !== this.key ? null : this.sign > 0 ? "ascending" : "descending";
  }
}

// Tab reaches a table's first row, arrows go to the others, and Enter picks one.
function pickable(row, pick) {
  const onkeydown = (event) => {
    const next = { ArrowDown: row.nextSibling, ArrowUp: row.previousSibling, Enter: row }[event.key];
    if (!next) return;
    event.preventDefault();
    next === row ? pick() : next.focus();
  };
  return Object.assign(row, { tabIndex: -1, onclick: pick, onkeydown });
}

class Viewer {
  steps = null;

  // A page gives `onMark`, which is to show the marked pixel's history; and `mapNamed`, which finds a heat map.
  constructor({ maps, mapNamed, onMark }) {
    this.stage = new Stage(onMark, (change) => this.stepTo(Number($("step").value) + change));
    this.table = new DrawTable((draw) => this.stepTo(draw.step ?? Infinity));
    this.mapNamed = mapNamed;
    $("show").append(...maps.map((name) => element("option", "", name)));
    $("show").onchange = () => this.showMap();
    $("step").oninput = () => this.stepTo(Number($("step").value));
    $("step-back").onclick = () => this.stage.onStep(-1);
    $("step-on").onclick = () => this.stage.onStep(1);
    this.setSteps(null);
  }

  setSteps(steps, whyNone = "") {
    this.steps = steps;
    Object.assign($("step"), { min: steps?.merged ?? 0, max: steps?.own.length ?? 0 });
    for (const id of ["step", "step-back", "step-on"]) $(id).disabled = !steps;
    this.table.show(steps?.draws ?? []);
    this.stage.outline = null;
    $("step-name").textContent = whyNone;
    this.stepTo(Infinity);
  }

  stepTo(wanted) {
    if (!this.steps) return;
    const { own, merged } = this.steps;
    const count = ($("step").value = clamp(wanted, merged, own.length));
    const draw = own[count - 1];
    const start = merged && count === merged ? ` The first ${merged} are one step, to keep this page small.` : "";
    $("step-name").replaceChildren(`After ${count} of ${own.length} draws.${start} `, ...(draw ? [`#${draw.number} `, ...nameOf(draw)] : []));
    this.table.highlight(draw);
    this.stage.outline = wanted <= own.length && draw?.box[2] > draw?.box[0] ? draw.box : null;
    this.stage.show(this.steps.pixelsAfter(count));
  }

  async showMap() {
    const asked = (this.askedMap = {});
    const map = $("show").selectedIndex ? await this.mapNamed($("show").value) : null;
    const overlay = map && (await loadedImage(map.picture));
    if (asked !== this.askedMap) return;
    $("legend").hidden = !map;
    if (map) {
      const [ramp, ticks, caption] = $("legend").children;
      ramp.src = map.ramp;
      ticks.replaceChildren(...map.ticks.map((tick) => element("span", "", tick)));
      caption.textContent = map.caption;
    }
    Object.assign(this.stage, { overlay }).paint();
  }

  // Each row has a `draw`, and its `cells` under the headings.
  showHistory(summary, headings = [], rows = [], note = "", command = "") {
    $("summary").textContent = summary;
    $("history").hidden = !rows.length;
    $("history").tHead.replaceChildren(element("tr", "", ...["#", "draw", ...headings].map((text) => element("th", "", text))));
    const lines = rows.map(({ draw, cells }) => {
      const row = element("tr", "", element("td", "", draw.number ?? ""), element("td", "name", ...nameOf(draw)));
      row.append(...cells.map((cell) => element("td", "", ...cell)));
      const own = () => this.steps?.own.find((each) => each.number === draw.number);
      return pickable(row, () => own() && this.stepTo(own().step));
    });
    $("history").tBodies[0].replaceChildren(...lines);
    lines[0]?.setAttribute("tabindex", 0);
    $("history").parentNode.scrollTop = $("history").offsetHeight; // The last matter most.
    $("history-note").textContent = note;
    $("command").textContent = command;
  }
}
