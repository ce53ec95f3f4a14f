// Presses the button of a file that has just been made, once. If that fails, the button is there for the user.
export default function ({ data }) {
  if (window.pgfumFetched === data.key) return;
  const timer = setInterval(() => {
    const button = document.querySelector(`.st-key-file-${data.key} button`);
    if (!button || button.disabled) return;
    clearInterval(timer);
    if (window.pgfumFetched !== data.key) button.click();
    window.pgfumFetched = data.key;
  }, 50);
  return () => clearInterval(timer);
}
