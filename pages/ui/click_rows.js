// HTML that the server has escaped, whose rows answer to a click or to Enter.
export default function ({ parentElement, data, setStateValue }) {
  const frame = parentElement.querySelector(".pg-clickable") ?? parentElement.appendChild(document.createElement("div"));
  frame.className = "pg-clickable";
  frame.innerHTML = data.html;
  frame.onclick = frame.onkeydown = (event) => {
    const row = event.target.closest("[data-value]");
    if (row && (event.type === "click" || event.key === "Enter")) report(setStateValue, row.dataset.value);
  };
}
