// What every page needs of the browser: the work in the address, and one meaning per click.
export default function ({ data }) {
  if (window.pgfumPage !== data.page) document.querySelector("[data-testid=stMain]")?.scrollTo(0, 0);
  window.pgfumPage = data.page;
  const isFirst = !window.pgfumWork;
  window.pgfumWork = data.work;
  keepWorkInAddress();
  if (isFirst) {
    watchHistory();
    ignoreStrayDoubleClicks();
  }
}

function withWork(address) {
  const url = new URL(address ?? location.href, location.href);
  url.searchParams.set("work", window.pgfumWork);
  url.searchParams.sort();
  return url.href;
}

function keepWorkInAddress() {
  history.replaceState(history.state, "", withWork());
}

// Streamlit changes the query and the page in two steps. Only a new page makes an entry, so Back needs one press.
function watchHistory() {
  const push = history.pushState.bind(history);
  const replace = history.replaceState.bind(history);
  history.replaceState = (state, title, address) => replace(state, title, withWork(address));
  history.pushState = (state, title, address) => {
    const isSamePage = new URL(withWork(address)).pathname === location.pathname;
    (isSamePage ? replace : push)(state, title, withWork(address));
  };
  addEventListener("popstate", keepWorkInAddress);
}

// After the first click of a double click, a quick page puts another thing's button under the pointer.
function ignoreStrayDoubleClicks() {
  let first = null;
  document.addEventListener("click", (event) => {
    const thing = event.target.closest?.("[data-value], [data-testid=stElementContainer]:has(> .stButton)");
    const name = thing && (thing.dataset.value ?? thing.className.match(/st-key-\S+/)?.[0] ?? thing.textContent);
    if (event.detail <= 1) first = name;
    else if (name && name !== first) event.stopPropagation();
  }, { capture: true });
}
