// The top of the page: is the test all right?

import { api, bar, fact, h, link, withCode } from "./dom.js";
import { count, hours, number, span, when } from "./words.js";

const SIGNS = { bad: "✕", call: "!", unknown: "?", good: "✓", over: "–" }; // the most urgent first
const ENDED = ["completed", "stopped", "aborted", "imported"];
const HEADLINES = {
  down: ["bad", "The daemon has died"],
  suspended: ["bad", "The daemon is not running"],
  aborted: ["bad", "Aborted"],
  completed: ["good", "Completed"],
  stopped: ["over", "Stopped early"],
  imported: ["over", "Imported"],
};

export function verdict(run, stale) {
  const [tone, headline] = judge(run, stale);
  return { tone, headline, sign: SIGNS[tone] };
}

export function worstFirst(runs) {
  const rank = (run) => Object.keys(SIGNS).indexOf(verdict(run).tone);
  return [...runs].sort((a, b) => rank(a) - rank(b));
}

function judge({ status, error, calls }, stale) {
  if (stale) return ["unknown", "Not known"];
  if (error) return ["bad", "Cannot be read"];
  if (!status) return ["unknown", "Reading the run file…"];
  if (status.state !== "running") return HEADLINES[status.state];
  if (!status.healthy) return ["bad", "Needs attention"];
  return calls.length ? ["call", "Waiting for you"] : ["good", "All is well"];
}

export function tab(run, stale, current) {
  const { tone, sign, headline } = verdict(run, stale);
  const attributes = { href: link({ run: run.id }), title: headline, "aria-current": current };
  return h(`a.${tone}`, attributes, h("span.sign", sign), run.id);
}

// `extra` goes at the right of the headline, and `rest` under the facts.
export function verdictCard(run, stale, { extra, rest, brief } = {}) {
  const { tone, sign, headline } = verdict(run, stale);
  const { status } = run;
  const name = !status || status.name === run.id ? run.id : `${status.name} · ${run.id}`;
  const reasons = [run.error, ...(status?.problems ?? []), ...run.calls];
  if (status?.state === "stopped") reasons.push(status.reason);
  return h(
    `section.card.verdict.${tone}`,
    h(
      ".headline",
      h("span.sign", { "aria-hidden": true }, sign),
      h(
        ".titles",
        h("p", h("a", { href: link({ run: run.id }) }, name), status?.rehearsal && h("span.chip", "Rehearsal")),
        h("h1", headline),
      ),
      extra,
    ),
    reasons.some(Boolean) && h("ul.reasons", reasons.filter(Boolean).map((r) => h("li", withCode(r)))),
    status && !brief && facts(run, stale),
    rest,
  );
}

export function downloads(run) {
  const button = (file, label) => h("a.button", { href: api(run.id, `/${file}`) }, `↓ ${label}`);
  const begun = run.status.cells.some((cell) => cell.stress_h);
  return h(".actions", button("failures.csv", "Failure log"), begun && button("report.html", "Report"));
}

function facts({ status, procedure }, stale) {
  const total = (key) => status.cells.reduce((sum, cell) => sum + cell[key], 0);
  const oldest = status.alarms.map((alarm) => alarm.since).sort()[0];
  return h(
    "dl.facts",
    lastReading(status, stale),
    stressTime(status, procedure),
    expectedEnd(status),
    fact(
      "Failed",
      [number(total("failed")), h("small", ` of ${number(total("units") - total("excluded"))}`)],
      total("excluded") ? `${total("excluded")} excluded` : count(status.readings, "reading"),
    ),
    fact("Open alarms", status.alarms.length ? number(status.alarms.length) : "None", oldest && `since ${when(oldest)}`),
  );
}

function lastReading({ last_reading_at, last_reading_age_s, rehearsal, readings }, stale) {
  if (stale) return fact("Last reading", "Not known", last_reading_at && `${when(last_reading_at)} or later`);
  if (!last_reading_at) return fact("Last reading", readings ? "Undated" : "None yet");
  if (rehearsal) return fact("Last reading", "Simulated", when(last_reading_at));
  return fact("Last reading", `${span(last_reading_age_s)} ago`, when(last_reading_at));
}

// That of the cell that will finish last, or that did. Isothermal lines take turns.
function stressTime(status, procedure) {
  const cells = [...status.cells].sort((a, b) => a.stress_h - b.stress_h);
  if (procedure === "isothermal") return fact("Stress time", hours(cells.at(-1).stress_h), "of the longest-lived line");
  const { stress_h, planned_h } = cells.find((cell) => cell.phase !== "done") ?? cells.at(-1);
  return fact("Stress time", [hours(stress_h), h("small", ` of ${hours(planned_h)}`)], bar(stress_h / planned_h));
}

function expectedEnd({ state, reason, expected_end_at, last_reading_at, last_reading_age_s }) {
  if (ENDED.includes(state)) return fact("Expected end", "Ended", state === "completed" && reason);
  if (!expected_end_at || !last_reading_at) return fact("Expected end", "Not known");
  // On the run's own clock: a phone's may be wrong, and a rehearsal's is not ours.
  const left_s = (new Date(expected_end_at) - new Date(last_reading_at)) / 1000 - last_reading_age_s;
  return fact("Expected end", `in ${span(Math.max(left_s, 0))}`, when(expected_end_at));
}
