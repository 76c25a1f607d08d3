// Each camera's picture and health. Pictures are fetched only while they are on the screen.

import { ask, byId, html, named, pause, show, svg } from "./dom.js";
import { allowMasking } from "./masks.js";

const PICTURE_EVERY_MS = 200;
const OUTLINES_EVERY_MS = 2000; // a camera may move
let tiles = [];

class Tile {
  constructor(index, name, onPicture) {
    this.index = index;
    this.name = name;
    this.image = html("img", { alt: `The picture of ${name}` });
    this.overlay = svg("svg", { viewBox: "0 0 1 1", preserveAspectRatio: "none" });
    this.picture = html("div", { class: "picture absent" }, this.image, this.overlay);
    this.caption = html("figcaption");
    this.figure = html("figure", {}, this.picture, this.caption);
    this.outlined = { zones: "", at: 0 };
    onPicture(this.picture, (event) => this.floorPlace(event));
    allowMasking(this.picture, name, (event) => this.shares(event));
  }

  get isOnScreen() {
    const { top, bottom } = this.picture.getBoundingClientRect();
    return !document.hidden && bottom > 0 && top < innerHeight;
  }

  shares(event) {
    const { left, top, width, height } = this.picture.getBoundingClientRect();
    return [(event.clientX - left) / width, (event.clientY - top) / height];
  }

  async floorPlace(event) {
    return (await ask(`cameras/${this.index}/floor?${this.shares(event)}`)).json();
  }

  async refresh(zones) {
    const response = this.isOnScreen ? await ask(`cameras/${this.index}/picture`) : null;
    if (response?.status !== 200) return this.blank();
    const before = this.image.src;
    this.image.src = URL.createObjectURL(await response.blob());
    await this.image.decode().finally(() => URL.revokeObjectURL(before));
    this.picture.classList.remove("absent");
    this.picture.style.aspectRatio = this.image.naturalWidth / this.image.naturalHeight;
    await this.outline(zones);
  }

  // An old picture must never pass for the present.
  blank() {
    this.picture.classList.add("absent");
  }

  async outline(zones) {
    const key = JSON.stringify(zones);
    if (key === this.outlined.zones && Date.now() - this.outlined.at < OUTLINES_EVERY_MS) return;
    this.outlined = { zones: key, at: Date.now() };
    const paths = [];
    for (const { look, corners } of zones) {
      const points = (await (await ask(`cameras/${this.index}/outline?${corners}`)).json()) ?? [];
      const steps = points.map((point, index) => (point ? `${points[index - 1] ? "L" : "M"}${point}` : ""));
      paths.push(svg("path", { class: look, d: steps.join("") }));
    }
    show(this.overlay, paths);
  }
}

// `onPicture` is given each new picture, and a way from a pointer on it to the floor.
export function showCameras(state, onPicture) {
  const { cameras } = state;
  if (tiles.length !== cameras.length || tiles.some((tile, index) => tile.name !== cameras[index].name)) {
    tiles = cameras.map((camera, index) => new Tile(index, camera.name, onPicture));
    byId("cameras").replaceChildren(...tiles.map((tile) => tile.figure));
  }
  cameras.forEach(({ name, level, message, rate_hz }, index) => {
    const health = level === "ok" ? `working, ${Math.round(rate_hz)} frames/s` : message;
    const told = state.connecting ? [] : [html("span", { class: level }, ` ${health}`)];
    show(tiles[index].caption, [named(name), ...told]);
  });
}

export function blankCameras() {
  for (const tile of tiles) {
    tile.blank();
    show(tile.caption, [named(tile.name)]);
  }
}

// One at a time, which leaves the browser's other connections free for the alarms.
export async function keepPicturesComing(currentZones) {
  for (;;) {
    const rest = pause(PICTURE_EVERY_MS);
    for (const tile of tiles) await tile.refresh(currentZones()).catch(() => tile.blank());
    await rest;
  }
}
