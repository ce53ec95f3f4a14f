// The axes of the curve editor, which convert between points and pixels. A point is an amount and a degree.
const MARGIN = { l: 46, r: 52, t: 8, b: 42 };
// The degree axis leaves room for the marks at 0 and for the names above 1.
const BOTTOM = -0.06;
const TOP = 1.08;
// A hand that stops this close to 0 or 1 meant to reach it.
const SNAP = 0.03;
// Amounts are rounded to about this many pixels.
const STEP_PIXELS = 2;

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

function roundDegree(degree) {
  if (degree < SNAP) return 0;
  if (degree > 1 - SNAP) return 1;
  return Math.round(degree * 100) / 100;
}

class Axes {
  constructor(surface, edges, isLog) {
    this.surface = surface;
    this.low = edges[0];
    this.high = edges.at(-1);
    this.isLog = isLog;
  }

  // Returns how far along the axis an amount lies, from 0 to 1.
  shareOf(amount) {
    const { low, high } = this;
    if (this.isLog) return clamp(Math.log(Math.max(amount, low) / low) / Math.log(high / low), 0, 1);
    return clamp((amount - low) / (high - low), 0, 1);
  }

  amountAt(share) {
    const { low, high } = this;
    return this.isLog ? low * (high / low) ** share : low + (high - low) * share;
  }

  // The part of the window that lies within the axes.
  get area() {
    const box = this.surface.getBoundingClientRect();
    return {
      left: box.left + MARGIN.l,
      top: box.top + MARGIN.t,
      width: box.width - MARGIN.l - MARGIN.r,
      height: box.height - MARGIN.t - MARGIN.b,
    };
  }

  pixelOf([amount, degree]) {
    const { left, top, width, height } = this.area;
    const x = left + width * this.shareOf(amount);
    const y = top + (height * (TOP - degree)) / (TOP - BOTTOM);
    return [x, y];
  }

  // Returns the point under the pointer, in round numbers.
  pointAt({ clientX, clientY }) {
    const { left, top, width, height } = this.area;
    const share = clamp((clientX - left) / width, 0, 1);
    const exact = this.amountAt(share);
    const step = 10 ** Math.round(Math.log10(this.amountAt(share + STEP_PIXELS / width) - exact));
    const amount = Number((Math.round(exact / step) * step).toPrecision(10));
    const degree = TOP - ((clientY - top) / height) * (TOP - BOTTOM);
    return [amount, roundDegree(degree)];
  }
}
