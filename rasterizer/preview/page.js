// The preview's use of the viewer. An answer that comes after its frame or its scene has gone is dropped.

const KEPT_BYTES = 300e6; // Of frames, so that a second play-through needs no rendering.
const RETRY_MILLISECONDS = 500;
const SETTLE_MILLISECONDS = 150; // A frame that stays this long is worth inspecting.
const STOPPED = "The preview has stopped. Run the command again.";

const sleep = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));

let state = { revision: -1 };
let frame = null;
let isPlaying = true;
let shown = null; // The picture's revision and frame.
let kept = new Map();
let keptBytes = 0;

const wanted = () => `${state.picture} ${frame}`;

function showError(message) {
  $("error").textContent = message ?? "";
  $("error").hidden = !message;
}

function setFrame(number) {
  $("scrubber").value = frame = clamp(Math.round(number) || 0, 0, (state.frames ?? 1) - 1);
  if (document.activeElement !== $("frame")) $("frame").value = frame;
}

function setPlaying(value) {
  isPlaying = value;
  $("play").textContent = value ? "Pause" : "Play";
  if (!value) inspect();
}

// Gives null if the answer is out of date, or there is none. The scene's own error, or a lost server, says why.
async function ask(path, read = (response) => response.json()) {
  const asked = wanted();
  try {
    const response = await fetch(`${path}${path.includes("?") ? "&" : "?"}frame=${frame}`);
    const answer = await (response.ok ? read(response) : response.text());
    if (asked !== wanted()) return null;
    if (response.ok) return answer;
    if (response.status === 400 && !state.error) showError(answer);
  } catch {}
  return null;
}

// The bytes as they are saved. An image would come back from a canvas with its faint colours rounded.
async function pixels() {
  const key = wanted();
  const blob = kept.get(key) ?? (await ask("/pixels", (response) => response.blob()));
  if (!blob) return null;
  if (!kept.has(key) && (keptBytes += blob.size) < KEPT_BYTES) kept.set(key, blob);
  const bytes = new Uint8ClampedArray((await inflated(blob)).buffer);
  return key === wanted() ? new ImageData(bytes, state.size[0]) : null;
}

async function draw() {
  const picture = await pixels();
  if (!picture) return;
  shown = wanted();
  viewer.setSteps(null, isPlaying ? "Pause to step through the draws." : "");
  viewer.stage.show(picture);
  if (viewer.stage.mark) viewer.showHistory(isPlaying ? "Pause to see the marked pixel's history." : "…");
  $("stage").dataset.shown = shown;
  $("time").textContent = `${(frame / state.fps).toFixed(2)} s`;
  showError(state.error);
  await viewer.showMap();
  if (!isPlaying) inspect();
}

async function inspect() {
  const asked = wanted();
  await sleep(SETTLE_MILLISECONDS);
  if (isPlaying || asked !== wanted() || asked !== shown) return;
  showHistory();
  const facts = !viewer.steps && (await ask("/steps"));
  const steps = facts && (await Steps.from(facts));
  // Two inspections may overlap, and the later one must not undo a step that was taken meanwhile.
  if (steps && asked === wanted() && !viewer.steps) viewer.setSteps(steps);
}

async function showHistory() {
  const mark = viewer.stage.mark;
  const facts = mark && (await ask(`/pixel?x=${mark[0]}&y=${mark[1]}`));
  if (!facts || mark !== viewer.stage.mark) return;
  const rows = facts.fragments.map((each) => ({
    draw: { ...each, number: each.draw, layer: each.layer === "frame" ? "" : each.layer },
    cells: [[each.primitive ?? ""], ...[each.source, each.after].map((color) => colorOf(color, each.is_float ? 1 : 255))],
  }));
  const summary = `Pixel (${mark.join(", ")}) of frame ${facts.frame} has ${facts.count} fragment${facts.count === 1 ? "" : "s"}.`;
  viewer.showHistory(summary, ["primitive", "source", "after"], rows, facts.cut ? `The first ${facts.cut} are left out.` : "");
}

// Frames that render too slowly play slowly the first time. None is skipped.
async function play() {
  for (let due = 0, tried = null; ; await sleep(2)) {
    if (!state.picture) continue;
    const now = performance.now();
    if (isPlaying && now >= due) {
      setFrame((frame + 1) % state.frames);
      due = Math.max(due + 1000 / state.fps, now);
    }
    if (wanted() === tried) continue;
    tried = wanted();
    await draw();
    if (tried !== wanted()) tried = null;
  }
}

async function follow() {
  for (;;) {
    const picture = state.picture;
    try {
      state = await (await fetch(`/state?after=${state.revision}`)).json();
    } catch {
      showError(STOPPED);
      state = { ...state, revision: -1, picture: 0, error: STOPPED };
      await sleep(RETRY_MILLISECONDS);
      continue;
    }
    if (state.picture !== picture) [kept, keptBytes] = [new Map(), 0];
    document.title = $("title").textContent = state.title;
    showError(state.error);
    if (!state.picture) continue;
    $("scrubber").max = $("frame").max = state.frames - 1;
    setFrame(frame ?? state.still);
    if (viewer.stage.mark?.some((side, axis) => side >= state.size[axis])) viewer.stage.mark = null;
    $("facts").textContent = `${state.size.join(" × ")}, ${state.frames} frames at ${state.fps} fps`;
    $("notes").replaceChildren(...state.notes.map((note) => element("li", "", note)));
  }
}

function onMark() {
  if (isPlaying && shown) setFrame(Number(shown.split(" ")[1]));
  setPlaying(false);
}

const viewer = new Viewer({ maps: ["overdraw"], mapNamed: () => ask("/overdraw"), onMark });
$("play").onclick = () => setPlaying(!isPlaying);
for (const input of [$("scrubber"), $("frame")]) {
  input.oninput = () => {
    setFrame(Number(input.value));
    setPlaying(false);
  };
}
follow();
play();
