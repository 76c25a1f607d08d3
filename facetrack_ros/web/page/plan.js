// The floor plan, in metres. The room's y runs up the page, so it is negated throughout.

import { byId, show, svg } from "./dom.js";
import { postureOf } from "./people.js";

const plan = byId("plan");
const LETTER_PX = 14;
const LONGEST_LABEL = 24;

export function planPlace(event) {
  const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(plan.getScreenCTM().inverse());
  return [point.x, -point.y];
}

const box = ([left, low, right, high], kind) =>
  svg("rect", { class: kind, x: left, y: -high, width: right - left, height: high - low });

const ray = ([x, y], [dx, dy], kind) => svg("path", { class: kind, d: `M${x} ${-y}l${dx} ${-dy}` });

function metres(from, to, step) {
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, index) => (first + index) * step);
}

export function showPlan(state, zones) {
  const [left, low, right, high] = state.bounds;
  const cameras = state.cameras.filter((camera) => camera.place);
  const places = [[left, low], [right, high], ...cameras.map((camera) => camera.place)];
  const [xs, ys] = [0, 1].map((axis) => places.map((place) => place[axis]));
  const [width, height] = [xs, ys].map((each) => Math.max(...each) - Math.min(...each));
  const margin = 0.08 * Math.max(width, height);
  const view = [Math.min(...xs) - margin, -Math.max(...ys) - margin, width + 2 * margin, height + 2 * margin];
  plan.setAttribute("viewBox", view.join(" "));
  const pixel = 1 / (plan.getScreenCTM().a || 1);

  // Scaled down from a usual size, because browsers will not set type a fraction of a unit high.
  function label([x, y], text, downPx, kind = "") {
    const letters = [...text];
    const short = letters.length > LONGEST_LABEL ? `${letters.slice(0, LONGEST_LABEL).join("")}…` : text;
    const transform = `translate(${x} ${-y}) scale(${pixel})`;
    return svg("text", { class: kind, transform, y: downPx, "font-size": LETTER_PX }, short);
  }

  const dot = ([x, y], radius, attributes) => svg("circle", { cx: x, cy: -y, r: radius, ...attributes });
  const step = Math.ceil(Math.max(width, height) / 12);
  const drawn = [box(state.bounds, "floor")];
  for (const x of metres(left, right, step)) {
    drawn.push(ray([x, low], [0, high - low], "grid"), label([x, low], `${x}`, 16, "faint"));
  }
  for (const y of metres(low, high, step)) {
    drawn.push(ray([left, y], [right - left, 0], "grid"), label([left - 10 * pixel, y], `${y}`, 5, "faint"));
  }
  drawn.push(...zones.map((zone) => box(zone.corners, zone.look)));
  for (const camera of cameras) {
    const kind = `lens ${camera.level}`;
    drawn.push(dot(camera.place, 4 * pixel, { class: kind }));
    drawn.push(ray(camera.place, camera.ahead.map((part) => 20 * pixel * part), kind));
    drawn.push(label(camera.place, camera.name, camera.ahead[1] > 0 ? -22 : -10, "faint"));
  }
  const radius = Math.max(0.14, 8 * pixel);
  const fallenLast = [...state.people].sort((a, b) => (a.posture === "fallen") - (b.posture === "fallen"));
  for (const { kind, room, x, y, ended, in_sight } of state.incidents) {
    const isRemembered = kind === "fall" && room === state.name && !ended && !in_sight;
    if (isRemembered) drawn.push(dot([x, y], 3 * radius, { class: "fallen remembered" }));
  }
  for (const person of fallenLast) {
    const { place, yaw, colour, name, posture, in_sight } = person;
    const isDown = posture === "fallen";
    if (isDown) drawn.push(dot(place, 3 * radius, { class: in_sight ? "fallen" : "fallen remembered" }));
    else drawn.push(ray(place, [2 * radius * Math.cos(yaw), 2 * radius * Math.sin(yaw)], "facing"));
    drawn.push(dot(place, radius, { fill: isDown ? "#c81e1e" : colour }));
    drawn.push(label(place, name, -radius / pixel - 8, isDown ? "error" : ""));
    if (posture !== "unknown") drawn.push(label(place, postureOf(person), radius / pixel + 17, isDown ? "error" : "faint"));
  }
  show(plan, drawn);
}
