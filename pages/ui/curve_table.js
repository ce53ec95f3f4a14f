// The table of the curve editor, with a row per region and two fields per point.
const FIELDS = ["amount", "degree"];

// What is no number reaches Python as null, and is refused there with the reason.
function typedNumber(text) {
  const hasDecimalComma = /^[^.,]*,\d{1,2}$/.test(text.trim());
  const plain = hasDecimalComma ? text.replace(",", ".") : text;
  return plain.trim() && Number.isFinite(Number(plain)) ? Number(plain) : null;
}

class PointTable {
  constructor(editor) {
    this.editor = editor;
    this.node = element("div", {
      className: "pg-points",
      title: "Points, as amount | degree. Click a name to draw that region.",
    });
  }

  // The fields stay while the table keeps its shape, so that typing and the focus are never disturbed.
  draw() {
    const { data, regions, active } = this.editor;
    const rows = regions.map(({ name, colour, points }) => [name, colour, points.length]);
    const shape = JSON.stringify([data.item, data.linked, rows]);
    if (shape !== this.shape) this.rebuild();
    this.shape = shape;

    const numbers = regions.flatMap(({ points }) => points.flat());
    this.node.querySelectorAll("input").forEach((input, index) => {
      if (!input.isBeingTyped) input.value = numbers[index] ?? "";
    });
    this.node.querySelectorAll(":scope > button").forEach((button, region) => {
      button.setAttribute("aria-pressed", region === active);
    });
  }

  rebuild() {
    const focused = this.node.contains(document.activeElement) && document.activeElement.ariaLabel;
    this.node.replaceChildren(...this.editor.regions.flatMap((_, region) => this.makeRow(region)));
    const controls = [...this.node.querySelectorAll("[aria-label]")];
    controls.find((control) => control.ariaLabel === focused)?.focus();
  }

  makeRow(region) {
    const { editor } = this;
    const { name, colour, points } = editor.regions[region];
    const label = element("button", { textContent: name, onclick: () => editor.choose({ active: region }) });
    label.style.setProperty("--region", colour);
    const cells = points.map((_, index) => this.makeCell(region, index));
    const add = element("button", {
      textContent: "+",
      ariaLabel: `Add a point to ${name}`,
      disabled: editor.data.linked,
      onclick: () => editor.appendPoint(region),
    });
    return [label, element("div", {}, ...cells, add)];
  }

  makeCell(region, index) {
    const { editor } = this;
    const fields = FIELDS.map((_, axis) => this.makeField(region, index, axis));
    const remove = element("button", {
      textContent: "×",
      ariaLabel: `Remove point ${index + 1} of ${editor.regions[region].name}`,
      disabled: editor.data.linked,
      onclick: () => editor.removePoint(region, index),
    });
    return element("span", { className: "pg-point" }, ...fields, remove);
  }

  makeField(region, index, axis) {
    const { editor } = this;
    return element("input", {
      ariaLabel: `${editor.regions[region].name}, point ${index + 1}, ${FIELDS[axis]}`,
      inputMode: "decimal",
      disabled: editor.data.linked && FIELDS[axis] === "degree",
      oninput: ({ target }) => (target.isBeingTyped = true),
      onblur: ({ target }) => (target.isBeingTyped = false),
      onchange: ({ target }) => {
        target.isBeingTyped = false;
        editor.setNumber(region, index, axis, typedNumber(target.value));
      },
    });
  }
}
