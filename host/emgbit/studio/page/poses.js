// Step 4: sliders that move the servos, their end stops, and a pose for each movement.

import { byId, element, fill, fillTable, setText } from "./dom.js";
import { ask, on, send, set, state } from "./link.js";

const REPEAT_MS = 200; // the studio lets the servos go if it does not keep hearing from this page
const ANY_WIDTH = [500, 2500];
const MIDDLE_US = 1500;

const moved = new Map(); // the width of each pin whose slider has been moved since the servos were taken
let driving = false;

const titleOf = (pin) => state.servos?.pin_titles[pin] ?? pin;
const within = ([, low, high], width) => (width ? Math.min(Math.max(width, low), high) : 0);
const movedWidths = () => state.servos.reach.map((servo) => within(servo, moved.get(servo[0])));
/** The servo's pulse width, or 0 if it is not known. */
const widthOf = (servo) => within(servo, moved.get(servo[0]) ?? new Map(state.places).get(servo[0]));
const button = (name, text, onclick) => element("button", { name, ariaLabel: name, onclick }, text);

function place() {
  if (driving) ask("place", { widths: movedWidths() });
}
setInterval(place, REPEAT_MS);

byId("take-servos").onclick = async () => {
  moved.clear();
  driving = !(await send("take_servos")).error;
  show();
  if (driving) byId("sliders").querySelector("input").focus();
};

function release() {
  if (driving) ask("stop");
  driving = false;
}
byId("release").onclick = () => send("stop");
document.addEventListener("visibilitychange", release);
on("step", (step) => step !== "poses" && release());
on("job online", () => {
  driving &&= state.online && state.job === "posing";
  show();
});
on("servos model plan", show);

let shownPlaces;
on("places", (places) => { // redraw only if need be, since that would interrupt a slider's drag
  const unmoved = places.filter(([pin]) => !moved.has(pin));
  if (!places.length || unmoved.some(([pin, width]) => shownPlaces?.get(pin) !== width)) show();
  shownPlaces = new Map(places);
});

on("pulses", (pulses) => {
  const each = pulses.map(([pin, width]) => `pin ${titleOf(pin)}: ${width ? `${width} µs` : "no pulses"}`);
  setText("pulses", each.length ? `The simulated servos: ${each.join(", ")}` : "");
});

byId("add-servo").onsubmit = (event) => {
  event.preventDefault();
  const { servos, free_pins: free } = state.servos;
  send("set_pins", { pins: [...servos.map(([pin]) => pin), free[byId("free-pins").selectedIndex]] });
};

function show() {
  if (!state.servos) return;
  const { servos, reach, obstacle, free_pins: free } = state.servos;
  const posing = state.job === "posing";
  byId("take-servos").hidden = posing;
  byId("release").hidden = !posing;
  setText("posing", driving ? "Each servo follows once you move its slider."
    : posing ? "Another tab is moving the servos." : "The sliders will start from where the servos are.");
  const narrower = reach.some((servo, at) => String(servo) !== String(servos[at]));
  byId("obstacle").hidden = !state.link?.connected || !(obstacle || narrower);
  setText("obstacle-text", `⚠ ${obstacle || "The board keeps to its narrower end stops until it is flashed."}`);
  fill(byId("free-pins"), free.map((pin) => new Option(titleOf(pin))));
  fill(byId("sliders"), reach.map(slider));
  showPoses();
}

function slider(servo, at) {
  const [pin, min, max] = servo;
  const { servos } = state.servos;
  const reading = element("span", {}, widthOf(servo) ? `${widthOf(servo)} µs` : driving ? "place not known" : "–");
  const name = `Servo on pin ${titleOf(pin)}`;
  const input = element("input", { type: "range", name, ariaLabel: name, min, max, disabled: !driving });
  input.value = widthOf(servo) || MIDDLE_US;
  const follow = () => {
    moved.set(pin, input.valueAsNumber);
    reading.textContent = `${input.value} µs`;
    place();
  };
  input.oninput = follow;
  input.onkeydown = (event) => { // a single microsecond is too little to see
    const step = { ArrowLeft: -10, ArrowDown: -10, ArrowRight: 10, ArrowUp: 10 }[event.key];
    if (!step) return;
    event.preventDefault();
    input.valueAsNumber += step;
    follow();
  };
  const [, low, high] = servos[at];
  const limit = (pair) => send("set_limits", { limits: servos.map((each) => (each[0] === pin ? pair : each.slice(1))) });
  const limitHere = (pair) => (widthOf(servo) ? limit(pair) : set("refusal", "move this servo to its end stop first"));
  const remove = () => send("set_pins", { pins: servos.map((each) => each[0]).filter((other) => other !== pin) });
  return element("div", { className: "servo" },
    element("div", { className: "row" }, element("strong", {}, name), reading),
    input,
    element("div", { className: "row" },
      element("span", { className: "muted" }, `End stops ${low} to ${high} µs`),
      element("span", { className: "row" },
        button(`Set least for pin ${titleOf(pin)}`, "Set least", () => limitHere([input.valueAsNumber, high])),
        button(`Set greatest for pin ${titleOf(pin)}`, "Set greatest", () => limitHere([low, input.valueAsNumber])),
        button(`Reset the end stops of pin ${titleOf(pin)}`, "Reset", () => limit(ANY_WIDTH)),
        servos.length > 1 ? button(`Remove the servo on pin ${titleOf(pin)}`, "Remove", remove) : "")));
}

function showPoses() {
  const { reach } = state.servos;
  const poses = new Map(state.servos.poses);
  const movements = [...(state.model?.labels ?? state.plan?.movements ?? []), ...state.servos.safe];
  const labels = new Set([...movements, ...(state.servos.spare_poses ? [] : poses.keys())]);
  const rows = [...labels].map((label) => {
    const [pose, known] = [poses.get(label), movements.includes(label)];
    const recall = () => {
      reach.forEach(([pin], at) => pose[at] && moved.set(pin, pose[at]));
      show();
    };
    const actions = element("span", { className: "row" },
      known ? button(`Save the pose for ${label}`, "Save", () => send("save_pose", { label, widths: movedWidths() })) : "",
      pose && driving ? button(`Try the pose for ${label}`, "Try", recall) : "",
      pose ? button(`Forget the pose for ${label}`, "Forget", () => send("forget_pose", { label })) : "");
    return [known ? label : `⚠ ${label}: not in the model; forget it`, pose?.join(", ") ?? "–", actions];
  });
  fillTable(byId("pose-table"), ["Movement", "Widths (µs)", "Actions"], rows);
  setText("poses-about", poses.size
    ? "Save changes a pose only for the sliders that you have moved. During a movement with no pose, the servos stay where they are. Poses are kept in board.toml, and reach the board when you flash it."
    : "Until you save a pose, each movement turns the servos to an angle of its own.");
}
