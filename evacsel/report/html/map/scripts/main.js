// The moving map's state and controls.

const PLAY_SECONDS = 20; // for a whole evacuation, unless that would be under two frames a second

function start() {
  const control = (name) => document.getElementById(`m-${name}`);
  const data = readData(control("data").textContent);
  const slider = control("time");
  const last = data.minutes.length - 1;
  const view = new View(data.extent, () => redraw("places", "frame", "picked"));
  const panes = [...control("live").querySelectorAll(".m-pane")].map(
    (figure, number) => new Pane(figure, data, data.plans[number], view),
  );
  const shown = () => panes.filter((pane) => !pane.figure.hidden);
  const shownPlans = () => shown().map((pane) => pane.plan);
  const stale = new Set();
  let pick = null;
  let picks = null; // by the value of their options
  let timer = null;

  /** Draw these parts again before the screen is next painted. */
  function redraw(...parts) {
    if (!stale.size) requestAnimationFrame(draw);
    for (const part of parts) stale.add(part);
  }

  function draw() {
    const frame = slider.valueAsNumber;
    for (const pane of shown()) {
      if (stale.has("places")) pane.drawPlaces(control("orders").checked);
      if (stale.has("frame")) pane.drawFrame(frame);
      if (stale.has("picked")) pane.drawPicked(shapeOfPick(data, pane.plan, pick));
    }
    if (stale.has("details")) {
      control("details").replaceChildren(...describePick(data, shownPlans(), pick, frame));
    }
    control("minute").textContent = `Minute ${data.minutes[frame]}`;
    slider.setAttribute("aria-valuetext", control("minute").textContent);
    stale.clear();
  }

  function step(frames) {
    slider.value = slider.valueAsNumber + frames;
    redraw("frame", "details");
  }

  function togglePlay() {
    clearInterval(timer);
    if (timer) {
      timer = null;
    } else {
      if (slider.valueAsNumber === last) step(-last);
      const advance = () => (slider.valueAsNumber < last ? step(1) : togglePlay());
      timer = setInterval(advance, Math.min(500, (1000 * PLAY_SECONDS) / last));
    }
    control("play").textContent = timer ? "Pause" : "Play";
    control("details").setAttribute("aria-live", timer ? "off" : "polite");
  }

  function choose(chosen) {
    pick = chosen;
    redraw("picked", "details");
  }

  function goTo(chosen) {
    choose(chosen);
    const { lines, rings } = shapeOfPick(data, shown()[0].plan, chosen);
    const points = (rings.length ? rings : lines).flat();
    if (points.length) view.show(boundsOf(points));
  }

  /** Give the panes the shape of the network, within limits, and fit the view to them. */
  function resize() {
    const { element } = shown()[0];
    if (!element.clientWidth) return; // the page is being printed
    const [left, top, right, bottom] = data.extent;
    const height = 64 + ((element.clientWidth - 56) * (bottom - top)) / (right - left || 1);
    control("live").style.setProperty("--height", `${Math.min(640, Math.max(380, height))}px`);
    view.width = element.clientWidth;
    view.height = element.clientHeight;
    view.onChange();
  }

  function showPlans() {
    const which = control("which")?.value ?? "both";
    panes.forEach((pane, number) => (pane.figure.hidden = which !== "both" && number !== +which));
    picks = listPicks(data, shownPlans(), control("find"));
    if (pick?.sign && !picks.has(pick.sign.id)) pick = null;
    redraw("details");
    resize();
  }

  for (const pane of panes) {
    const pickAt = (point, reach) => {
      control("find").value = "";
      choose(findPick(pane, point, reach));
    };
    listenForGestures(pane.element, view, { pick: pickAt, step, togglePlay });
  }
  slider.addEventListener("input", () => step(0));
  control("play").addEventListener("click", togglePlay);
  control("which")?.addEventListener("change", showPlans);
  control("find").addEventListener("change", (event) => goTo(picks.get(event.target.value) ?? null));
  control("orders").addEventListener("change", () => redraw("places"));
  control("in").addEventListener("click", () => view.zoomBy(1.5));
  control("out").addEventListener("click", () => view.zoomBy(1 / 1.5));
  control("whole").addEventListener("click", () => view.show(data.extent));
  addEventListener("resize", resize);
  addEventListener("afterprint", resize);

  control("live").hidden = false;
  control("stills").classList.add("m-replaced");
  if (control("which") && control("live").clientWidth < 600) control("which").value = "0";
  slider.value = 0;
  showPlans();
  step(0);
}

start();
