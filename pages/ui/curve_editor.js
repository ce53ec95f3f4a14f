// The curve editor and its gestures. A drag stays in the browser, and Python gets the curves on release.
const TOOLS = { move: "Move points", draw: "Draw freehand", add: "Add a point", remove: "Remove a point" };
const GRAB_PIXELS = 16;
// Of points that coincide, the chosen region's counts as this much nearer.
const ACTIVE_PIXELS = 3;
// An edit that Python has not answered after this time is taken as lost.
const ANSWER_MILLISECONDS = 4000;
// A point that is added at the end lies this share of the axis after the last one.
const APPENDED_SHARE = 0.1;

export default function ({ parentElement, data, setStateValue }) {
  let root = parentElement.querySelector(".pg-editor");
  root ??= parentElement.appendChild(element("div", { className: "pg-editor" }));
  root.editor ??= new Editor(root, data.answered);
  root.editor.receive(data, setStateValue);
}

class Editor {
  constructor(root, answered) {
    this.root = root;
    this.sent = answered; // Edits are numbered, and this is the number of the last one.
    this.tool = "move";
    this.active = 0;
    this.gesture = null;

    this.buttons = Object.entries(TOOLS).map(([tool, textContent]) =>
      element("button", { textContent, value: tool, onclick: () => this.choose({ tool }) }),
    );
    this.readout = element("span", { className: "pg-readout pg-small" });
    this.plot = element("div");
    this.surface = element("div", {
      className: "pg-surface",
      onpointerdown: (event) => this.press(event),
      onpointermove: (event) => this.move(event),
      onpointerup: () => this.release(),
      onpointercancel: () => this.showLatest(),
    });
    this.table = new PointTable(this);
    root.append(
      element("div", { className: "pg-tools" }, ...this.buttons, this.readout),
      element("div", { className: "pg-canvas" }, this.plot, this.surface),
      this.table.node,
    );
    onResizeOrTheme(root, () => this.drawChart());
  }

  // An answer to an older edit would undo a newer one, so it waits for the last.
  receive(data, send) {
    this.latest = data;
    this.send = send;
    clearTimeout(this.timer);
    if (this.gesture) return;
    if (data.answered >= this.sent) this.showLatest();
    else this.timer = setTimeout(() => this.showLatest(), ANSWER_MILLISECONDS);
  }

  showLatest() {
    this.data = this.latest;
    this.sent = this.data.answered;
    this.gesture = null;
    this.regions = structuredClone(this.data.regions);
    this.axes = new Axes(this.surface, this.data.histogram.edges, this.data.log);
    this.choose({
      active: Math.min(this.active, this.regions.length - 1),
      tool: this.data.linked ? "move" : this.tool,
    });
  }

  choose({ tool = this.tool, active = this.active }) {
    this.tool = tool;
    this.active = active;
    this.draw();
  }

  commit(extra = {}) {
    clearTimeout(this.timer);
    this.sent += 1;
    const regions = this.regions.map(({ name, points }) => [name, structuredClone(points)]);
    report(this.send, { number: this.sent, item: this.data.item, regions, ...extra });
    this.draw();
  }

  // Gestures

  findNearest(event) {
    let best = null;
    for (const [region, { points }] of this.regions.entries()) {
      const headStart = region === this.active ? ACTIVE_PIXELS : 0;
      for (const [index, point] of points.entries()) {
        const [x, y] = this.axes.pixelOf(point);
        const distance = Math.hypot(x - event.clientX, y - event.clientY) - headStart;
        if (distance < (best?.distance ?? GRAB_PIXELS)) best = { region, index, distance };
      }
    }
    return best;
  }

  press(event) {
    const point = this.axes.pointAt(event);
    const near = this.findNearest(event);
    if (this.tool === "add") {
      this.addPoint(this.active, point);
    } else if (this.tool === "draw") {
      this.surface.setPointerCapture(event.pointerId);
      this.gesture = { stroke: [point] };
    } else if (near && this.tool === "remove") {
      this.removePoint(near.region, near.index);
    } else if (near) {
      this.surface.setPointerCapture(event.pointerId);
      this.gesture = this.grab(near.region, near.index);
      this.choose({ active: near.region });
    }
  }

  // Returns the points that move with this one, and the amounts between which they must stay.
  grab(region, index) {
    const { points } = this.regions[region];
    if (!this.data.linked) {
      return {
        held: [points[index]],
        low: points[index - 1]?.[0] ?? -Infinity,
        high: points[index + 1]?.[0] ?? Infinity,
      };
    }
    const [amount] = points[index];
    const all = this.regions.flatMap((each) => each.points);
    const amounts = all.map(([at]) => at);
    return {
      held: all.filter(([at]) => at === amount),
      low: Math.max(...amounts.filter((at) => at < amount)),
      high: Math.min(...amounts.filter((at) => at > amount)),
    };
  }

  move(event) {
    const [amount, degree] = this.axes.pointAt(event);
    this.readout.textContent = `amount ${amount}, degree ${degree}`;
    if (this.gesture) {
      this.drag(amount, degree);
      this.frame ??= requestAnimationFrame(() => this.redrawCurves());
    } else if (this.tool === "move") {
      this.surface.style.cursor = this.findNearest(event) ? "grab" : "default";
    }
  }

  drag(amount, degree) {
    const { stroke, held, low, high } = this.gesture;
    this.gesture.hasMoved = true;
    if (stroke) {
      stroke.push([amount, degree]);
    } else if (!this.data.linked) {
      held[0][0] = clamp(amount, low, high);
      held[0][1] = degree;
    } else if (low < amount && amount < high) {
      for (const point of held) point[0] = amount;
    }
  }

  release() {
    const { gesture } = this;
    this.gesture = null;
    if (!gesture) return;
    if (!gesture.hasMoved) this.receive(this.latest, this.send);
    else if (gesture.stroke) this.commit({ stroke: gesture.stroke, drawn: this.regions[this.active].name });
    else this.commit();
  }

  // Edits

  addPoint(region, point) {
    const { points } = this.regions[region];
    const place = points.filter(([amount]) => amount <= point[0]).length;
    points.splice(place, 0, point);
    this.commit();
  }

  appendPoint(region) {
    const [amount, degree] = this.regions[region].points.at(-1);
    const further = amount + APPENDED_SHARE * this.axes.high;
    this.addPoint(region, [Number(further.toPrecision(3)), degree]);
  }

  removePoint(region, index) {
    this.regions[region].points.splice(index, 1);
    this.commit();
  }

  // Axis 0 is the amount, which linked points share. Axis 1 is the degree.
  setNumber(region, index, axis, number) {
    const held = axis === 0 ? this.grab(region, index).held : [this.regions[region].points[index]];
    for (const point of held) point[axis] = number;
    this.commit();
  }

  // Drawing

  draw() {
    for (const button of this.buttons) {
      button.setAttribute("aria-pressed", button.value === this.tool);
      button.disabled = this.data.linked && button.value !== "move";
    }
    this.surface.style.cursor = this.tool === "move" ? "default" : "crosshair";
    this.table.draw();
    this.drawChart();
  }

  listCurveTraces() {
    return curveTraces(this.regions, this.active, this.gesture?.stroke ?? [], this.axes);
  }

  async drawChart() {
    this.Plotly = await loadPlotly(this.data.script);
    const { data } = this;
    const font = pageFont(this.root);
    const traces = [histogramTrace(data.histogram), ...this.listCurveTraces()];
    if (data.response) traces.push(responseTrace(data.response, font.color));
    const layout = chartLayout(data, this.regions, this.axes, font);
    await this.Plotly.react(this.plot, traces, layout, { ...data.config, responsive: false, staticPlot: true });
  }

  // During a drag only the curves change. They come after the histogram's trace.
  redrawCurves() {
    this.frame = null;
    const traces = this.listCurveTraces();
    const update = { x: traces.map(({ x }) => x), y: traces.map(({ y }) => y) };
    const places = traces.map((_, index) => index + 1);
    this.Plotly?.restyle(this.plot, update, places);
  }
}
