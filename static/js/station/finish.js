// The last screen has the completion code, and the way back to where the viewer came from.

import { say } from "../tablet/phrases.js";
import { keepOnly } from "./clips.js";
import { byId, show } from "./screens.js";

function offerCode(code) {
  byId("code").textContent = code;
  byId("copy").onclick = () => {
    getSelection().selectAllChildren(byId("code"));
    // navigator.clipboard needs a secure context.
    if (document.execCommand("copy")) byId("copy").textContent = say("copied");
  };
}

function offerWayBack(url) {
  const link = byId("go-back");
  link.href = url;
  link.textContent = say("go_back", { host: link.hostname });
  link.hidden = !["http:", "https:"].includes(link.protocol);
}

export function finish({ completion_code: code, completion_url: url }) {
  keepOnly([]);
  if (code) offerCode(code);
  else byId("completion")?.remove();
  if (url) offerWayBack(url);
  show("finished");
}
