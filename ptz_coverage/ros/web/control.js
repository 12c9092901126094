// The page's commands. They appear only in a run with --web-control, and need its token.

const STEERING_MS = 100; // a head stops by itself 0.3 s after the last command
const TIMEOUT_MS = 5000;
const AT_REST = [0, 0, 0];

const byId = (id) => document.getElementById(id);
const setText = (element, text) => { if (element.textContent !== text) element.textContent = text; };

let enabled = false;
let pressed = null; // the camera and the stick of the button that is down
let steering = false;

// The token leaves the address at once, so that it is in no bookmark and on no shared screen.
function takeToken() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!token) return;
  sessionStorage.token = token;
  history.replaceState(null, "", location.pathname);
}

async function send(command) {
  let ok = false;
  let message = "The command got no answer.";
  try {
    const answer = await fetch("command", {
      method: "POST",
      headers: { Authorization: `Bearer ${sessionStorage.token}` },
      body: JSON.stringify(command),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    if (answer.status === 403) delete sessionStorage.token;
    ({ message } = await answer.json());
    ok = answer.ok;
  } catch { /* the message says so */ }
  byId("answer").className = ok ? "" : "refused";
  setText(byId("answer"), message);
}

// One command at a time, so that no late one can follow the stop.
async function steer(camera, stick) {
  pressed = { camera, stick };
  if (steering) return;
  steering = true;
  while (pressed) {
    const pause = new Promise((resolve) => setTimeout(resolve, STEERING_MS));
    const last = pressed;
    await send({ do: "steer", ...last });
    await pause;
    if (pressed?.camera !== last.camera) await send({ ...last, do: "steer", stick: AT_REST });
  }
  steering = false;
}

const letGo = () => { pressed = null; };

export function clickMap(place, track) {
  const form = byId("clicks");
  if (!enabled) return;
  if (form.elements.click.value === "look") {
    send({ do: "look", place, track });
  } else if (form.reportValidity()) {
    const [weight, seconds, radius] = ["weight", "seconds", "radius"].map(
      (name) => form.elements[name].valueAsNumber,
    );
    send({ do: "weigh", place, track, weight, seconds, radius });
  }
}

export function wireHead(tile, camera) {
  const button = tile.querySelector(".hold");
  button.addEventListener("click", () => send({ do: button.textContent.toLowerCase(), camera }));
  for (const arrow of tile.querySelectorAll("[data-stick]")) {
    const press = () => steer(camera, JSON.parse(arrow.dataset.stick));
    arrow.addEventListener("pointerdown", (event) => event.button === 0 && press());
    arrow.addEventListener("keydown", ({ key }) => [" ", "Enter"].includes(key) && press());
    arrow.addEventListener("pointerleave", letGo);
  }
}

// `control` is undefined in a run that takes no commands.
export function showControl(control, tiles) {
  enabled = Boolean(control && sessionStorage.token);
  byId("control").hidden = !control;
  byId("unlock").hidden = enabled;
  byId("clicks").hidden = !enabled;
  for (const [name, tile] of tiles) {
    const agent = control?.agents[name];
    const held = agent?.state === "held";
    tile.querySelector(".head").hidden = !agent;
    tile.querySelector(".hold").hidden = !enabled;
    tile.querySelector(".pad").hidden = !(enabled && held);
    tile.classList.toggle("held", held);
    setText(tile.querySelector(".hold"), held ? "Release" : "Hold");
    setText(tile.querySelector(".doing"), agent ? describe(agent) : "");
    if (pressed?.camera === name && !(enabled && held)) letGo();
  }
  showPriorities(control?.priorities ?? []);
}

function describe({ state, track }) {
  return { free: "automatic", held: "held" }[state] ?? `close-up of ${track}: ${state}`;
}

// Rows are kept, so that a button does not vanish under the pointer.
function showPriorities(priorities) {
  const list = byId("priorities");
  byId("in-force").hidden = !priorities.length;
  while (list.children.length > priorities.length) list.lastChild.remove();
  priorities.forEach(({ name, weight, seconds }, index) => {
    const row = list.children[index]
      ?? list.appendChild(byId("priority").content.firstElementChild.cloneNode(true));
    const [text, button] = row.children;
    setText(text, `${name || "unnamed"}: weight ${weight}, ${seconds} s left`);
    Object.assign(button, { hidden: !(enabled && name), onclick: () => send({ do: "withdraw", name }) });
  });
}

for (const event of ["pointerup", "pointercancel", "keyup", "blur"]) addEventListener(event, letGo);
document.addEventListener("visibilitychange", letGo);
addEventListener("hashchange", takeToken);
byId("clicks").addEventListener("submit", (event) => event.preventDefault());
byId("unlock").addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.token = byId("token").value.trim().split("token=").pop();
  byId("token").value = byId("answer").textContent = "";
});
takeToken();
