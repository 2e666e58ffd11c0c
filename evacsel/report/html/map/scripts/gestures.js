// Moving a map with the mouse, fingers and the keyboard.

const CLICK_SLACK = 5; // pixels that a pointer may stray, and still have clicked
const KEY_STEP = 40; // pixels; with Shift, a quarter of it

/** `actions` are `pick(point)`, `step(frames)` and `togglePlay()`. */
function listenForGestures(element, view, actions) {
  listenToPointers(element, view, actions);
  listenToKeys(element, view, actions);
}

function listenToPointers(element, view, actions) {
  const pointers = new Map();
  let travelled = 0;
  const locate = (event) => {
    const box = element.getBoundingClientRect();
    return [event.clientX - box.left - element.clientLeft, event.clientY - box.top - element.clientTop];
  };

  element.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    element.setPointerCapture(event.pointerId);
    element.classList.remove("m-keyed");
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, locate(event));
  });
  element.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    const now = locate(event);
    pointers.set(event.pointerId, now);
    travelled += distance(before, now);
    const other = [...pointers.values()].find((point) => point !== now);
    view.pan((before[0] - now[0]) / pointers.size, (before[1] - now[1]) / pointers.size);
    if (other) {
      view.zoomBy(distance(now, other) / (distance(before, other) || 1), between(now, other, 0.5));
    }
  });
  element.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < CLICK_SLACK) actions.pick(locate(event));
  });
  element.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  element.addEventListener("dblclick", (event) => view.zoomBy(2, locate(event)));
  const onWheel = (event) => {
    // A reader who is only scrolling past the map must not be caught by it.
    if (document.activeElement !== element && !event.ctrlKey) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    view.zoomBy(Math.exp(-pixels / 300), locate(event));
  };
  element.addEventListener("wheel", onWheel, { passive: false });
}

function listenToKeys(element, view, actions) {
  element.addEventListener("keyup", (event) => {
    if (event.key === "Tab") element.classList.add("m-keyed");
  });
  element.addEventListener("keydown", (event) => {
    const step = event.shiftKey ? KEY_STEP / 4 : KEY_STEP;
    const act = {
      ArrowLeft: () => view.pan(-step, 0),
      ArrowRight: () => view.pan(step, 0),
      ArrowUp: () => view.pan(0, -step),
      ArrowDown: () => view.pan(0, step),
      "+": () => view.zoomBy(1.5),
      "=": () => view.zoomBy(1.5),
      "-": () => view.zoomBy(1 / 1.5),
      0: () => view.show(view.extent),
      Enter: () => actions.pick([view.width / 2, view.height / 2], 20),
      " ": actions.togglePlay,
      PageUp: () => actions.step(1), // the way that a browser moves a slider
      PageDown: () => actions.step(-1),
    }[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    element.classList.add("m-keyed");
    act();
  });
}
