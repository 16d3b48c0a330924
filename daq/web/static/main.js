// Asks the server for news, and shows the page that the address names.
//
// The verdict is asked for on a loop of its own, so that no plot or fit can hold it up.

import { eventsCard, fitCard } from "./analysis.js";
import { cellCard, cellTable, key, unitCard } from "./cells.js";
import { api, h, link, update } from "./dom.js";
import { drawPlots, releasePlots } from "./plots.js";
import { downloads, tab, verdict, verdictCard } from "./verdict.js";
import { duration, when } from "./words.js";

const POLL_MS = 2000;
const STALE_MS = 15000;
const REDRAW_MS = 10000;
const EVENTS = 200;

const element = (id) => document.getElementById(id);
const news = { runs: null, heardAt: null, misses: 0 };
let view = newView();

// Everything that belongs to one address. An answer that comes late lands in a view that is gone.
function newView() {
  const place = new URLSearchParams(location.hash.slice(1));
  return { id: place.get("run"), unit: place.get("unit"), detail: null, fit: null, events: null };
}

async function get(url) {
  const response = await fetch(new URL(url, location.origin + location.pathname), { signal: AbortSignal.timeout(STALE_MS) });
  return response.json();
}

const isStale = () => news.misses >= 2 || (news.heardAt && Date.now() - news.heardAt > STALE_MS);
const shownRun = () => news.runs?.find((run) => run.id === view.id || news.runs.length === 1);

async function pollRuns() {
  try {
    const { runs } = await get("api/runs");
    Object.assign(news, { runs: [...runs], heardAt: Date.now(), misses: 0 });
  } catch {
    news.misses += 1;
  }
  if (!shownRun()?.status) Object.assign(view, newView());
  render();
  await pollDetail();
}

async function pollDetail() {
  const [mine, run] = [view, shownRun()];
  if (!run?.status || mine.detail?.revision === run.revision) return;
  const detail = await get(api(run.id));
  if (!detail.error) mine.detail = detail;
  render();
}

async function pollEvents() {
  const { detail, unit, events } = view;
  if (!detail || (events?.revision === detail.revision && !events.error)) return;
  const query = new URLSearchParams({ limit: EVENTS, ...(unit && { subject: unit }) });
  Object.assign(view, { events: { ...(await get(api(detail.id, `/events?${query}`))), revision: detail.revision } });
  render();
}

async function pollFit() {
  const { detail, unit, fit } = view;
  if (!detail || unit || (fit?.revision === detail.revision && fit.current)) return;
  if (fit && Date.now() - fit.at < POLL_MS) return;
  Object.assign(view, { fit: { ...(await get(api(detail.id, "/fit"))), revision: detail.revision, at: Date.now() } });
  render();
}

// Only plots near the screen are fetched: a rack has more curves than a phone can draw.
async function pollPlots() {
  const { detail } = view;
  for (const place of document.querySelectorAll(".plots")) {
    const { top, bottom } = place.getBoundingClientRect();
    const { revision, at, whole } = place.drawn ?? {};
    const due = whole ? revision !== detail.revision && Date.now() - at > REDRAW_MS : !(Date.now() - at < POLL_MS);
    if (!due || !place.isConnected || top > 2 * innerHeight || bottom < -innerHeight) continue;
    const curves = await get(api(detail.id, `/curves?${place.dataset.query}`));
    await drawPlots(place, curves, detail.procedure);
    place.drawn = { revision: detail.revision, at: Date.now(), whole: curves.progress === 1 };
  }
}

function render() {
  const [stale, run] = [isStale(), shownRun()];
  renderPulse();
  if (!news.runs) return;
  const tabs = news.runs.map((each) => tab(each, stale, each === run));
  update(element("runs"), tabs.length > 1 && [h("a", { href: "#", "aria-current": !run }, "All runs"), tabs]);
  update(element("page"), run ? runPage(run, stale) : news.runs.map((each) => overview(each, stale)));
  releasePlots();
  const verdicts = (run ? [run] : news.runs).map((each) => verdict(each, stale));
  const worst = ["bad", "call", "unknown", "good", "over"].flatMap((tone) => verdicts.filter((v) => v.tone === tone))[0];
  document.title = `${worst.sign} ${stale ? "STALE" : worst.headline} · ${run?.id ?? "lifedaq"}`;
}

function renderPulse() {
  const stale = Boolean(isStale());
  const since = news.heardAt ? ` since ${when(news.heardAt, "medium")}` : "";
  const warning = `This page is stale. The dashboard has not answered${since}, so the test's state is not known.`;
  update(element("stale"), stale && new Text(warning));
  element("stale").hidden = !stale;
  document.body.classList.toggle("stale", stale);
  if (news.heardAt) element("pulse").textContent = stale ? `Silent for ${duration((Date.now() - news.heardAt) / 1000)}` : "Updating live";
}

function overview(run, stale) {
  const extra = run.status && h(".actions", h("a.button", { href: link({ run: run.id }) }, "Open →"));
  return verdictCard(run, stale, { extra, rest: run.status && cellTable(run.status) });
}

function runPage(run, stale) {
  if (!run.status) return verdictCard(run, stale);
  const whole = view.detail && { ...view.detail, ...run };
  if (view.unit) return unitPage(run, whole, stale);
  return [
    verdictCard(run, stale, { extra: downloads(run) }),
    whole && [
      run.status.cells.map((cell) => cellCard(whole, cell)),
      key(whole),
      h(".pair", fitCard(view.fit, run.status.notes), eventsCard(view.events, EVENTS)),
    ],
  ];
}

function unitPage(run, whole, stale) {
  const extra = h(".actions", h("a.button", { href: link({ run: run.id }) }, "← All specimens"));
  const cards = whole?.units.filter((unit) => unit.unit === view.unit).map((unit) => unitCard(whole, unit));
  const missing = h("p.card", `This run has no specimen called ${view.unit}.`);
  return [
    verdictCard(run, stale, { extra, brief: true }),
    whole && (cards.length ? [cards, eventsCard(view.events, EVENTS)] : missing),
  ];
}

async function keepDoing(step, pause_ms) {
  for (;;) {
    await step().catch((error) => console.warn(error));
    await new Promise((resolve) => setTimeout(resolve, pause_ms));
  }
}

addEventListener("hashchange", () => {
  view = newView();
  render();
  scrollTo(0, 0);
  pollDetail().catch((error) => console.warn(error));
});
// A sleeping phone runs no timers, so its page is checked the moment that it wakes.
document.addEventListener("visibilitychange", () => document.hidden || (render(), pollRuns().catch(() => {})));
setInterval(() => (Boolean(isStale()) === element("stale").hidden ? render() : renderPulse()), 1000);
keepDoing(pollRuns, POLL_MS);
for (const step of [pollEvents, pollFit, pollPlots]) keepDoing(step, 200);
