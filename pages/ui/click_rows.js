// HTML that the server has escaped, whose rows answer to a click or to Enter.
export default function ({ parentElement, data, setStateValue }) {
  let frame = parentElement.querySelector(".pg-clickable");
  frame ??= parentElement.appendChild(document.createElement("div"));
  frame.className = "pg-clickable";
  frame.innerHTML = data.html;

  const pick = (event) => {
    const row = event.target.closest("[data-value]");
    if (row) report(setStateValue, row.dataset.value);
  };
  frame.onclick = pick;
  frame.onkeydown = (event) => {
    if (event.key === "Enter") pick(event);
  };
}
