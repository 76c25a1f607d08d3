// Exits and rest zones, drawn by dragging. Until they are saved, they are dashed.

import { command, notice } from "./commands.js";
import { button, byId, html, show } from "./dom.js";

const TITLES = { exits: "Exit", rest_zones: "Rest zone" };
const HINTS = {
  exits: "Drag across the floor just inside the door, on the plan or in a picture.",
  rest_zones: "Drag from one corner of the bed or sofa to the opposite one. In a picture, point at the floor under them.",
};
const REASONS = { exits: "People come and go", rest_zones: "Someone has lain and got up" };
const LEAST_SIDE_M = 0.1;
const BEYOND_BOUNDS_M = 1;
let zones = [];
let saved = [];
let suggested = [];
let bounds = null;
let isEdited = false;
let kind = null; // that is being drawn
let draft = null;

const isAmong = (listed, zone) => listed.some((each) => JSON.stringify(each) === JSON.stringify(zone));
const isSaved = (zone) => isAmong(saved, zone);
const offered = () => suggested.filter((zone) => !isAmong(zones, zone));

// One that has been removed is still in force, and so is still shown.
export const currentZones = () => [
  ...[...saved, ...zones.filter((zone) => !isSaved(zone)), ...(draft ? [draft] : [])].map((zone) => ({
    ...zone,
    look: isSaved(zone) ? zone.kind : `${zone.kind} unsaved`,
  })),
  ...offered().map((zone) => ({ ...zone, look: `${zone.kind} suggested` })),
];

export function takeZones(state) {
  bounds = state.bounds;
  byId("zones").hidden = state.is_rough;
  saved = Object.keys(TITLES).flatMap((each) => state[each].map((corners) => ({ kind: each, corners })));
  suggested = Object.entries(state.suggested).flatMap(([each, listed]) => listed.map((corners) => ({ kind: each, corners })));
  if (!isEdited) zones = saved;
  showZones();
}

function edit(changed) {
  [zones, isEdited] = [changed, true];
  showZones();
}

function asYaml() {
  return Object.keys(TITLES).flatMap((each) => {
    const rows = zones.filter((zone) => zone.kind === each).map(
      ({ corners: [left, low, right, high] }) => `  - {min: [${left}, ${low}], max: [${right}, ${high}]}`,
    );
    return rows.length ? [`${each}:`, ...rows] : [`${each}: []`];
  });
}

function showZones() {
  const lines = asYaml();
  const text = `${lines.join("\n")}\n`;
  if (byId("yaml").value !== text) Object.assign(byId("yaml"), { value: text, rows: lines.length + 1 });
  byId("unsaved").hidden = !isEdited;
  show(byId("suggested"), offered().map((zone) => {
    const [left, low, right, high] = zone.corners;
    return html("li", {}, `${REASONS[zone.kind]} between (${left}, ${low}) and (${right}, ${high}).`,
      button(`Add ${TITLES[zone.kind].toLowerCase()}`, () => edit([...zones, zone])));
  }));
  show(byId("zone-list"), zones.map(({ kind, corners: [left, low, right, high] }, index) =>
    html("li", {}, `${TITLES[kind]} from (${left}, ${low}) to (${right}, ${high})${isSaved(zones[index]) ? "" : ", not saved"}`,
      button("Remove", () => edit(zones.filter((_, other) => other !== index)))),
  ));
}

function choose(chosen, hint = HINTS[chosen] ?? "") {
  kind = chosen;
  for (const each of Object.keys(TITLES)) byId(`draw-${each}`).setAttribute("aria-pressed", each === kind);
  document.body.classList.toggle("drawing", Boolean(kind));
  byId("zone-hint").textContent = hint;
}

function between(first, second) {
  if (!first || !second) return null;
  const within = (value, axis) =>
    Math.min(Math.max(value, bounds[axis] - BEYOND_BOUNDS_M), bounds[axis + 2] + BEYOND_BOUNDS_M);
  const corners = [Math.min, Math.max].flatMap((pick) =>
    [0, 1].map((axis) => Number(within(pick(first[axis], second[axis]), axis).toFixed(2))));
  return { kind, corners };
}

// `placeOf` turns a pointer's event into a place on the floor, or null, and may take its time.
export function allowDrawing(surface, placeOf) {
  const placed = async (event) => placeOf(event);
  let start = null;
  let isAsking = false;
  const spanned = async (from, event) => between(...(await Promise.all([from, placed(event)]).catch(() => [])));

  surface.addEventListener("pointerdown", (event) => {
    if (!kind) return;
    surface.setPointerCapture(event.pointerId);
    start = placed(event);
  });
  surface.addEventListener("pointermove", async (event) => {
    if (!start || isAsking) return;
    isAsking = true;
    const zone = await spanned(start, event);
    [draft, isAsking] = [start && zone, false];
  });
  surface.addEventListener("pointercancel", () => (start = draft = null));
  surface.addEventListener("pointerup", async (event) => {
    if (!start) return;
    const from = start;
    start = null;
    const zone = await spanned(from, event);
    draft = null;
    if (!zone?.kind) return choose(kind, "Both corners must be on the floor. Try again.");
    const [left, low, right, high] = zone.corners;
    if (Math.min(right - left, high - low) < LEAST_SIDE_M) {
      return choose(kind, "That is too narrow. Drag between opposite corners.");
    }
    if (Math.min(right - bounds[0], bounds[2] - left, high - bounds[1], bounds[3] - low) < LEAST_SIDE_M) {
      return choose(kind, "That is outside the room. Draw it on the floor.");
    }
    edit([...zones, zone]);
    choose(null);
  });
}

for (const each of Object.keys(TITLES)) {
  byId(`draw-${each}`).addEventListener("click", () => {
    choose(kind === each ? null : each);
    if (kind) scrollTo({ top: 0 });
  });
}
byId("draw-mask").addEventListener("click", () => choose(null), { capture: true });

byId("save").addEventListener("click", async () => {
  const corners = (each) => zones.filter((zone) => zone.kind === each).map((zone) => zone.corners);
  if (await command("zones", { exits: corners("exits"), rest_zones: corners("rest_zones") })) isEdited = false;
});
byId("discard").addEventListener("click", () => (isEdited = false));

byId("copy").addEventListener("click", async () => {
  byId("yaml").select();
  const copied = navigator.clipboard?.writeText(byId("yaml").value) ?? Promise.reject();
  notice(await copied.then(() => "Copied.", () => "The text is selected. Copy it with Ctrl-C."));
});
