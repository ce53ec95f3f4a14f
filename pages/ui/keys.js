// Reports the keys that steer a presentation.
export default function ({ data, setStateValue }) {
  const listener = (event) => {
    if (data.keys.includes(event.key)) {
      event.preventDefault();
      report(setStateValue, event.key);
    }
  };
  document.addEventListener("keydown", listener);
  return () => document.removeEventListener("keydown", listener);
}
