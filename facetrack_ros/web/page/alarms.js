// What must not be missed: open incidents, a blind room, and a lost connection.

import { command, question } from "./commands.js";
import { button, byId, clock, html, kept, named, show } from "./dom.js";
import { outcome, story } from "./incidents.js";
import { beep } from "./sound.js";

const WHAT_TO_DO = "Go and look, or ring. Then check that the cameras have power and are not covered.";
const banners = new Map(); // by key, so that a button stays under the finger while its words change

function banner(key, kind, words, ...buttons) {
  if (!banners.has(key)) banners.set(key, html("p", {}, html("span"), ...buttons));
  const element = banners.get(key);
  element.className = `alarm ${kind}`;
  show(element.firstChild, words.map((word) => (word instanceof Node ? word : new Text(word))));
  return element;
}

function acknowledge(id) {
  const answer = (false_alarm) => (by) => command("acknowledge", { id, by: kept("carer", by), false_alarm });
  const words = [banners.get(id).firstChild.textContent];
  const choices = { "I am seeing to it": answer(false), "False alarm": answer(true) };
  question(words, choices, { label: "Your name", value: kept("carer") });
}

function incidentBanner(incident, now) {
  const { id, kind, ended } = incident;
  const isDanger = kind === "fall" && !ended;
  const words = [isDanger ? "FALL: " : "", ...story(incident, now)];
  return banner(id, isDanger ? "danger" : "notice", words, button("Acknowledge", () => acknowledge(id)));
}

// Whoever is seen on the floor has a banner, also once it is acknowledged, or if the alarm process is down.
function floorBanner({ id, name, incident }, now) {
  if (!incident) return banner(`floor ${id}`, "danger", ["FALL: ", named(name), " is on the floor."]);
  return banner(`floor ${id}`, "notice", [...story({ ...incident, in_sight: true }, now), ...outcome(incident)]);
}

function troubleBanners(state, lostAt) {
  if (lostAt) {
    const words = `NO CONNECTION since ${clock(lostAt / 1000)}. A new fall would not show here. Check your Wi-Fi, or go and look.`;
    return [banner("lost", "blind", [words])];
  }
  const blind = state.rooms.filter((room) => room.state === "blind").map(({ name }) =>
    banner(`blind ${name}`, "blind", [named(name), ` is blind, so a fall there would be missed. ${WHAT_TO_DO}`]));
  if (state.connecting) return blind;
  if (state.blind) return [banner("blind", "blind", [`THE ROOM IS BLIND, so a fall would be missed. ${WHAT_TO_DO}`]), ...blind];
  const faulty = state.cameras.filter((camera) => camera.level === "error").map((camera) => camera.name);
  const words = ["Not working: ", named(faulty.join(", ")), ". Falls may be missed."];
  return faulty.length ? [...blind, banner("faulty", "notice", words)] : blind;
}

// `state` is the last that came, if any did.
export function showAlarms(state, lostAt) {
  const remembered = (each) => (lostAt && each.in_sight ? { ...each, in_sight: false, last_seen: state.now } : each);
  const open = (state?.incidents ?? []).map((each) => incidentBanner(remembered(each), state.now));
  const down = (lostAt ? [] : state.people)
    .filter(({ posture, in_sight, incident }) => posture === "fallen" && in_sight && (!incident || incident.acknowledged))
    .map((person) => floorBanner(person, state.now));
  const isDanger = (each) => each.classList.contains("danger");
  const falls = [...open, ...down].filter(isDanger);
  const troubles = troubleBanners(state, lostAt);
  const count = falls.length > 1 ? [banner("count", "danger count", [`${falls.length} falls`])] : [];
  const all = [...count, ...falls, ...troubles, ...[...open, ...down].filter((each) => !isDanger(each))];
  const shown = byId("alarms").children;
  if (all.length !== shown.length || all.some((each, index) => each !== shown[index])) byId("alarms").replaceChildren(...all);
  for (const [key, element] of banners) if (!all.includes(element)) banners.delete(key);

  const isBlind = troubles.some((each) => each.classList.contains("blind"));
  document.body.classList.toggle("fall", falls.length > 0);
  document.body.classList.toggle("stale", Boolean(lostAt || state.blind));
  const headline = falls.length ? "FALL" : lostAt ? "NO CONNECTION" : isBlind ? "BLIND" : "";
  document.title = [headline, state?.name, "facetrack"].filter(Boolean).join(" - ");
  // A blind room falls silent once someone has acknowledged it.
  const isUnanswered = state?.incidents.some(({ kind, ended }) => kind !== "blind" || !ended);
  if (falls.length || lostAt || isUnanswered || (isBlind && !state.is_blindness_acknowledged)) beep();
}
