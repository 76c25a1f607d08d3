// What must not be missed: a fall, a blind room, and a lost connection.

import { button, byId, clock, html, named, show } from "./dom.js";

const BEEP_EVERY_MS = 1500;
const noted = new Set();
let audio = null;
let beepedAt = 0;

byId("sound").addEventListener("change", () => {
  audio ??= new AudioContext(); // a browser allows sound only after a click
  beep();
});
byId("sound").checked = false;

function beep() {
  if (!byId("sound").checked || Date.now() - beepedAt < BEEP_EVERY_MS) return;
  beepedAt = Date.now();
  const tone = new OscillatorNode(audio, { frequency: 880 });
  tone.connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.3);
}

const alarm = (kind, words, ...rest) => html("p", { class: `alarm ${kind}` }, html("span", {}, ...words), ...rest);

// Only what is over can be dismissed: someone who is still seen on the floor stays on top.
function fallAlarms(state) {
  const down = state.people.filter((person) => person.posture === "fallen");
  const alarms = down.map((person) => {
    const fall = state.falls.findLast((each) => each.id === person.id && each.since !== "recover");
    return alarm("danger", ["FALL: ", named(person.name), " is on the floor", fall ? `, since ${clock(fall.time)}.` : "."]);
  });
  for (const fall of [...state.falls].reverse()) {
    const key = `${fall.id} ${fall.time}`;
    if (noted.has(key) || down.some((person) => person.id === fall.id)) continue;
    const told = [named(fall.name), ` fell at ${clock(fall.time)}`];
    const dismiss = button("Dismiss", () => noted.add(key));
    dismiss.dataset.fall = key;
    if (fall.since === "recover") alarms.push(alarm("notice", [...told, ", and got up again."], dismiss));
    else alarms.unshift(alarm("danger", ["FALL: ", ...told, ", and was not seen to get up."], dismiss));
  }
  return alarms;
}

// `state` is the last that came, if any did.
export function showAlarms(state, lostAt) {
  const falls = state ? fallAlarms(state) : [];
  const isDanger = falls.some((each) => each.classList.contains("danger"));
  const isBlind = Boolean(state?.blind) && !state.connecting;
  const others = [];
  if (lostAt) {
    others.push(alarm("blind", [`NO CONNECTION since ${clock(lostAt / 1000)}. A fall would not show here.`]));
  } else if (isBlind) {
    others.push(alarm("blind", [`THE ROOM IS BLIND, so a fall would be missed. ${state.blind}`]));
  } else if (!state.connecting) {
    const faulty = state.cameras.filter((camera) => camera.level === "error").map((camera) => camera.name);
    if (faulty.length) others.push(alarm("notice", ["Not working: ", named(faulty.join(", ")), ". Falls may be missed."]));
  }
  show(byId("alarms"), isDanger ? [falls[0], ...others, ...falls.slice(1)] : [...others, ...falls]);
  document.body.classList.toggle("fall", isDanger);
  document.body.classList.toggle("stale", Boolean(lostAt || state.blind));
  const headline = isDanger ? "FALL" : lostAt ? "NO CONNECTION" : isBlind ? "BLIND" : "";
  document.title = headline ? `${headline} - facetrack` : "facetrack";
  if (headline) beep();
}
