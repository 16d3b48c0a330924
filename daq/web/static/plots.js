// The drift and temperature plots. Plotly is large, so it is fetched after the first view.

import { h, update } from "./dom.js";
import { figures, number } from "./words.js";

const COLOURS = ["#0072b2", "#009e73", "#7b5ea7", "#c98500", "#3fa0d8", "#b8608f", "#4d6275", "#7f8f1e"];
const RED = "#b42318";
const GRID = "#e9edf1";
const CONFIG = {
  responsive: true,
  displaylogo: false,
  showTips: false,
  doubleClick: "reset",
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

let loading;
function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    const script = h("script", { src: "static/plotly.js" });
    script.onload = resolve;
    script.onerror = () => {
      loading = null;
      reject(new Error("Plotly could not be fetched."));
    };
    document.head.append(script);
  });
  return loading;
}

// Plotly reads a little HTML in its labels.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

// `curves` is the answer from the server, which may be partial, or an error. Returns the
// milliseconds that drawing took.
export async function drawPlots(place, curves, procedure) {
  if (!place.firstChild) place.append(frame("Drift from baseline"), frame("Temperature"), h("p.progress"));
  const [drift, heat, note] = place.children;
  const unfinished = `Reading the history: ${number(Math.floor(100 * curves.progress))} %. These curves are not complete yet.`;
  note.textContent = curves.error ?? (curves.progress < 1 ? unfinished : "");
  if (!curves.cells?.length) return 0;
  await loadPlotly();
  if (!place.isConnected) return 0;
  const begun = performance.now();
  heat.hidden = !curves.cells[0].elapsed_h.length;
  await draw(drift, driftPlot(curves.units, procedure));
  if (!heat.hidden) await draw(heat, temperaturePlot(curves.cells[0], procedure));
  return performance.now() - begun;
}

// Plotly holds on to a plot until it is told to let go.
const drawn = new Set();
export function releasePlots() {
  for (const plot of drawn) if (!plot.isConnected && drawn.delete(plot)) Plotly.purge(plot);
}

function frame(caption) {
  const toggle = h("label", { hidden: "" }, h("input", { type: "checkbox" }), "Full range");
  return h("figure", h("figcaption", caption, h("span.legend"), toggle), h(".plot"));
}

// `focus` is the range that matters, where the whole would dwarf it. The reader can ask for all.
async function draw(figure, content) {
  const { traces, shapes, legend, x, y, focus, include, empty, fromZero = true } = content;
  const [plot, toggle] = [figure.querySelector(".plot"), figure.querySelector("input")];
  update(figure.querySelector(".legend"), legend.map((text) => h("span", text)));
  toggle.parentNode.hidden = !focus;
  toggle.onchange = () => draw(figure, content);
  const axis = (text) => ({ title: { text, standoff: 6 }, gridcolor: GRID, zerolinecolor: "#c5cdd6", automargin: true, visible: !empty });
  const focused = focus && !toggle.checked;
  const isTouched = matchMedia("(pointer: coarse)").matches; // then the plot's buttons always show
  drawn.add(plot);
  const layout = {
    shapes,
    annotations: empty ? [{ text: empty, xref: "paper", yref: "paper", showarrow: false }] : [],
    xaxis: { ...axis(x), rangemode: fromZero ? "tozero" : "normal" },
    yaxis: { ...axis(y), ...(focused ? { range: [...focus] } : { autorange: true, autorangeoptions: { include } }) },
    uirevision: `${toggle.checked}`, // an update keeps the reader's zoom
    margin: { l: 52, r: 8, t: isTouched ? 26 : 8, b: 40 },
    font: { family: getComputedStyle(plot).fontFamily, size: 12, color: "#55626f" },
    hovermode: "closest",
    showlegend: false,
    dragmode: isTouched ? false : "zoom", // a finger must still scroll
  };
  await Plotly.react(plot, traces, layout, CONFIG);
}

// A point with a gap on both sides has no line to show it.
function line(x, y, colour, width, dotted) {
  const alone = y.map((value, n) => value != null && y[n - 1] == null && y[n + 1] == null);
  const trace = { x, y, mode: "lines", line: { color: colour, width } };
  if (!dotted && !alone.includes(true)) return trace;
  return { ...trace, mode: "lines+markers", marker: { size: dotted ? 5 : alone.map((is) => (is ? 4 : 0)), opacity: 1, line: { width: 0 } } };
}

function extent(lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of lists.flat()) if (value != null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

const across = (y0, y1) => ({ xref: "paper", x0: 0, x1: 1, y0, y1 });
// Hours, or minutes where it is all over within one.
function clockFor(times_h) {
  const [unit, factor] = extent(times_h)[1] < 1 ? ["min", 60] : ["h", 1];
  return { unit, at: `at %{x:,.5~r} ${unit}`, of: (hours) => hours.map((value) => value * factor) };
}

const hover = (text) => `<b>%{meta}</b><br>${text}<extra></extra>`;

function driftPlot(units, procedure) {
  const hasWholes = units.some((unit) => unit.of !== "specimen");
  const clock = clockFor(units.map((unit) => unit.stress_h.slice(-1)));
  const traces = units.map((unit, n) => {
    const whole = unit.of !== "specimen";
    const colour = hasWholes && !whole ? "#b4bec9" : COLOURS[n % COLOURS.length];
    const width = whole ? 2.5 : units.length > 1 ? 1.1 : 1.6;
    return {
      ...line(clock.of(unit.stress_h), unit.drift_percent, colour, width, procedure === "readpoints"),
      meta: plain(whole ? `${unit.unit} (${unit.of})` : unit.unit),
      hovertemplate: hover(`%{y:+.3f} % ${clock.at}`),
    };
  });
  const [failures, opens] = marks(units, clock);
  const limits = limitsOf(units);
  const percents = limits.map((limit) => limit.percent);
  const [low, high] = extent(units.map((unit) => unit.drift_percent));
  const reach = 2 * Math.max(...percents.map(Math.abs));
  const clipped = limits.length && (high > reach || low < -reach);
  const focus = [Math.max(Math.min(low, ...percents), -reach), Math.min(Math.max(high, ...percents), reach)];
  return {
    traces: [...traces, failures, opens],
    shapes: percents.map((at) => ({ type: "line", ...across(at, at), line: { color: RED, width: 1.2, dash: "dash" } })),
    legend: [
      ...limits.map(({ mode, percent }) => `- - limit (${mode}): ${figures(percent)} %`),
      ...(failures.x.length ? ["✕ failed"] : []),
      ...(opens.x.length ? ["○ open"] : []),
    ],
    include: percents.map((at) => 1.08 * at),
    empty: low > high && "Curves begin once there is a baseline.",
    x: `Stress time (${clock.unit})`,
    y: "Drift (%)",
    focus: clipped && [focus[0] - reach / 20, focus[1] + reach / 20],
  };
}

// A limit in ohms is another drift for each unit. Then only the tightest is drawn.
function limitsOf(units) {
  const tightest = new Map();
  for (const limit of units.flatMap((unit) => unit.limits).filter((limit) => limit.percent != null)) {
    const key = `${Math.sign(limit.percent)} ${limit.mode}`;
    const other = tightest.get(key) ?? limit;
    const varies = other.varies || Math.abs(other.percent - limit.percent) > 1e-6;
    const { percent } = Math.abs(limit.percent) < Math.abs(other.percent) ? limit : other;
    tightest.set(key, { mode: varies ? `${limit.mode}, at its tightest` : limit.mode, percent, varies });
  }
  return [...tightest.values()];
}

// A cross at each failure's first bad reading, and a ring where a unit went open.
function marks(units, clock) {
  const before = (unit, at_h) => unit.drift_percent.findLast((y, n) => y != null && unit.stress_h[n] <= at_h + 1e-6) ?? 0;
  const opens = units.flatMap((unit) => unit.opens_h.map((at_h) => [at_h, before(unit, at_h), unit.unit]));
  const failures = units
    .filter((unit) => unit.failed_ohm != null && unit.baseline_ohm)
    .map((unit) => [unit.failed_h, 100 * (unit.failed_ohm / unit.baseline_ohm - 1), unit.unit]);
  const trace = (points, symbol, text) => ({
    x: clock.of(points.map(([x]) => x)),
    y: points.map(([, y]) => y),
    text: points.map(([, , name]) => plain(name)),
    mode: "markers",
    marker: { symbol, size: 8, color: RED, line: { color: RED, width: 1.8 } },
    hovertemplate: `<b>%{text}</b><br>${text} ${clock.at}<extra></extra>`,
  });
  return [trace(failures, "x-thin", "Failed"), trace(opens, "circle-open", "Open")];
}

function temperaturePlot({ cell, elapsed_h, temperature_c, band_c: [low, high] }, procedure) {
  // The first warm-up would dwarf the band. Every excursion after it stays in view.
  const arrival = temperature_c.findIndex((value) => value != null && value >= low);
  const [coldest, hottest] = extent([temperature_c.slice(arrival)]);
  const margin = (high - low) / 2;
  const focus = [Math.min(coldest, low) - margin, Math.max(hottest, high) + margin];
  const hasHeated = procedure === "continuous" && arrival > 0 && extent([temperature_c])[0] < focus[0];
  const clock = clockFor([elapsed_h]);
  const trace = line(clock.of(elapsed_h), temperature_c, "#26323e", 1, false);
  return {
    traces: [{ ...trace, meta: plain(cell), hovertemplate: hover(`%{y:.2f} °C ${clock.at}`) }],
    shapes: [{ type: "rect", ...across(low, high), fillcolor: "rgba(26, 127, 78, 0.14)", line: { width: 0 } }],
    legend: [],
    fromZero: procedure !== "isothermal",
    x: `Elapsed time (${clock.unit})`,
    y: "°C",
    focus: hasHeated && focus,
  };
}
