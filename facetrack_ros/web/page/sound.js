// The beep. The choice outlasts a reload, but a browser allows sound only once the page has been touched.

import { byId, kept } from "./dom.js";

const BEEP_EVERY_MS = 1500;
const box = byId("sound");
let audio = null;
let beepedAt = 0;

function wake() {
  if (box.checked) (audio ??= new AudioContext()).resume().then(showMuted);
  showMuted();
}

function showMuted() {
  byId("muted").hidden = !box.checked || audio?.state === "running";
}

export function beep() {
  if (!box.checked || audio?.state !== "running" || Date.now() - beepedAt < BEEP_EVERY_MS) return;
  beepedAt = Date.now();
  const tone = new OscillatorNode(audio, { frequency: 880 });
  tone.connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.3);
}

box.checked = kept("sound") === "true";
box.addEventListener("change", () => {
  kept("sound", box.checked);
  wake();
  audio?.resume().then(beep);
});
addEventListener("click", wake);
wake();
