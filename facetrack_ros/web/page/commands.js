// Asking the carer before a command, and saying how it went.

import { button, byId, html, send } from "./dom.js";

const DOUBLE_CLICK_MS = 500;
const NOTICE_MS = 12000;
let fading = 0;

export function notice(text, isDone = true) {
  Object.assign(byId("notice"), { textContent: text, className: isDone ? "" : "error" });
  clearTimeout(fading);
  fading = setTimeout(() => (byId("notice").textContent = ""), NOTICE_MS);
}

export async function command(name, fields) {
  const [isDone, text] = await send(`commands/${name}`, fields);
  notice(text, isDone);
  return isDone;
}

// `choices` maps each button's label to its action, which is given what was typed.
export function question(words, choices, field = null) {
  const dialog = byId("question");
  const openedAt = Date.now();
  const input = html("input", { id: "answer", maxlength: 100, autocomplete: "off", value: field?.value ?? "" });
  const buttons = Object.entries({ ...choices, Cancel: () => {} }).map(([label, action]) =>
    button(label, () => {
      if (Date.now() - openedAt < DOUBLE_CLICK_MS) return; // the second half of the click that opened it
      dialog.close();
      action(input.value);
    }));
  input.addEventListener("keydown", (event) => event.key === "Enter" && buttons[0].click());
  const typed = field ? [html("label", {}, field.label, input)] : [];
  dialog.replaceChildren(html("p", { tabindex: -1, autofocus: "" }, ...words), ...typed, html("div", { class: "buttons" }, ...buttons));
  dialog.showModal();
}
