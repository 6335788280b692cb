// The reader's place is kept in the page's address, so that a reload or a link comes back to it.

/** @param {string} name */
export const recall = (name) => new URLSearchParams(location.search).get(name) ?? "";

/**
 * @param {string} name
 * @param {string} value Empty to forget it.
 */
export function remember(name, value) {
  const address = new URL(location.href);
  if (value) address.searchParams.set(name, value);
  else address.searchParams.delete(name);
  history.replaceState(null, "", address);
}
