// The unsent votes in the browser's storage, where each is an item of its own, so that two tabs
// cannot overwrite each other's.

/**
 * @typedef {object} Vote
 * @property {string} key
 * @property {number | null} run
 * @property {number} [session]
 * @property {number} cell
 * @property {number} slot
 * @property {number} score
 * @property {number} sequence
 * @property {number | null} [tapped_ms]
 * @property {boolean} [offline]
 */

/**
 * @typedef {object} Entry
 * @property {string} seat the address of the tablet's or station's page on which the vote was cast
 * @property {Vote} vote
 * @property {boolean} [refused]
 */

const PREFIX = "evp.vote.";
const UNREADABLE_PREFIX = "evp.unreadable.";
const SEAT = /^\/(tablet|station)\/\d+$/;

/** Storage may be full or forbidden; the votes then wait in memory alone. */
export function withStorage(use) {
  try {
    return use(localStorage);
  } catch {}
}

export const namesWith = (prefix) =>
  withStorage((storage) => Object.keys(storage).filter((name) => name.startsWith(prefix))) ?? [];

function read(name) {
  const entry = withStorage((storage) => JSON.parse(storage.getItem(name)));
  const { key, cell, slot, score, sequence } = entry?.vote ?? {};
  const isSound =
    SEAT.test(entry?.seat) &&
    name === PREFIX + key &&
    Number.isFinite(score) &&
    [cell, slot, sequence].every(Number.isSafeInteger);
  return isSound ? entry : null;
}

/** @returns {Entry[]} */
export const loadEntries = () => namesWith(PREFIX).map(read).filter(Boolean);

/** @param {Entry} entry */
export function saveEntry({ seat, vote, refused }) {
  withStorage((storage) =>
    storage.setItem(PREFIX + vote.key, JSON.stringify({ seat, vote, refused })),
  );
}

export function forgetEntry({ vote }) {
  withStorage((storage) => storage.removeItem(PREFIX + vote.key));
}

/**
 * Set aside the items that are no votes, and count them. Whose they were cannot be told, so they
 * are reported at the first seat that finds them, and not to every later viewer.
 */
export function setAsideUnreadable(seat) {
  const prefix = `${UNREADABLE_PREFIX}${seat}.`;
  for (const name of namesWith(PREFIX)) {
    withStorage((storage) => {
      const text = storage.getItem(name);
      if (text === null || read(name)) return;
      storage.setItem(prefix + name, text);
      storage.removeItem(name);
    });
  }
  return namesWith(prefix).length;
}
