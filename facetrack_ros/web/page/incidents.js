// An incident in words, and the history of them all.

import { ask, byId, clock, html, named, show } from "./dom.js";

const HISTORY_EVERY_MS = 10000;
let fetched = { key: null, at: 0 };

function duration(seconds) {
  const whole = Math.max(Math.round(seconds), 0);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return hours ? `${hours} h ${minutes} min` : minutes ? `${minutes} min` : `${whole} s`;
}

export const story = (incident, now) =>
  [...facts(incident, now), ...(incident.is_doubtful ? [" The cameras are not sure of it."] : [])];

function facts({ kind, name, room, detail, opened, ended, in_sight, last_seen }, now) {
  const since = clock(opened);
  if (kind === "test") return ["TEST alarm in ", named(room), ` at ${since}. Nobody is in danger.`];
  if (kind === "blind") {
    const how = ended ? `was blind for ${duration(ended - opened)}, from ${since}` : `has been blind since ${since}`;
    return [named(room), ` ${how}. A fall in that time may have been missed.`];
  }
  const who = name ? named(name) : "Someone";
  const where = [...(room === "room" ? [] : [" in ", named(room)]), detail ? `, ${detail}` : ""];
  if (ended) return [who, " fell", ...where, `, at ${since}, and got up after ${duration(ended - opened)}.`];
  if (in_sight) return [who, " is on the floor", ...where, `, since ${since} (${duration(now - opened)}).`];
  const seen = `Last seen on the floor at ${clock(last_seen ?? opened)}, and was not seen to get up.`;
  return [who, " fell", ...where, `, at ${since}. ${seen}`];
}

export function outcome({ acknowledged, acknowledged_by, false_alarm }) {
  if (!acknowledged) return [" Not acknowledged."];
  const by = acknowledged_by ? [" by ", named(acknowledged_by)] : [];
  return [" Acknowledged", ...by, ` at ${clock(acknowledged)}${false_alarm ? ", as a false alarm" : ""}.`];
}

export async function showHistory(state) {
  const key = JSON.stringify([state.incidents, state.enrolled]);
  if (key === fetched.key && Date.now() - fetched.at < HISTORY_EVERY_MS) return;
  fetched = { key, at: Date.now() };
  const rows = (await (await ask("history")).json()).map((incident) => {
    const date = new Date(incident.opened * 1000).toLocaleDateString([], { dateStyle: "medium" });
    return html("li", {}, html("time", {}, date), ...story(incident, state.now), ...outcome(incident));
  });
  show(byId("history"), rows.length ? rows : [html("li", { class: "hint" }, "No incidents.")]);
}
