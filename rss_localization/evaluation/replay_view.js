// Draws the data of replay_view.py. Text from files is only ever set as text.
(() => {
  const data = JSON.parse(document.getElementById("replay-data").textContent);
  const [select, button, slider, svg, readout, list] = ["select", "button", "input", "svg", "output", "ol"]
    .map((tag) => document.querySelector(`#replay ${tag}`));
  const COLOURS = { tracking: "#1a8a3c", locating: "#1f77b4", unreliable: "#d98200", ambiguous: "#d98200", "": "#555" };
  const PLAYS_WITHIN = 30; // s, however long the run is
  const MOST_LABELS = 30;
  const [width, height] = data.size;
  const unit = Math.max(width, height, 1) / 100; // of markers and text
  const degrees = (angle) => (angle * 180) / Math.PI;
  const isKnown = (values) => !values.includes(null);

  function add(parent, tag, attributes = {}, text = "") {
    const element = document.createElementNS(svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return parent.appendChild(element);
  }

  const margin = 6 * unit;
  svg.setAttribute("viewBox", [-margin, -height - margin, width + 2 * margin, height + 2 * margin].join(" "));
  const world = add(svg, "g", { transform: "scale(1 -1)", fill: "none", "stroke-width": unit / 4 });
  const [ground, moving] = [add(world, "g", { class: "ground" }), add(world, "g")];
  let run, shownFloor, timer;

  function drawFloor(floor) {
    ground.replaceChildren();
    const dots = (floor.survey ?? []).map(([x, y]) => `M${x} ${y}h0`).join("");
    add(ground, "path", { d: dots, stroke: "#d5d5d5", "stroke-width": unit / 2, "stroke-linecap": "round" });
    if (floor.walls) {
      const { image, size, pose } = floor.walls;
      const transform = `translate(${pose[0]} ${pose[1]}) rotate(${degrees(pose[2])})`;
      add(ground, "image", { href: image, width: size[0], height: size[1], transform, preserveAspectRatio: "none" });
    }
    for (const [name, x, y] of floor.anchors) {
      const place = add(ground, "g", { transform: `translate(${x} ${y}) scale(${unit / 10} ${-unit / 10})` });
      add(add(place, "path", { d: "M0-11l10 18h-20z", fill: "gold", stroke: "#000", "stroke-width": 1 }), "title", {}, name);
      const halo = { stroke: "#fff", "stroke-width": 4, "paint-order": "stroke" };
      if (floor.anchors.length <= MOST_LABELS) {
        add(place, "text", { y: -16, "font-size": 18, "text-anchor": "middle", fill: "#000", ...halo }, name);
      }
    }
  }

  // A path through the frames up to `last`, broken where they are unknown or on another floor.
  function trail(points, last, floor) {
    const isShown = (n) => n >= 0 && run.floor[n] === floor && points[n][0] !== null;
    return points.slice(0, last + 1).map(([x, y], n) => (isShown(n) ? `${isShown(n - 1) ? "L" : "M"}${x} ${y}` : "")).join("");
  }

  function drawRobot(frame, floor, heard, colour) {
    const [[x, y, yaw], ellipse, truth] = [run.pose[frame], run.ellipse[frame], run.truth[frame]];
    const onFloor = run.floor[frame];
    moving.replaceChildren();
    add(moving, "path", { d: trail(run.truth, run.t.length - 1, onFloor), stroke: "#999", "stroke-dasharray": unit });
    add(moving, "path", { d: trail(run.pose, frame, onFloor), stroke: "#1f77b4", opacity: 0.6 });
    for (const [x2, y2] of heard.map(([source]) => floor.sources[source]).filter(Boolean)) {
      add(moving, "line", { class: "link", x1: x, y1: y, x2, y2, stroke: "#c9a400", opacity: 0.45 });
    }
    if (isKnown(ellipse)) {
      const transform = `translate(${x} ${y}) rotate(${degrees(ellipse[2])})`;
      add(moving, "ellipse", { rx: ellipse[0], ry: ellipse[1], transform, stroke: colour, fill: colour, "fill-opacity": 0.18 });
    }
    if (isKnown(truth)) add(moving, "circle", { class: "truth", cx: truth[0], cy: truth[1], r: unit * 0.6, fill: "#000" });
    const shape = yaw === null ? "M-1 0a1 1 0 0 0 2 0a1 1 0 0 0-2 0" : "M1.8 0L-1 1.1L-.4 0L-1-1.1z";
    const transform = `translate(${x} ${y}) rotate(${degrees(yaw ?? 0)}) scale(${unit})`;
    add(moving, "path", { class: "robot", d: shape, transform, fill: colour });
  }

  function show() {
    const frame = slider.valueAsNumber;
    const floor = data.floors[run.floor[frame]];
    const [status, [count, heard]] = [run.status[frame] ?? "", run.heard[frame] ?? [null, []]];
    if (floor !== shownFloor) drawFloor((shownFloor = floor));
    drawRobot(frame, floor, heard, Object.hasOwn(COLOURS, status) ? COLOURS[status] : "#c62828");
    const [[x, y], truth] = [run.pose[frame], run.truth[frame]];
    readout.textContent = [
      `${run.t[frame].toFixed(1)} s`,
      status && `status: ${status}`,
      floor.label && `floor: ${floor.label}${run.trulyOn[frame] ? ` (truly ${run.trulyOn[frame]})` : ""}`,
      `x ${(x + data.origin[0]).toFixed(2)}, y ${(y + data.origin[1]).toFixed(2)}`,
      isKnown(truth) && `error: ${Math.hypot(x - truth[0], y - truth[1]).toFixed(2)} m`,
      count !== null && `sources heard: ${count}`,
    ].filter(Boolean).join("\n");
    list.replaceChildren(...heard.map(([source, value, isRssi]) =>
      Object.assign(document.createElement("li"), { textContent: `${data.ids[source]}: ${value} ${isRssi ? "dBm" : "m"}` })));
  }

  function pause() {
    timer = clearInterval(timer);
    button.textContent = "Play";
  }

  function play() {
    const last = run.t.length - 1;
    const pace = Math.max(1, run.t[last] / PLAYS_WITHIN);
    if (slider.valueAsNumber === last) slider.value = 0;
    let now = run.t[slider.valueAsNumber];
    button.textContent = "Pause";
    timer = setInterval(() => {
      now += pace / 20;
      while (slider.valueAsNumber < last && run.t[slider.valueAsNumber + 1] <= now) slider.stepUp();
      if (slider.valueAsNumber === last) pause();
      show();
    }, 1000 / 20);
  }

  function choose() {
    pause();
    run = data.runs[select.selectedIndex];
    slider.max = run.t.length - 1;
    show();
  }

  select.append(...data.runs.map(({ name }) => new Option(name)));
  select.hidden = data.runs.length < 2;
  select.addEventListener("change", choose);
  slider.addEventListener("input", () => (pause(), show()));
  button.addEventListener("click", () => (timer ? pause() : play()));
  choose();
})();
