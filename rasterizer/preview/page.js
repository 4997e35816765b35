// The preview page. All that comes from a scene is set as text, and never as markup.

const KEPT_BYTES = 300e6; // Of frames, so that a second play-through needs no rendering.
const RETRY_MILLISECONDS = 1000;

const $ = (id) => document.getElementById(id);
const sleep = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));

let state = { revision: -1 };
let frame = null;
let isPlaying = true;
let shown = null; // What the canvas holds.
let kept = new Map();
let keptBytes = 0;

function element(tag, text, ...children) {
  const node = document.createElement(tag);
  node.append(...children, text);
  return node;
}

function showError(message) {
  $("error").textContent = message ?? "";
  $("error").hidden = !message;
}

function setPlaying(value) {
  isPlaying = value;
  $("play").textContent = value ? "Pause" : "Play";
}

async function get(url) {
  const response = await fetch(url);
  if (!response.ok) throw new Error(await response.text());
  return response;
}

async function image(kind, number) {
  const key = `${state.picture} ${kind} ${number}`;
  let entry = kept.get(key);
  if (!entry) {
    const response = await get(`/${kind}?frame=${number}`);
    entry = { blob: await response.blob(), most: response.headers.get("Most-Fragments") };
    if ((keptBytes += entry.blob.size) < KEPT_BYTES) kept.set(key, entry);
  }
  return { bitmap: await createImageBitmap(entry.blob), most: entry.most };
}

async function draw(number, withOverdraw) {
  const [canvas, revision] = [$("picture"), state.picture];
  const picture = await image("frame", number);
  const heat = withOverdraw && (await image("overdraw", number));
  [canvas.width, canvas.height] = [picture.bitmap.width, picture.bitmap.height];
  const context = canvas.getContext("2d");
  context.drawImage(picture.bitmap, 0, 0);
  context.globalAlpha = 0.8;
  if (heat) context.drawImage(heat.bitmap, 0, 0);
  for (const each of [picture, heat]) each && each.bitmap.close();
  Object.assign(canvas.dataset, { frame: number, revision });
  $("most").textContent = heat ? `(up to ${heat.most})` : "";
  $("time").textContent = `frame ${number}, ${(number / state.fps).toFixed(2)} s`;
  showError(state.error);
}

// Frames that render too slowly play slowly the first time. None is skipped.
async function play() {
  for (let due = 0; ; await sleep(2)) {
    if (!state.picture) continue;
    const now = performance.now();
    if (isPlaying && now >= due) {
      $("scrubber").value = frame = (frame + 1) % state.frames;
      due = Math.max(due + 1000 / state.fps, now);
    }
    const wanted = `${state.picture} ${frame} ${$("overdraw").checked}`;
    if (wanted === shown) continue;
    shown = wanted;
    await draw(frame, $("overdraw").checked).catch((error) => showError(error.message));
  }
}

async function follow() {
  for (;;) {
    try {
      const news = await (await get(`/state?after=${state.revision}`)).json();
      if (news.picture !== state.picture) [kept, keptBytes] = [new Map(), 0];
      state = news;
    } catch {
      showError("The preview has stopped. Run the command again.");
      [state, shown] = [{ revision: -1 }, null];
      await sleep(RETRY_MILLISECONDS);
      continue;
    }
    document.title = $("title").textContent = state.title;
    showError(state.error);
    if (!state.picture) continue;
    $("scrubber").max = state.frames - 1;
    $("scrubber").value = frame = Math.min(frame ?? state.still, state.frames - 1);
    $("facts").textContent = `${state.size.join(" × ")}, ${state.frames} frames at ${state.fps} fps`;
    $("notes").replaceChildren(...state.notes.map((note) => element("li", note)));
  }
}

function colorCell(channels, scale) {
  const swatch = element("i", "");
  swatch.style.background = `rgb(${channels.slice(0, 3).map((value) => value * scale)})`;
  return element("td", channels.map((value) => (scale > 1 ? Number(value).toFixed(3) : value)).join(", "), swatch);
}

async function listFragments(event) {
  setPlaying(false);
  const [canvas, box] = [$("picture"), $("picture").getBoundingClientRect()];
  const x = Math.min(Math.floor(((event.clientX - box.left) / box.width) * canvas.width), canvas.width - 1);
  const y = Math.min(Math.floor(((event.clientY - box.top) / box.height) * canvas.height), canvas.height - 1);
  $("scrubber").value = frame = Number(canvas.dataset.frame);
  const facts = await (await get(`/pixel?frame=${frame}&x=${x}&y=${y}`)).json();
  const rows = facts.fragments.map((each) => {
    const words = [each.name, each.layer, each.primitive ?? "", each.blend ?? "", each.coverage.toFixed(2)];
    const colors = [each.source, each.after].map((channels) => colorCell(channels, each.is_float ? 255 : 1));
    return element("tr", "", ...words.map((word) => element("td", word)), ...colors);
  });
  const part = rows.length < facts.count ? `, of which these are the last ${rows.length}` : "";
  $("summary").textContent = `Pixel (${x}, ${y}) of frame ${frame} is saved as ${facts.saved.join(", ")}. Fragments: ${facts.count}${part}.`;
  $("fragments").tBodies[0].replaceChildren(...rows);
  $("fragments").hidden = !rows.length;
}

$("play").onclick = () => setPlaying(!isPlaying);
$("behind").onchange = () => ($("picture").className = $("behind").value);
$("picture").onclick = (event) => listFragments(event).catch((error) => showError(error.message));
$("scrubber").oninput = () => {
  setPlaying(false);
  frame = Number($("scrubber").value);
};
follow();
play();
