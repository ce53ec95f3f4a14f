// A Plotly chart that reports clicks. Streamlit calls this again, on the same node, whenever the data changes.
const EDGE_PIXELS = 30;

export default function ({ parentElement, data, setStateValue }) {
  let frame = parentElement.querySelector(".pg-chart");
  if (!frame) {
    frame = parentElement.appendChild(element("div", { className: "pg-chart" }, element("div")));
    onResizeOrTheme(frame, () => draw(frame));
  }
  frame.shown = { ...data, figure: JSON.parse(data.figure), setStateValue };
  frame.style.maxHeight = data.mostHeight ? `${data.mostHeight}px` : "";
  frame.firstChild.style.height = `${frame.shown.figure.layout.height}px`;
  draw(frame);
}

async function draw(frame) {
  const Plotly = await loadPlotly(frame.shown.script);
  const { figure, config, tools } = frame.shown;
  const plot = frame.firstChild;
  const font = pageFont(frame);
  const modebar = { bgcolor: "rgba(0,0,0,0)", color: "#8a94a0", activecolor: font.color };
  const layout = { ...structuredClone(figure.layout), font, modebar, width: frame.clientWidth };
  const buttons = [["zoomIn2d", "zoomOut2d", "pan2d", "resetScale2d"]];
  await Plotly.react(plot, figure.data, layout, {
    ...config, responsive: false, doubleClick: false, displayModeBar: tools, modeBarButtons: buttons,
  });
  bringIntoView(frame, figure.layout.meta?.focus);
  if (!frame.isListening) listen(frame, plot);
  frame.isListening = true;
}

// Brings a newly selected mark into view. The focus is its distance from the top, in pixels.
function bringIntoView(frame, focus) {
  const isAbove = focus < frame.scrollTop + EDGE_PIXELS;
  const isBelow = focus > frame.scrollTop + frame.clientHeight - EDGE_PIXELS;
  if (focus !== frame.focused && (isAbove || isBelow)) frame.scrollTop = focus - frame.clientHeight / 2;
  frame.focused = focus;
}

function listen(frame, plot) {
  plot.on("plotly_hover", () => frame.classList.add("pg-hovering"));
  plot.on("plotly_unhover", () => frame.classList.remove("pg-hovering"));
  plot.on("plotly_click", ({ points }) => {
    const meaning = points?.[0]?.customdata;
    if (meaning !== undefined) report(frame.shown.setStateValue, meaning);
  });
}
