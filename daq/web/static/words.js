// Numbers and times, as a person would write them.

const NONE = "–";

export function number(value, decimals = 0, least = decimals) {
  const digits = { minimumFractionDigits: least, maximumFractionDigits: decimals };
  return value == null ? NONE : value.toLocaleString("en-US", digits).replace("-", "−");
}

export function figures(value, count = 3) {
  if (value == null) return NONE;
  const size = Math.abs(value);
  const notation = size >= 1e9 || (size && size < 1e-5) ? "scientific" : "standard";
  return value.toLocaleString("en-US", { maximumSignificantDigits: count, notation }).replaceAll("-", "−").toLowerCase();
}

export function duration(seconds) {
  if (seconds >= 3600) return `${number(seconds / 3600, 1, 0)} h`;
  return seconds >= 60 ? `${number(seconds / 60, 1, 0)} min` : `${number(seconds)} s`;
}

export const hours = (value) => (value == null ? NONE : value ? duration(value * 3600) : "0 h");

export const span = (seconds) => (seconds >= 3 * 86400 ? `${number(seconds / 86400)} days` : duration(seconds));

export const ohms = (value) => (value == null ? NONE : `${figures(value, 6)} Ω`);

export function percent(value) {
  if (value == null) return NONE;
  const size = number(Math.abs(value), Math.abs(value) < 10 ? 2 : Math.abs(value) < 100 ? 1 : 0);
  return `${size === "0.00" ? "" : value < 0 ? "−" : "+"}${size} %`;
}

// In the reader's own time zone.
export function when(stamp, timeStyle = "short") {
  return stamp ? new Date(stamp).toLocaleString("en-GB", { dateStyle: "medium", timeStyle }) : NONE;
}

export const sentence = (text) => text[0].toUpperCase() + text.slice(1).replaceAll("_", " ");

export const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
