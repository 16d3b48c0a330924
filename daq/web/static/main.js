// Asks the server for news, and shows the page that the address names.
//
// The verdict is asked for on a loop of its own, so that no plot or fit can hold it up.

import { eventsCard, fitCard } from "./analysis.js";
import { cellCard, cellTable, key, unitCard } from "./cells.js";
import { api, h, link, update } from "./dom.js";
import { drawPlots, releasePlots } from "./plots.js";
import { downloads, tab, verdict, verdictCard, worstFirst } from "./verdict.js";
import { duration, when } from "./words.js";

const POLL_MS = 2000;
const STALE_MS = 15000;
const REDRAW_MS = 10000;
const EVENTS = 200;
const GLANCE_MS = 200;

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

const isStale = () => news.misses >= 2 || Date.now() - (news.heardAt ?? Infinity) > STALE_MS;
const shownRun = () => news.runs?.find((run) => run.id === view.id || news.runs.length === 1);

async function pollRuns() {
  try {
    const { runs } = await get("api/runs");
    Object.assign(news, { runs, heardAt: Date.now(), misses: 0 });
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

// Fetch one part of the view, unless it is up to date or was asked for a moment ago.
async function pollPart(name, query = "") {
  const [mine, { detail, [name]: old }] = [view, view];
  const settled = old?.revision === detail?.revision && !old?.error && old?.current !== false;
  if (!detail || settled || Date.now() - old?.at < POLL_MS) return;
  const answer = await get(api(detail.id, `/${name}${query}`));
  mine[name] = { ...answer, revision: detail.revision, at: Date.now() };
  render();
}

const pollEvents = () => pollPart("events", `?${new URLSearchParams({ limit: EVENTS, ...(view.unit && { subject: view.unit }) })}`);
const pollFit = async () => view.unit || pollPart("fit");

// Only plots near the screen are fetched: a rack has more curves than a phone can draw.
async function pollPlots() {
  const { detail } = view;
  for (const place of document.querySelectorAll(".plots")) {
    const { top, bottom } = place.getBoundingClientRect();
    const { revision, nextAt, whole } = place.drawn ?? {};
    const due = !(whole && revision === detail.revision) && !(Date.now() < nextAt);
    if (!due || !place.isConnected || top > 2 * innerHeight || bottom < -innerHeight) continue;
    const curves = await get(api(detail.id, `/curves?${place.dataset.query}`));
    const cost_ms = await drawPlots(place, curves, detail.procedure);
    // However large the cell, drawing takes at most a fifth of the browser's time.
    const pause_ms = Math.max(curves.progress === 1 ? REDRAW_MS : POLL_MS, 4 * cost_ms);
    place.drawn = { revision: detail.revision, nextAt: Date.now() + pause_ms, whole: curves.progress === 1 };
  }
}

function render() {
  const [stale, run] = [isStale(), shownRun()];
  renderPulse();
  if (!news.runs) return;
  const tabs = news.runs.map((each) => tab(each, stale, each === run));
  update(element("runs"), tabs.length > 1 && [h("a", { href: "#", "aria-current": !run }, "All runs"), tabs]);
  update(element("page"), run ? runPage(run, stale) : worstFirst(news.runs).map((each) => overview(each, stale)));
  releasePlots();
  const worst = verdict(run ?? worstFirst(news.runs)[0], stale);
  document.title = `${worst.sign} ${stale ? "STALE" : worst.headline} · ${run?.id ?? "lifedaq"}`;
}

function renderPulse() {
  const stale = isStale();
  const since = news.heardAt ? ` since ${when(news.heardAt, "medium")}` : "";
  const warning = `This page is stale. The dashboard has not answered${since}, so the test's state is not known.`;
  const cause = "The PC, the network or the daemon may be down. With --serve, the dashboard also ends when the test does.";
  update(element("stale"), stale && [h("strong", warning), h("p", cause)]);
  element("stale").hidden = !stale;
  document.body.classList.toggle("stale", stale);
  if (news.heardAt) element("pulse").textContent = stale ? `Silent for ${duration((Date.now() - news.heardAt) / 1000)}` : "Updating live";
}

function overview(run, stale) {
  const extra = run.status && h(".actions", h("a.button", { href: link({ run: run.id }) }, "Open →"));
  return verdictCard(run, stale, { extra, rest: run.status && cellTable(run) });
}

function runPage(run, stale) {
  if (!run.status) return verdictCard(run, stale);
  const whole = view.detail && { ...view.detail, ...run };
  if (view.unit) return unitPage(run, whole, stale);
  return [
    verdictCard(run, stale, { extra: downloads(run) }),
    whole && [
      key(whole),
      run.status.cells.map((cell) => cellCard(whole, cell)),
      h(".pair", fitCard(view.fit, run.status.notes), eventsCard(run, view.events)),
    ],
  ];
}

function unitPage(run, whole, stale) {
  const extra = h(".actions", h("a.button", { href: link({ run: run.id }) }, "← All specimens"));
  const cards = whole?.units.filter((unit) => unit.unit === view.unit).map((unit) => unitCard(whole, unit));
  const missing = h("p.card", `This run has no specimen called ${view.unit}.`);
  return [
    verdictCard(run, stale, { extra, brief: true }),
    whole && (cards.length ? [cards, eventsCard(run, view.events)] : missing),
  ];
}

async function keepDoing(step, pause_ms) {
  for (;;) {
    const wait_ms = await step().then(() => pause_ms, (error) => (console.warn(error), POLL_MS));
    await new Promise((resolve) => setTimeout(resolve, wait_ms));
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
setInterval(() => (isStale() === element("stale").hidden ? render() : renderPulse()), 1000);
keepDoing(pollRuns, POLL_MS);
for (const step of [pollEvents, pollFit, pollPlots]) keepDoing(step, GLANCE_MS);
