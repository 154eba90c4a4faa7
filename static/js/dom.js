// Making elements. Strings become text, never markup.

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export const number = (value) => Math.round(value).toLocaleString("en");

const words = new Intl.NumberFormat("en", { notation: "compact", compactDisplay: "long", maximumSignificantDigits: 3 });

// As the server words an amount: exact below a million, and then 1.41 billion.
export function inWords(value) {
  if (Math.abs(value) < 1e6) return number(value);
  return Math.abs(value) < 9.995e14 ? words.format(value) : value.toPrecision(3).replace("+", "");
}

export const amount = (value) => make("data", { value, title: number(value) }, inWords(value));

export const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format;

export const pageData = (id) => JSON.parse(document.getElementById(id).textContent);

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
