// The Join page sends the votes that earlier seats left unsent, and says so if it cannot.

import { Outbox } from "./outbox.js";

// Older votes are from another day's viewing, and a warning would only puzzle today's viewers.
const RECENT_MS = 12 * 3600 * 1000;

const outbox = new Outbox({
  onTrouble() {
    const isRecent = (vote) => Date.now() - vote.sequence < RECENT_MS;
    document.getElementById("stranded").hidden = !outbox.stranded.some(isRecent);
    document.getElementById("refused").hidden = !outbox.refused.some(isRecent);
  },
});
