// Building the page. Strings only ever become text nodes and attributes, never markup.

export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  element.classList.add(...classes);
  for (const child of children.flat(Infinity)) {
    if (child instanceof Node || typeof child === "string") element.append(child);
    else if (child) Object.entries(child).forEach(([name, value]) => element.setAttribute(name, value));
  }
  return element;
}

// Change only what differs, so that an update keeps the focus, the selection and the scrolling.
// What is inside an element with `data-keep` is someone else's.
export function update(parent, children) {
  const wanted = [children].flat(Infinity).filter(Boolean);
  wanted.forEach((node, n) => {
    const old = parent.childNodes[n];
    if (!old) parent.append(node);
    else if (old.nodeName !== node.nodeName || old.dataset?.keep !== node.dataset?.keep) old.replaceWith(node);
    else if (node instanceof Text) old.data === node.data || old.replaceWith(node);
    else if (!node.dataset.keep && !old.isEqualNode(node)) {
      old.getAttributeNames().forEach((name) => node.hasAttribute(name) || old.removeAttribute(name));
      node.getAttributeNames().forEach((name) => old.setAttribute(name, node.getAttribute(name)));
      update(old, [...node.childNodes]);
    }
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

export const link = (place) => `#${new URLSearchParams(place)}`;

export const api = (run, rest = "") => `api/runs/${encodeURIComponent(run)}${rest}`;

// Messages put a command between backticks.
export const withCode = (text) => text.split(/`(lifedaq [^`]*)`/).map((part, n) => (n % 2 ? h("code", part) : part));

export function bar(share) {
  return h("span.bar", h("span", { style: `width: ${(100 * Math.min(share, 1)).toFixed(1)}%` }));
}

export function fact(label, value, ...more) {
  return h(".fact", h("dt", label), h("dd", value), more.filter(Boolean).map((m) => h("dd.more", m)));
}
