// Shared by the chart components. Streamlit sets window.Plotly too, so we keep our own.
function loadPlotly(address) {
  window.pgfumPlotly ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: address });
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      window.pgfumPlotly = undefined;
      reject(new Error("Plotly did not load. Reload the page."));
    };
    document.head.append(script);
  });
  return window.pgfumPlotly;
}

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function pageFont(node) {
  const style = getComputedStyle(node);
  return { color: style.color, family: style.fontFamily, size: 13 };
}

// A change of theme shows as a change of the text colour, which a transition turns into an event.
function onResizeOrTheme(node, redraw) {
  let width = node.clientWidth;
  new ResizeObserver(() => {
    if (node.clientWidth && node.clientWidth !== width) redraw();
    width = node.clientWidth;
  }).observe(node);
  node.style.transition = "color 1ms";
  node.addEventListener("transitionend", (event) => event.target === node && redraw());
}
