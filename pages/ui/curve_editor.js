// The curves over a histogram, with their table. A drag stays in the browser; Python gets the curves on release.
const MARGIN = { l: 46, r: 52, t: 8, b: 42 };
const DEGREES = [-0.06, 1.08];
const GRAB_PIXELS = 16;
const ANSWER_MILLISECONDS = 4000;
const TOOLS = { move: "Move points", draw: "Draw freehand", add: "Add a point", remove: "Remove a point" };
const GRID = "rgba(138, 148, 160, 0.25)";

export default function ({ parentElement, data, setStateValue }) {
  const root = parentElement.querySelector(".pg-editor") ?? parentElement.appendChild(element("div", { className: "pg-editor" }));
  root.editor ??= new Editor(root, data.answered);
  root.editor.receive(data, setStateValue);
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const escaped = (text) => text.replace(/[&<>]/g, (sign) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[sign]);

// What Python cannot take for a number reaches it as null, and is refused there with the reason.
function typedNumber(text) {
  const plain = /^[^.,]*,\d{1,2}$/.test(text.trim()) ? text.replace(",", ".") : text;
  return plain.trim() && Number.isFinite(Number(plain)) ? Number(plain) : null;
}

class Editor {
  constructor(root, answered) {
    Object.assign(this, { root, sent: answered, tool: "move", active: 0, gesture: null });
    this.buttons = Object.entries(TOOLS).map(([tool, textContent]) =>
      element("button", { textContent, value: tool, onclick: () => this.choose({ tool }) }));
    this.readout = element("span", { className: "pg-readout pg-small" });
    this.plot = element("div");
    this.surface = element("div", {
      className: "pg-surface",
      onpointerdown: (event) => this.press(event),
      onpointermove: (event) => this.move(event),
      onpointerup: () => this.release(),
      onpointercancel: () => this.showData(),
    });
    this.table = element("div", { className: "pg-points", title: "Points, as amount | degree. Click a name to draw that region." });
    root.append(
      element("div", { className: "pg-tools" }, ...this.buttons, this.readout),
      element("div", { className: "pg-canvas" }, this.plot, this.surface),
      this.table,
    );
    onResizeOrTheme(root, () => this.drawChart());
  }

  // An answer to an older edit would undo a newer one, so it waits for the last.
  receive(data, send) {
    Object.assign(this, { latest: data, send });
    clearTimeout(this.timer);
    if (this.gesture) return;
    if (data.answered >= this.sent) this.showData();
    else this.timer = setTimeout(() => this.showData(), ANSWER_MILLISECONDS);
  }

  showData() {
    Object.assign(this, { data: this.latest, gesture: null, sent: this.latest.answered });
    this.regions = structuredClone(this.data.regions);
    this.choose({ active: Math.min(this.active, this.regions.length - 1), tool: this.data.linked ? "move" : this.tool });
  }

  choose(state) {
    Object.assign(this, state);
    for (const button of this.buttons) {
      button.setAttribute("aria-pressed", button.value === this.tool);
      button.disabled = this.data.linked && button.value !== "move";
    }
    this.surface.style.cursor = this.tool === "move" ? "default" : "crosshair";
    this.drawTable();
    this.drawChart();
  }

  commit(extra = {}) {
    clearTimeout(this.timer);
    const regions = this.regions.map(({ name, points }) => [name, structuredClone(points)]);
    report(this.send, { number: ++this.sent, item: this.data.item, regions, ...extra });
    this.choose({});
  }

  // Geometry. A share is how far along the axis an amount lies.

  get span() {
    const { edges } = this.data.histogram;
    return [edges[0], edges.at(-1)];
  }

  shareOf(amount) {
    const [low, high] = this.span;
    return clamp(this.data.log ? Math.log(Math.max(amount, low) / low) / Math.log(high / low) : (amount - low) / (high - low), 0, 1);
  }

  amountAt(share) {
    const [low, high] = this.span;
    return this.data.log ? low * (high / low) ** share : low + (high - low) * share;
  }

  get area() {
    const box = this.surface.getBoundingClientRect();
    return { left: box.left + MARGIN.l, top: box.top + MARGIN.t, width: box.width - MARGIN.l - MARGIN.r, height: box.height - MARGIN.t - MARGIN.b };
  }

  pixelOf([amount, degree]) {
    const { left, top, width, height } = this.area;
    return [left + width * this.shareOf(amount), top + (height * (DEGREES[1] - degree)) / (DEGREES[1] - DEGREES[0])];
  }

  // Amounts are round, to about a pixel, and degrees snap to 0 and 1.
  pointAt({ clientX, clientY }) {
    const { left, top, width, height } = this.area;
    const share = clamp((clientX - left) / width, 0, 1);
    const step = 10 ** Math.round(Math.log10(this.amountAt(share + 2 / width) - this.amountAt(share)));
    const amount = Number((Math.round(this.amountAt(share) / step) * step).toPrecision(10));
    const degree = DEGREES[1] - ((clientY - top) / height) * (DEGREES[1] - DEGREES[0]);
    return [amount, degree < 0.03 ? 0 : degree > 0.97 ? 1 : Math.round(degree * 100) / 100];
  }

  // Of points that coincide, the chosen region's wins.
  nearest(event) {
    let best = null;
    this.regions.forEach(({ points }, region) => points.forEach((point, index) => {
      const [x, y] = this.pixelOf(point);
      const distance = Math.hypot(x - event.clientX, y - event.clientY) - 3 * (region === this.active);
      if (distance < (best?.distance ?? GRAB_PIXELS)) best = { region, index, distance };
    }));
    return best;
  }

  // Gestures

  press(event) {
    const near = this.nearest(event);
    if (this.tool === "add") return this.addPoint(this.active, this.pointAt(event));
    if (this.tool === "remove") return near && this.removePoint(near.region, near.index);
    if (this.tool === "move" && !near) return;
    this.surface.setPointerCapture(event.pointerId);
    this.gesture = this.tool === "draw" ? { stroke: [this.pointAt(event)] } : this.grab(near);
    if (this.tool === "move") this.choose({ active: near.region });
  }

  grab({ region, index }) {
    const { points } = this.regions[region];
    const [amount] = points[index];
    if (!this.data.linked) return { held: [points[index]], low: points[index - 1]?.[0] ?? -Infinity, high: points[index + 1]?.[0] ?? Infinity };
    const all = this.regions.flatMap((each) => each.points);
    const amounts = all.map(([at]) => at);
    return {
      held: all.filter(([at]) => at === amount),
      low: Math.max(...amounts.filter((at) => at < amount)),
      high: Math.min(...amounts.filter((at) => at > amount)),
    };
  }

  move(event) {
    const [amount, degree] = this.pointAt(event);
    const { gesture } = this;
    this.readout.textContent = `amount ${amount}, degree ${degree}`;
    if (!gesture) {
      if (this.tool === "move") this.surface.style.cursor = this.nearest(event) ? "grab" : "default";
      return;
    }
    if (gesture.stroke) gesture.stroke.push([amount, degree]);
    else if (!this.data.linked) gesture.held[0].splice(0, 2, clamp(amount, gesture.low, gesture.high), degree);
    else if (gesture.low < amount && amount < gesture.high) gesture.held.forEach((point) => (point[0] = amount));
    gesture.hasMoved = true;
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      const traces = this.curveTraces();
      this.Plotly?.restyle(this.plot, { x: traces.map(({ x }) => x), y: traces.map(({ y }) => y) }, traces.map((_, index) => index + 1));
    });
  }

  release() {
    const { gesture } = this;
    this.gesture = null;
    if (gesture?.hasMoved) this.commit(gesture.stroke ? { stroke: gesture.stroke, drawn: this.regions[this.active].name } : {});
    else if (gesture) this.receive(this.latest, this.send);
  }

  addPoint(region, point) {
    const { points } = this.regions[region];
    points.splice(points.filter(([amount]) => amount <= point[0]).length, 0, point);
    this.commit();
  }

  removePoint(region, index) {
    this.regions[region].points.splice(index, 1);
    this.commit();
  }

  typed(region, index, axis, text) {
    const point = this.regions[region].points[index];
    const held = this.data.linked && axis === 0 ? this.grab({ region, index }).held : [point];
    held.forEach((each) => (each[axis] = typedNumber(text)));
    this.commit();
  }

  // Drawing

  curveTraces() {
    const [low, high] = this.span;
    const traces = this.regions.flatMap(({ name, colour, points }, region) => {
      const shown = points.filter((point) => !point.includes(null));
      const corners = shown.length ? [[Math.min(low, shown[0][0]), shown[0][1]], ...shown, [high, shown.at(-1)[1]]] : [];
      // On a log axis a straight piece is a bend.
      const parts = this.data.log ? 24 : 1;
      const line = corners.flatMap(([x, y], index) => {
        const [nextX, nextY] = corners[index + 1] ?? [x, y];
        return Array.from({ length: parts }, (_, part) => (part / parts) ** 2).map((way) => [x + (nextX - x) * way, y + (nextY - y) * way]);
      });
      const place = (list) => ({ x: list.map(([x]) => Math.max(x, low)), y: list.map(([, y]) => y) });
      const isActive = region === this.active;
      return [
        { ...place(line), name: escaped(name), mode: "lines", line: { color: colour, width: isActive ? 3.5 : 2 }, fill: "tozeroy", fillcolor: colour + (isActive ? "22" : "0d") },
        { ...place(shown), mode: "markers", cliponaxis: false, marker: { color: colour, size: isActive ? 14 : 11, line: { color: "white", width: 1.5 } } },
      ];
    });
    const stroke = this.gesture?.stroke ?? [];
    const line = { color: this.regions[this.active].colour, width: 3, dash: "dot" };
    return [...traces, { x: stroke.map(([x]) => x), y: stroke.map(([, y]) => y), mode: "lines", line }];
  }

  // What follows each amount, on an axis of its own.
  responseTraces() {
    const { response } = this.data;
    const { color } = pageFont(this.root);
    return response ? [{ x: response.amounts, y: response.rates, yaxis: "y2", mode: "lines+markers", line: { color, width: 1.5, dash: "dot" }, marker: { color, symbol: "diamond", size: 8 } }] : [];
  }

  async drawChart() {
    this.Plotly = await loadPlotly(this.data.script);
    const { histogram: { edges, counts, beyond }, log, config, response } = this.data;
    const most = Math.max(...counts, 1);
    const bars = {
      x: edges, y: [...counts, 0].map((count) => (0.9 * count) / most), mode: "lines", fill: "tozeroy",
      line: { shape: "hv", width: 0 }, fillcolor: "rgba(138, 148, 160, 0.3)",
    };
    const title = `Amount. Grey: how many lines${beyond ? ` (${beyond.toLocaleString("en")} lie further right)` : ""}.${response ? ` ◆ ${escaped(response.meaning)}` : ""}`;
    const axis = { gridcolor: GRID, zeroline: false, fixedrange: true };
    const annotations = this.regions.filter(({ points }) => points.length).map(({ name, colour, points }) => {
      const [amount, degree] = points.reduce((best, point) => (point[1] > best[1] ? point : best));
      const xanchor = this.shareOf(amount) > 0.8 ? "right" : "left";
      const text = `<b>${escaped(name.slice(0, 20))}</b>`;
      return { text, xref: "paper", x: this.shareOf(amount), y: degree, xanchor, xshift: xanchor === "left" ? 8 : -8, yshift: 11, showarrow: false, font: { color: colour } };
    });
    await this.Plotly.react(this.plot, [bars, ...this.curveTraces(), ...this.responseTraces()], {
      width: this.surface.clientWidth, height: this.surface.clientHeight, margin: { ...MARGIN, autoexpand: false },
      font: pageFont(this.root), paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)", showlegend: false, annotations,
      xaxis: { ...axis, type: log ? "log" : "linear", range: log ? this.span.map(Math.log10) : this.span, dtick: log ? "D2" : undefined, tickformat: ",~g", title: { text: title, standoff: 4 } },
      yaxis: { ...axis, range: [...DEGREES], tickvals: [0, 0.5, 1], title: { text: "Degree", standoff: 4 } },
      yaxis2: {
        overlaying: "y", side: "right", showgrid: false, zeroline: false, visible: Boolean(response), nticks: 4,
        range: DEGREES.map((end) => end * 1.15 * Math.max(...(response?.rates ?? []), 1e-9)), tickformat: ".0%",
      },
    }, { ...config, responsive: false, staticPlot: true });
  }

  // Inputs stay while the table keeps its shape, so that typing and the focus are never disturbed.
  drawTable() {
    const shape = JSON.stringify([this.data.item, this.data.linked, this.regions.map(({ name, colour, points }) => [name, colour, points.length])]);
    if (shape !== this.shape) {
      const focused = this.table.contains(document.activeElement) && document.activeElement.ariaLabel;
      this.shape = shape;
      this.table.replaceChildren(...this.regions.flatMap((_, region) => this.tableRow(region)));
      [...this.table.querySelectorAll("[aria-label]")].find((node) => node.ariaLabel === focused)?.focus();
    }
    const numbers = this.regions.flatMap(({ points }) => points.flat());
    this.table.querySelectorAll("input").forEach((input, index) => {
      if (!input.isDirty) input.value = numbers[index] ?? "";
    });
    this.table.querySelectorAll(":scope > button").forEach((button, region) => button.setAttribute("aria-pressed", region === this.active));
  }

  tableRow(region) {
    const { name, colour, points } = this.regions[region];
    const disabled = this.data.linked;
    const cells = points.map((_, index) => {
      const inputs = ["amount", "degree"].map((what, axis) => element("input", {
        ariaLabel: `${name}, point ${index + 1}, ${what}`, inputMode: "decimal", disabled: disabled && axis === 1,
        oninput: ({ target }) => (target.isDirty = true),
        onblur: ({ target }) => (target.isDirty = false),
        onchange: ({ target }) => {
          target.isDirty = false;
          this.typed(region, index, axis, target.value);
        },
      }));
      const remove = element("button", { textContent: "×", ariaLabel: `Remove point ${index + 1} of ${name}`, disabled, onclick: () => this.removePoint(region, index) });
      return element("span", { className: "pg-point" }, ...inputs, remove);
    });
    const append = () => {
      const [amount, degree] = this.regions[region].points.at(-1);
      this.addPoint(region, [Number((amount + this.span[1] / 10).toPrecision(3)), degree]);
    };
    const add = element("button", { textContent: "+", ariaLabel: `Add a point to ${name}`, disabled, onclick: append });
    const label = element("button", { textContent: name, onclick: () => this.choose({ active: region }) });
    label.style.setProperty("--region", colour);
    return [label, element("div", {}, ...cells, add)];
  }
}
