// An event is sent as state, which a run that is cut short cannot lose. Its id tells it from an equal one.
function report(setStateValue, value) {
  setStateValue("event", { id: Math.random(), value });
}
