// Asks the web node for the state and the pictures, and shows them. Text is only ever set as text.

import { clickMap, showControl, wireHead } from "./control.js";
import { drawMap, drawTrend } from "./map.js";

const PERIOD_MS = 200;
const RETRY_MS = 1000;
const TIMEOUT_MS = 5000;
const TREND_MS = 60_000;

const byId = (id) => document.getElementById(id);
const ask = (path) => fetch(path, { signal: AbortSignal.timeout(TIMEOUT_MS) });

const tiles = new Map();
const onScreen = new Set();
const watcher = new IntersectionObserver((changes) => {
  for (const change of changes) onScreen[change.isIntersecting ? "add" : "delete"](change.target);
});
let site = null;
let trend = [];
let chosen;
let pointAt = null;

// A hidden tab asks for nothing, so that the node and the cameras can rest.
async function repeat(action) {
  for (;;) {
    const period = document.body.className === "lost" ? RETRY_MS : PERIOD_MS;
    const pause = new Promise((resolve) => setTimeout(resolve, period));
    if (!document.hidden) await action();
    await pause;
  }
}

function showConnection(kind, text) {
  document.body.className = kind;
  if (byId("connection").textContent !== text) byId("connection").textContent = text;
}

async function updateState() {
  let state;
  try {
    site ??= await (await ask("site.json")).json();
    const answer = await ask("state.json");
    if (answer.status === 204) return; // the node is only starting to listen
    state = await answer.json();
  } catch {
    site = null; // the next run on this port may be of another site
    showConnection("lost", "No answer. The run is over, or its web node is restarting.");
    return;
  }
  showConnection("live", "● live");
  document.title = byId("name").textContent = site.name;
  pointAt = drawMap(byId("map"), site, state, chosen);
  showCoverage(state);
  showCameras(state.cameras);
  showControl(state.control, tiles);
  showHealth(state.health);
}

function showCoverage({ covered, score }) {
  const now = performance.now();
  const counts = { tracked: covered.length, covered: covered.filter(Boolean).length };
  byId("now").textContent = `${counts.covered} of ${counts.tracked}`;
  trend = [...trend.filter(({ time }) => now - time < TREND_MS), { ...counts, time: now }];
  drawTrend(byId("trend"), trend.map((each) => ({ ...each, age: (now - each.time) / TREND_MS })));

  byId("run").textContent = score ? `${Math.round(100 * score.coverage)}%` : "–";
  const whom = score?.coverage_of === "crowd" ? "the simulated crowd" : "the tracks";
  const since = Number(score?.from_s) ? `since ${score.from_s} s` : "so far";
  const doubt = score?.coverage_verified === "False" ? ", unverified" : "";
  const label = `coverage of ${whom} ${since}${doubt}`;
  byId("run-label").textContent = score ? label : "waiting for the monitor";
  byId("run").className = doubt && "unverified";
  byId("ever").parentElement.hidden = !score?.ever_covered;
  byId("ever").textContent = `${Math.round(100 * score?.ever_covered)}%`;
}

function showCameras(cameras) {
  if (cameras.map(({ name }) => name).join() !== [...tiles.keys()].join()) makeTiles(cameras);
  for (const { name, fixed, colour, pose_deg: pose, covers } of cameras) {
    const tile = tiles.get(name);
    tile.style.borderColor = colour;
    tile.querySelector(".covers").textContent = pose ? `covers ${covers}` : "";
    tile.querySelector(".pose").textContent = fixed ? "fixed; it finds people" : describe(pose);
  }
}

function describe(pose) {
  if (!pose) return "its driver is silent";
  const [pan, tilt, hfov] = pose;
  return `pan ${Math.round(pan)}° · tilt ${Math.round(tilt)}° · ${hfov.toFixed(1)}° wide`;
}

function makeTiles(cameras) {
  tiles.clear();
  onScreen.clear();
  watcher.disconnect();
  for (const { name } of cameras) {
    const tile = byId("camera").content.firstElementChild.cloneNode(true);
    tile.querySelector("b").textContent = name;
    tile.querySelector("canvas").ariaLabel = `What ${name} sees`;
    wireHead(tile, name);
    tiles.set(name, tile);
    watcher.observe(tile);
  }
  byId("cameras").className = "";
  byId("cameras").replaceChildren(...tiles.values());
}

async function updatePicture(name, tile) {
  const canvas = tile.querySelector("canvas");
  const picture = await ask(`pictures/${encodeURIComponent(name)}.jpg`)
    .then(async (answer) => createImageBitmap(await answer.blob()))
    .catch(() => null);
  canvas.hidden = !picture;
  if (!picture) return;
  Object.assign(canvas, { width: picture.width, height: picture.height });
  canvas.getContext("2d").drawImage(picture, 0, 0);
  picture.close();
  byId("cameras").className = "pictured";
}

async function updatePictures() {
  if (document.body.className !== "live") return;
  const shown = [...tiles].filter(([, tile]) => onScreen.has(tile));
  await Promise.all(shown.map(([name, tile]) => updatePicture(name, tile)));
}

function showHealth(nodes) {
  const troubled = nodes.filter(({ level }) => level !== "ok").length;
  const all = `${nodes.length} nodes`;
  const summary = troubled ? `${troubled} of ${all} in trouble` : `${all} are well`;
  byId("health-summary").textContent = nodes.length ? summary : "listening…";
  // Rows are kept, so that a message can be selected and copied.
  const list = byId("health");
  while (list.children.length > nodes.length) list.lastChild.remove();
  nodes.forEach(({ node, level, message }, index) => {
    const row = list.children[index] ?? list.appendChild(document.createElement("li"));
    const text = level === "ok" ? node : `${node}: ${message}`;
    Object.assign(row, { className: level, title: message });
    if (row.textContent !== text) row.textContent = text;
  });
}

byId("map").addEventListener("click", ({ button, offsetX, offsetY }) => {
  if (button !== 0 || document.body.className !== "live") return;
  const { place, track } = pointAt(offsetX, offsetY);
  chosen = track;
  clickMap(place, track);
  byId("chosen").textContent = chosen ? `Track ${chosen}` : "";
});
repeat(updateState);
repeat(updatePictures);
