// The page's address holds its view, so that any view can be bookmarked or sent.

const wanted = new URLSearchParams(location.search);
let timer = null;

export const fromAddress = (name) => wanted.get(name);

export const query = () => `?${wanted}`;

// Browsers limit how often a page may change its address.
export function toAddress(name, value) {
  if (value === null) wanted.delete(name);
  else wanted.set(name, value);
  clearTimeout(timer);
  timer = setTimeout(() => history.replaceState(null, "", query() + location.hash), 120);
}
