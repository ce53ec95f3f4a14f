// Reports the keys that steer a presentation.
export default function ({ data, setTriggerValue }) {
  const listener = (event) => {
    if (data.keys.includes(event.key)) {
      event.preventDefault();
      setTriggerValue("event", event.key);
    }
  };
  document.addEventListener("keydown", listener);
  return () => document.removeEventListener("keydown", listener);
}
