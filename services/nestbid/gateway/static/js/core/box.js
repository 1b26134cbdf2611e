// Small pictures of parts: the one that the gateway drew, or else the part's bounding box.

import { send } from "./api.js";
import { h, redraw } from "./dom.js";

const missing = new Set();

export function picture(path, job) {
  if (!path || missing.has(path)) return boxPicture(job);
  async function mount(canvas) {
    try {
      const image = await createImageBitmap(await (await send("GET", path)).blob());
      canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    } catch {
      missing.add(path);
      redraw();
    }
  }
  return h("canvas.thumb", { key: path, width: 240, height: 240, "aria-hidden": true, mount });
}

export const ownPicture = ({ files, job }) => picture(files?.length && `files/${files[0]}?format=png`, job);

export function boxPicture(job) {
  const [width, depth, height] = job?.parts?.[0]?.size_mm ?? [];
  if (!width) return h("span.thumb");
  const scale = 36 / Math.max((width + depth) * 0.87, height + (width + depth) / 2);
  const point = ([x, y, z]) => {
    const [across, back, up] = [(x - 0.5) * width, (y - 0.5) * depth, (z - 0.5) * height];
    return `${24 + scale * 0.87 * (across - back)},${24 + scale * ((across + back) / 2 - up)}`;
  };
  const face = (opacity, corners) =>
    h("polygon", { opacity, points: corners.split(" ").map(point).join(" ") });
  const faces = [face(0.3, "001 101 111 011"), face(0.55, "010 110 111 011"), face(0.8, "100 110 111 101")];
  return h("svg.thumb", { viewBox: "0 0 48 48", "aria-hidden": true }, faces);
}
