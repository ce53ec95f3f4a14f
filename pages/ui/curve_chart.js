// The Plotly traces and layout of the curve editor: the curves over a histogram of the amounts.
const GRID = "rgba(138, 148, 160, 0.25)";
const CLEAR = "rgba(0,0,0,0)";
// On a logarithmic axis a straight piece is a bend, which is drawn in this many parts.
const PARTS_OF_A_BEND = 24;
const TALLEST_BAR = 0.9;
const LONGEST_NAME = 20;
// A name that stands further right than this share of the axis goes to the left of its peak.
const NEAR_THE_END = 0.8;
const ROOM_ABOVE_RESPONSE = 1.15;

// Plotly reads tags, so users' text is escaped.
function escaped(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function coordinates(points, leastAmount = -Infinity) {
  return {
    x: points.map(([amount]) => Math.max(amount, leastAmount)),
    y: points.map(([, degree]) => degree),
  };
}

// Returns the points of a curve from one end of the axis to the other.
function outline(points, axes) {
  if (!points.length) return [];
  const [firstAmount, firstDegree] = points[0];
  const [, lastDegree] = points.at(-1);
  const corners = [[Math.min(axes.low, firstAmount), firstDegree], ...points, [axes.high, lastDegree]];
  const parts = axes.isLog ? PARTS_OF_A_BEND : 1;
  const ways = Array.from({ length: parts }, (_, part) => (part / parts) ** 2);
  return corners.flatMap(([x, y], index) => {
    const [nextX, nextY] = corners[index + 1] ?? [x, y];
    return ways.map((way) => [x + (nextX - x) * way, y + (nextY - y) * way]);
  });
}

function regionTraces({ name, colour, points }, isActive, axes) {
  const readable = points.filter((point) => !point.includes(null));
  const line = {
    ...coordinates(outline(readable, axes), axes.low),
    name: escaped(name),
    mode: "lines",
    line: { color: colour, width: isActive ? 3.5 : 2 },
    fill: "tozeroy",
    fillcolor: colour + (isActive ? "22" : "0d"),
  };
  const handles = {
    ...coordinates(readable, axes.low),
    mode: "markers",
    cliponaxis: false,
    marker: { color: colour, size: isActive ? 14 : 11, line: { color: "white", width: 1.5 } },
  };
  return [line, handles];
}

// Returns the traces that change during a drag: those of the regions, and the freehand stroke.
function curveTraces(regions, active, stroke, axes) {
  const traces = regions.flatMap((region, index) => regionTraces(region, index === active, axes));
  const line = { color: regions[active].colour, width: 3, dash: "dot" };
  return [...traces, { ...coordinates(stroke), mode: "lines", line }];
}

function histogramTrace({ edges, counts }) {
  const most = Math.max(...counts, 1);
  return {
    x: edges,
    y: [...counts, 0].map((count) => (TALLEST_BAR * count) / most),
    mode: "lines",
    line: { shape: "hv", width: 0 },
    fill: "tozeroy",
    fillcolor: "rgba(138, 148, 160, 0.3)",
  };
}

// Returns the trace of what follows each amount, which has an axis of its own.
function responseTrace({ amounts, rates }, color) {
  return {
    x: amounts,
    y: rates,
    yaxis: "y2",
    mode: "lines+markers",
    line: { color, width: 1.5, dash: "dot" },
    marker: { color, symbol: "diamond", size: 8 },
  };
}

function nameAtPeak({ name, colour, points }, axes) {
  const [amount, degree] = points.reduce((best, point) => (point[1] > best[1] ? point : best));
  const share = axes.shareOf(amount);
  const standsLeft = share > NEAR_THE_END;
  return {
    text: `<b>${escaped(name.slice(0, LONGEST_NAME))}</b>`,
    font: { color: colour },
    showarrow: false,
    xref: "paper",
    x: share,
    y: degree,
    xanchor: standsLeft ? "right" : "left",
    xshift: standsLeft ? -8 : 8,
    yshift: 11,
  };
}

function amountTitle({ histogram, response }) {
  const beyond = histogram.beyond ? ` (${histogram.beyond.toLocaleString("en")} lie further right)` : "";
  const legend = response ? ` ◆ ${escaped(response.meaning)}` : "";
  return `Amount. Grey: how many lines${beyond}.${legend}`;
}

function chartLayout(data, regions, axes, font) {
  const axis = { gridcolor: GRID, zeroline: false, fixedrange: true };
  const amounts = [axes.low, axes.high];
  const highestRate = Math.max(...(data.response?.rates ?? []), Number.EPSILON);
  return {
    width: axes.surface.clientWidth,
    height: axes.surface.clientHeight,
    margin: { ...MARGIN, autoexpand: false },
    font,
    paper_bgcolor: CLEAR,
    plot_bgcolor: CLEAR,
    showlegend: false,
    annotations: regions.filter(({ points }) => points.length).map((region) => nameAtPeak(region, axes)),
    xaxis: {
      ...axis,
      type: axes.isLog ? "log" : "linear",
      range: axes.isLog ? amounts.map(Math.log10) : amounts,
      dtick: axes.isLog ? "D2" : undefined,
      tickformat: ",~g",
      title: { text: amountTitle(data), standoff: 4 },
    },
    yaxis: {
      ...axis,
      range: [BOTTOM, TOP],
      tickvals: [0, 0.5, 1],
      title: { text: "Degree", standoff: 4 },
    },
    yaxis2: {
      visible: Boolean(data.response),
      overlaying: "y",
      side: "right",
      showgrid: false,
      zeroline: false,
      nticks: 4,
      range: [BOTTOM, TOP].map((end) => end * ROOM_ABOVE_RESPONSE * highestRate),
      tickformat: ".0%",
    },
  };
}
