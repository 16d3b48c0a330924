// A cell: its oven, its grid of specimens, and the places for its plots.

import { bar, fact, h, link } from "./dom.js";
import { hours, number, ohms, percent, sentence, when } from "./words.js";

const PHASES = { stress: "Under stress", reading: "Being read" };
const STATES = {
  waiting: ["", "No baseline yet"],
  ok: ["", "Within its criteria"],
  near: ["▲", "Near a criterion"],
  suspect: ["!", "To be confirmed"],
  open: ["!", "Reads open"],
  failed: ["✕", "Failed"],
  removed: ["–", "Removed"],
  excluded: ["–", "Excluded"],
};

export function cellCard(run, cell) {
  const wholesFirst = (a, b) => (a.of === "specimen") - (b.of === "specimen");
  const units = run.units.filter((unit) => unit.cell === cell.cell);
  const groups = [...new Set(units.map((unit) => unit.group))];
  return h(
    "section.card.cell",
    h(".heading", h("h2", cell.cell), phase(run, cell), h("span.muted", progress(cell)), oven(run, cell)),
    groups.map((group) => [
      groups.length > 1 && h("h3", group),
      h(".grid", units.filter((unit) => unit.group === group).sort(wholesFirst).map((unit) => tile(run, unit))),
    ]),
    plots(run, cell),
  );
}

export function cellTable(run) {
  const row = (cell) =>
    h("tr", h("th", cell.cell), h("td", phase(run, cell)), h("td.muted", progress(cell)), h("td", oven(run, cell)));
  return h("table.cells", h("tbody", run.status.cells.map(row)));
}

export function key(run) {
  const criteria = Object.entries(run.criteria).map(([mode, text]) => (text.endsWith(mode) ? text : `${text} (${mode})`));
  return h("p.key", `A unit fails at ${criteria.join(", or ")}. A tile's bar fills as it nears that; ▲ marks 80 %.`);
}

export function unitCard(run, unit) {
  const [sign, state] = STATES[unit.state];
  const { log } = unit;
  const cell = run.status.cells.find((each) => each.cell === unit.cell);
  const wiring = unit.channel == null ? "" : `, channel ${unit.channel}`;
  const limits = unit.limits.map((limit) => `limit (${limit.mode}): ${ohms(limit.ohm)}`).join("; ");
  return h(
    "section.card.unit",
    h(
      ".heading",
      h("h2", title(unit)),
      h(`span.chip.${unit.state}`, `${sign} ${state}`),
      h("span.muted", `Cell ${unit.cell}, group ${unit.group}${wiring}`),
      oven(run, cell),
    ),
    h(
      "dl.facts",
      fact("Last drift", percent(unit.drift_percent), unit.nearness != null && bar(unit.nearness)),
      fact("Last judged value", ohms(unit.resistance_ohm)),
      fact("Baseline", ohms(unit.baseline_ohm), limits),
      log?.mode
        ? [
            fact(`Failed (${log.mode}) by`, hours(log.time_h), log.failed_at && when(log.failed_at)),
            fact("Last good", hours(log.last_good_h)),
          ]
        : log?.time_h != null && fact("Survived", hours(log.time_h)),
    ),
    plots(run, cell, unit),
  );
}

const title = (unit) => (unit.of === "specimen" ? unit.unit : `${unit.unit} (${unit.of})`);

// Where the oven stands: 0 at the foot of its band, 1 at the top, and null if that is not known.
function inBand(run, { cell, stale, temperature_c }) {
  const [low, high] = run.bands_c[cell];
  return stale || temperature_c == null ? null : (temperature_c - low) / (high - low || Number.EPSILON);
}

// An oven below its band is only heating, until the daemon says otherwise.
function isAstray(run, cell) {
  const [at, alarmed] = [inBand(run, cell), run.status.alarms.some((alarm) => alarm.subject === cell.cell)];
  return cell.phase === "stress" && (at > 1 || (at < 0 && alarmed));
}

function phase(run, cell) {
  if (cell.phase === "done") return h("span.chip", "Done");
  if (cell.hold) return h("span.chip.failed", `! ${sentence(cell.hold)}`);
  if (run.status.state !== "running") return h("span.chip.failed", "! Not watched");
  if (cell.phase === "stress" && inBand(run, cell) < 0) return h("span.chip", isAstray(run, cell) ? "Too cool to count" : "Heating");
  if (cell.phase === "reading" && run.procedure === "isothermal") return h("span.chip", "Waiting");
  return h("span.chip", PHASES[cell.phase] ?? sentence(cell.phase));
}

function progress(cell) {
  return `${hours(cell.stress_h)} of ${hours(cell.planned_h)} · ${cell.failed} of ${cell.units - cell.excluded} failed`;
}

function temperature({ temperature_c, stale }) {
  if (temperature_c == null) return null;
  const text = `${number(temperature_c, 1)} °C`;
  return stale ? h("span.muted", `last read ${text}`) : h("strong", text);
}

// The gauge is three bands wide, with the tolerance band in the middle.
function oven(run, cell) {
  const [low, high] = run.bands_c[cell.cell];
  const band = `${number(low, 1, 0)} to ${number(high, 1, 0)} °C`;
  const at = inBand(run, cell);
  if (at == null) return h(".oven", temperature(cell), h("small", `band ${band}`));
  const where = at < 0 ? "▼ below" : at > 1 ? "▲ above" : "within";
  const left = Math.min(Math.max((100 * (at + 1)) / 3, 0), 100).toFixed(0);
  return h(
    isAstray(run, cell) ? ".oven.astray" : ".oven",
    temperature(cell),
    h("span.gauge", h("span", { style: `left: ${left}%` })),
    h("small", `${where} ${band}`),
  );
}

function tile(run, unit) {
  const [sign, state] = STATES[unit.state];
  const drifting = ["ok", "near", "suspect"].includes(unit.state);
  const failed = unit.state === "failed";
  const text = drifting ? percent(unit.drift_percent) : failed ? hours(unit.log.time_h) : sentence(unit.state);
  const share = unit.nearness == null || !drifting ? "" : `, ${number(100 * unit.nearness)} % of the way`;
  return h(
    `a.tile.${unit.state}`,
    { href: link({ run: run.id, unit: unit.unit }), title: `${title(unit)}: ${state}${share}` },
    h("span.name", title(unit)),
    h("span.value", `${sign} ${text}`.trim()),
    failed ? h("span.mode", `failed: ${unit.log.mode}`) : drifting && unit.nearness != null && bar(unit.nearness),
  );
}

function plots(run, cell, unit) {
  const query = new URLSearchParams(unit ? { unit: unit.unit } : { cell: cell.cell });
  return h(".plots", { "data-keep": `${link({ run: run.id })}&${query}`, "data-query": query });
}
