// The fit so far, and the event log.

import { api, fact, h, withCode } from "./dom.js";
import { count, figures, hours, number, sentence, when } from "./words.js";

const PARAMETERS = { ea_ev: ["Activation energy", " eV"], n: ["Stress exponent", ""], sigma: ["Sigma", ""] };

export function fitCard(answer, notes) {
  const fit = answer?.study?.fits[0];
  const about = fit && `${count(fit.failures, "failure")} in ${count(fit.units, "unit")} · ${fit.distribution}`;
  const cautions = [...(fit?.warnings ?? []).map((warning) => warning.message), ...notes];
  return h(
    "section.card.fit",
    h(".heading", h("h2", "The fit so far"), fit && h("span.muted", about, !answer.current && " · refitting…")),
    fit ? [estimates(fit), h("p", fit.conclusion)] : h("p.muted", answer?.error ?? (answer?.current ? "There is nothing to fit yet." : "Fitting…")),
    cautions.length > 0 && h("ul.cautions", cautions.map((text) => h("li", text))),
  );
}

function estimates({ parameters, use, confidence }) {
  const median = use?.lives.find((life) => life.fraction === 0.5);
  const celsius = use?.condition.temperature_c;
  const where = celsius == null ? "" : ` at ${number(celsius, 1, 0)} °C`;
  const estimate = (label, unit, { value, lower, upper }) =>
    fact(label, figures(value) + unit, `${number(100 * confidence)} %: ${figures(lower)} to ${figures(upper)}`);
  const known = Object.entries(PARAMETERS).filter(([name]) => parameters?.[name]);
  return (
    parameters &&
    h(
      "dl.facts",
      known.map(([name, [label, unit]]) => estimate(label, unit, parameters[name])),
      median && estimate(`Median life${where}`, " h", median.time_h),
    )
  );
}

export function eventsCard(run, answer) {
  const events = answer?.events ?? [];
  const row = ({ timestamp, elapsed_h, kind, subject, message, user }) =>
    h(
      "li",
      { "data-kind": kind },
      h("time", timestamp ? when(timestamp) : hours(elapsed_h)),
      h("span.kind", sentence(kind)),
      h("span.what", subject && h("strong", `${subject} `), withCode(message), user && h("span.muted", ` (${user})`)),
    );
  const all = h("a.button", { href: api(run.id, "/events.csv") }, "↓ All events");
  return h(
    "section.card.events",
    h(".heading", h("h2", "Events"), h("span.muted", "The latest first"), all),
    events.length ? h("ol", { tabindex: 0 }, events.map(row)) : h("p.muted", answer?.error ?? (answer ? "None." : "Reading…")),
  );
}
