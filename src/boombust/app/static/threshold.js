// Thresholds as lines to drag across the counts, by pointer or by the arrow keys.

const SVG = "http://www.w3.org/2000/svg";
const KEYS = { ArrowUp: 1, ArrowRight: 1, ArrowDown: -1, ArrowLeft: -1, PageUp: 10, PageDown: -10 };
const NEAR_ZERO = 0.005; // of the axis

export function drawThresholds(form) {
  const figure = form.querySelector("#counts");
  if (figure) for (const row of form.querySelectorAll(".threshold-row:not([hidden])")) attach(figure, row);
}

function attach(figure, row) {
  const chart = JSON.parse(figure.dataset.chart);
  const plot = figure.querySelector(".plot");
  const [tick, input] = row.querySelectorAll("input");
  const { side } = row.dataset;
  const power = chart.stretched ? 2 : 1;
  const height = (size) => Math.min(size / chart.top, 1) ** (1 / power);
  const fromTop = (size) => `${100 * (1 - height(size))}%`;
  const isEvent = (size) => (side === "below" ? size < +input.value : size > +input.value);

  const marks = plot.querySelector("svg").appendChild(document.createElementNS(SVG, "g"));
  const handle = plot.appendChild(document.createElement("div"));
  handle.appendChild(document.createElement("span")).textContent = "↕";
  Object.assign(handle, { className: "handle", tabIndex: 0 });
  handle.setAttribute("role", "slider");
  setAttributes(handle, {
    "aria-label": input.getAttribute("aria-label"),
    "aria-orientation": "vertical",
    "aria-valuemin": 0,
    "aria-valuemax": chart.top,
  });

  function draw() {
    const level = input.valueAsNumber;
    const sum = (tally) => tally.reduce((total, [, times]) => total + times, 0);
    const caught = sum(chart.tally.filter(([size]) => isEvent(size)));
    const words = `${written(caught)} of ${written(sum(chart.tally))} past censuses`;
    row.querySelector("output").textContent = level >= 0 ? words : "";
    handle.hidden = !(tick.checked && level >= 0);
    figure.querySelector("#drag-hint").hidden = !plot.querySelector(".handle:not([hidden])");
    marks.replaceChildren();
    if (handle.hidden) return;
    handle.style.top = fromTop(level);
    setAttributes(handle, { "aria-valuenow": level, "aria-valuetext": `${level}: ${words}` });
    const band =
      side === "below"
        ? { y: fromTop(level), height: `${100 * height(level)}%` }
        : { y: 0, height: fromTop(level) };
    marks.append(shape("rect", { class: "danger", width: "100%", ...band }));
    for (const [x, size] of chart.points.filter(([, size]) => isEvent(size))) {
      marks.append(shape("use", { class: "event", href: "#mark-event", x: `${100 * x}%`, y: fromTop(size) }));
    }
  }

  // A round number, at this share of the axis.
  function levelAt(share) {
    const size = chart.top * Math.min(Math.max(share, NEAR_ZERO), 1) ** power;
    const rounded = Number(size.toPrecision(size.toExponential() < "3" ? 3 : 2));
    return chart.whole ? Math.max(Math.round(rounded), 1) : rounded;
  }

  function moveTo(level) {
    input.value = level;
    input.dispatchEvent(new Event("input", { bubbles: true }));
  }

  handle.onpointerdown = (event) => handle.setPointerCapture(event.pointerId);
  handle.onpointermove = (event) => {
    if (!handle.hasPointerCapture(event.pointerId)) return;
    const box = plot.getBoundingClientRect();
    moveTo(levelAt((box.bottom - event.clientY) / box.height));
  };
  handle.onkeydown = (event) => {
    const step = KEYS[event.key] / 100;
    if (!step) return;
    event.preventDefault();
    // Rounding may swallow a small step, so go on until the number changes.
    let share = height(+input.value) + step;
    while (levelAt(share) === +input.value && share > 0 && share < 1) share += step;
    moveTo(levelAt(share));
  };
  input.addEventListener("input", () => {
    tick.checked = true;
    draw();
  });
  tick.addEventListener("change", draw);
  draw();
}

function written(number) {
  return number.toLocaleString("en", { maximumSignificantDigits: 12 });
}

function shape(tag, attributes) {
  return setAttributes(document.createElementNS(SVG, tag), attributes);
}

function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}
