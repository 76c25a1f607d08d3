// Asks for the room's state without pause, and shows it.

import { showAlarms } from "./alarms.js";
import { blankCameras, keepPicturesComing, showCameras } from "./cameras.js";
import { ask, byId, clock, html, named, pause, show } from "./dom.js";
import { showHistory } from "./incidents.js";
import { showMasks } from "./masks.js";
import { showPeople } from "./people.js";
import { planPlace, showPlan } from "./plan.js";
import { allowDrawing, currentZones, takeZones } from "./zones.js";

const RETRY_MS = 500;
const EVENTS = {
  enter: "came in",
  leave: "went out",
  fall: "fell",
  recover: "got up",
  lost: "can no longer be seen",
};
const LEVELS = { fall: "error", lost: "warning" };
const HEALTH = { watching: "", degraded: "warning", blind: "error" };

const count = (people) => ["Nobody is seen", "1 person"][people] ?? `${people} people`;

function summary({ connecting, blind, people }) {
  if (blind) return connecting ? "Connecting…" : "Blind";
  return count(people.filter(({ posture, in_sight }) => in_sight || posture !== "fallen").length);
}

function showRoom(state) {
  byId("name").textContent = state.name;
  byId("summary").textContent = summary(state);
  byId("home").hidden = !state.rooms.length;
  show(byId("rooms"), state.rooms.map(({ name, state: health, people }) =>
    html("li", { class: HEALTH[health] }, named(name), health === "blind" ? " is blind" : `: ${count(people).toLowerCase()}, ${health}`)));
  byId("rough").hidden = !state.is_rough;
  takeZones(state);
  showPlan(state, currentZones());
  showCameras(state, allowDrawing);
  showMasks(state);
  showPeople(state);
  showHistory(state).catch(() => {});
  const troubles = state.blind && !state.connecting ? [state.blind, ...state.troubles] : state.troubles;
  show(byId("troubles"), troubles.map((text) => html("li", { class: "warning" }, text)));
  const events = state.events.map(({ time, name, kind }) =>
    html("li", { class: LEVELS[kind] ?? "" }, html("time", {}, clock(time)), named(name), ` ${EVENTS[kind] ?? kind}`));
  show(byId("events"), events.length ? events : [html("li", { class: "hint" }, "None yet.")]);
}

async function keepStateComing() {
  let state = null;
  let lostAt = 0;
  for (;;) {
    try {
      state = await (await ask("state")).json();
      showRoom(state);
      lostAt = 0;
    } catch {
      lostAt ||= Date.now();
      byId("summary").textContent = "Not connected";
      blankCameras();
    }
    showAlarms(state, lostAt);
    if (lostAt) await pause(RETRY_MS);
  }
}

allowDrawing(byId("plan"), planPlace);
keepPicturesComing(currentZones);
keepStateComing();
