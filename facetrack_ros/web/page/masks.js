// Privacy masks, drawn by dragging across a picture. Each is saved as soon as it is confirmed.

import { command, question } from "./commands.js";
import { button, byId, html, named, show } from "./dom.js";

const HINT = "Drag across the part of a picture to hide, such as a television or a bathroom's door.";
const LEAST_SIDE = 0.01;
let cameras = [];

const isMasking = () => document.body.classList.contains("masking");
const masksOf = (name) => cameras.find((camera) => camera.name === name).masks;
const save = (camera, masks) => command("masks", { camera, masks });
const percent = (share) => `${Math.round(100 * share)}%`;

function setMasking(isOn) {
  if (isOn || isMasking()) byId("zone-hint").textContent = isOn ? HINT : "";
  document.body.classList.toggle("masking", isOn);
  byId("draw-mask").setAttribute("aria-pressed", isOn);
}

export function showMasks(state) {
  cameras = state.cameras;
  show(byId("mask-list"), cameras.flatMap(({ name, masks }) => masks.map(([left, top, right, bottom], index) => {
    const where = `: hidden from ${percent(left)} to ${percent(right)} across, and ${percent(top)} to ${percent(bottom)} down`;
    const remove = () => save(name, masksOf(name).filter((_, other) => other !== index));
    return html("li", {}, html("span", {}, named(name), where),
      button("Show again", () => question(["Show and record this part of ", named(name), " again?"], { "Show it": remove })));
  })));
}

// `sharesOf` turns a pointer's event into shares of the picture's width and height.
export function allowMasking(picture, name, sharesOf) {
  const draft = html("div", { class: "mask" });
  let start = null;
  const spanned = (event) => [Math.min, Math.max].flatMap((pick) =>
    sharesOf(event).map((share, axis) => Number(Math.min(Math.max(pick(share, start[axis]), 0), 1).toFixed(3))));
  const stop = () => {
    start = null;
    draft.remove();
  };

  picture.addEventListener("pointerdown", (event) => {
    if (!isMasking() || picture.classList.contains("absent")) return;
    picture.setPointerCapture(event.pointerId);
    start = sharesOf(event);
  });
  picture.addEventListener("pointermove", (event) => {
    if (!start) return;
    const [left, top, right, bottom] = spanned(event);
    draft.style.inset = [top, 1 - right, 1 - bottom, left].map(percent).join(" ");
    picture.append(draft);
  });
  picture.addEventListener("pointercancel", stop);
  picture.addEventListener("pointerup", (event) => {
    if (!start) return;
    const mask = spanned(event);
    stop();
    if (Math.min(mask[2] - mask[0], mask[3] - mask[1]) < LEAST_SIDE) return;
    setMasking(false);
    question(["Hide this part of ", named(name), "? It will not be shown or recorded, and a fall there will not be seen."],
      { "Hide it": () => save(name, [...masksOf(name), mask]) });
  });
}

byId("draw-mask").addEventListener("click", () => setMasking(!isMasking()));
for (const id of ["draw-exits", "draw-rest_zones"]) {
  byId(id).addEventListener("click", () => setMasking(false), { capture: true });
}
