// The page to join on sends what earlier seats left waiting, and says so if it cannot.

import { Outbox } from "./outbox.js";

// Older ones are of another day's viewing, and would only puzzle today's viewers.
const RECENT_MS = 12 * 3600 * 1000;

const outbox = new Outbox({
  onStranded() {
    const isRecent = (vote) => Date.now() - vote.sequence < RECENT_MS;
    document.getElementById("stranded").hidden = !outbox.stranded.some(isRecent);
  },
});
