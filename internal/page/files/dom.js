// Helpers for the document. All that comes from a robot is set as text, and only
// when it changes, so that a selection lasts.

export const element = (id) => document.getElementById(id);

export function make(tag, className = "", ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

// Gives parent a child for each item, and keeps those whose item is the same.
export function setChildren(parent, items, build) {
  const wanted = new Map(items.map((item) => [JSON.stringify(item), item]));
  for (const child of [...parent.children]) if (!wanted.has(child.key)) child.remove();
  let next = parent.firstElementChild;
  for (const [key, item] of wanted) {
    if (next?.key === key) next = next.nextElementSibling;
    else parent.insertBefore([...parent.children].find((child) => child.key === key) ?? Object.assign(build(item), { key }), next);
  }
}

// A figure with its unit, or a dash if there is none.
export function figure(value, digits, unit = "") {
  if (!Number.isFinite(value)) return "–";
  return `${value.toFixed(digits).replace(/^-([0.]+)$/, "$1")} ${unit}`.trim();
}

export const sentence = (text) => text.replace(/^[a-z]+(?= |:|$)/, (word) => word[0].toUpperCase() + word.slice(1));
