// Who is in the room, who is enrolled, and the commands that change the second.

import { command, notice, question } from "./commands.js";
import { button, byId, html, named, show } from "./dom.js";

let lastNotice = null;

export const postureOf = ({ posture, in_sight }) =>
  posture === "unknown" ? "" : posture === "fallen" && !in_sight ? "last seen fallen" : posture;

function enrol(target_id, label) {
  const words = ["Store the face of ", named(label), "? Ask them first."];
  question(words, { Enrol: (name) => command("enroll", { target_id, name }) }, { label: "Their name" });
}

function forget(name) {
  const words = ["Forget ", named(name), "? Their face is deleted, and their name is taken out of the history."];
  question(words, { Forget: () => command("forget", { name }) });
}

export function showPeople({ people, enrolled, notice: news }) {
  show(byId("people"), people.map((person) =>
    html("li", { class: person.posture === "fallen" ? "error" : "" }, named(person.name), ` ${postureOf(person)}`)));
  byId("gallery").hidden = !enrolled;
  const row = (name, label, action) => html("li", {}, named(name), button(label, action));
  const strangers = people.filter(({ name }) => !enrolled?.includes(name));
  const rows = [
    ...strangers.map(({ id, name }) => row(name, "Enrol", () => enrol(id, name))),
    ...(enrolled ?? []).map((name) => row(name, "Forget", () => forget(name))),
  ];
  show(byId("enrolled"), rows.length ? rows : [html("li", { class: "hint" }, "Nobody is enrolled, and nobody is in the room.")]);
  if (news && news !== lastNotice) notice(news);
  lastNotice = news;
}
