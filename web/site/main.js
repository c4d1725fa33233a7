// Shows what the address names: the gallery, a built-in (#model=NAME), a link (#s=...), or the user's files (#opened).

import { tell } from "./dialog.js";
import { download, record } from "./downloads.js";
import { Lab, models } from "./engine/volery.js";
import { fill } from "./gallery.js";
import { pack, unpack } from "./link.js";
import { hasWebGpu, load } from "./loader.js";
import { editsOf, entry, keep, keepEdits, kept } from "./memory.js";

const LARGEST_FILE = 16 << 20;
// A device that is lost again this soon would only be lost once more.
const LEAST_LIFE = 20_000;

const part = (id) => document.getElementById(id);
const canvas = () => part("lab").querySelector("canvas");
const address = () => new URLSearchParams(location.hash.slice(1));
const namesIn = (bookmark) => JSON.parse(bookmark).sides.map((side) => side.name);
const stem = () => namesIn(shown.bookmark)[0].replace(/\.\w+$/, "");

/** @type {?Promise<Lab>} */
let opening = null;
/** `model` is the built-in that is shown alone, once a frame has told of it, unless it came from a link or a file. */
let shown = { entry: null, bookmark: null, isOwn: false, model: null, isEdited: false };
let stopRecording = null;
let lastLoss = -Infinity;
let visits = 0;

const errands = {
  screenshot: () => canvas().toBlob((blob) => download(`${stem()}.png`, blob)),
  record: () => (stopRecording = record(canvas(), stem())),
  stopRecording() {
    stopRecording?.();
    stopRecording = null;
  },
  open: () => part("files").click(),
  gallery: () => go(location.pathname + location.search),
  async share() {
    const link = `${location.href.split("#")[0]}#s=${await pack(shown.bookmark)}`;
    const copy = () => navigator.clipboard.writeText(link);
    const isCopied = await copy().then(() => true, () => false);
    const what = "It holds the scenario, your changes and the seed, and runs them from step 0.";
    tell(isCopied ? "The link is copied" : "Copy this link", what, { link, offers: isCopied ? {} : { Copy: copy } });
  },
};

// Called in the middle of a frame, so whatever touches the lab waits for that to end.
const later = (work) => Promise.resolve().then(work).catch((error) => tell("That did not work", error.message));
const host = {
  download: (name, bytes) => download(name, new Blob([bytes])),
  choose: (name) => later(() => go(`#model=${name}`)),
  errand: (name) => later(errands[name]),
  fail: (message) => later(() => recover(message)),
  keep(bookmark, isEdited) {
    const [before, names] = [shown, namesIn(bookmark)];
    const model = shown.isOwn && names.length === 1 ? names[0] : null;
    shown = { ...shown, bookmark, model, isEdited };
    document.title = `Volery: ${names.join(" and ")}`;
    // Only what the user does counts: merely going back to an older entry must not undo newer work.
    if (model && model === before.model && (isEdited || before.isEdited)) keepEdits(model, isEdited ? bookmark : null);
    if (model && entry() === shown.entry && model !== address().get("model")) {
      history.replaceState(history.state, "", `#model=${model}`);
    }
    if (!keep(shown.entry, bookmark) && isEdited) {
      later(async () => (await opening)?.announce("This browser cannot keep your changes. Download them."));
    }
  },
  describe(step, state, message) {
    Object.assign(part("lab").dataset, { step, state });
    if (part("spoken").textContent !== message) part("spoken").textContent = message;
  },
};

async function openLab() {
  part("lab").replaceChildren(Object.assign(document.createElement("canvas"), { ariaLabel: "The flock and its controls" }));
  const [lab, own] = [await Lab.start(canvas(), host, matchMedia("(pointer: coarse)").matches), opening];
  lab.device().lost.then((loss) => opening === own && recover(`the GPU was lost: ${loss.message}`));
  return lab;
}

async function recover(message) {
  const lost = opening;
  if (!lost) return;
  opening = null;
  errands.stopRecording();
  const lab = await lost;
  lab.device().destroy();
  lab.close();
  if (part("lab").hidden) return;
  const hasJustFailed = performance.now() - lastLoss < LEAST_LIFE;
  lastLoss = performance.now();
  if (hasJustFailed) {
    showLab(false);
    giveUp("The GPU keeps failing", message);
  } else {
    await visit();
    (await opening)?.announce("The GPU was reset, so the flock starts again. Your changes are kept.");
  }
}

/** The user's changes may be the cause, and the controls that would undo them are gone. */
function giveUp(title, message) {
  const save = (event) => {
    event.preventDefault();
    JSON.parse(shown.bookmark).sides.forEach(({ text, typed }) => download(`${stem()}.toml`, new Blob([typed ?? text])));
  };
  const drop = () => {
    keep(shown.entry, null);
    if (shown.model) keepEdits(shown.model, null);
    location.reload();
  };
  const offers = shown.isEdited ? { "Download my changes": save, "Start again without them": drop } : {};
  tell(title, `${message}\n\nYour changes are kept. Reload the page to try again.`, { offers });
}

function showLab(isShown) {
  [part("lab").hidden, part("front").hidden] = [!isShown, isShown];
}

/** What to show for the address, and what to say of it. */
async function wanted() {
  const [model, link] = ["model", "s"].map((key) => address().get(key));
  if (kept(entry())) return [kept(entry())];
  if (address().has("opened")) throw new Error("those files were not kept; open them again");
  if (link !== null) return [await unpack(link)];
  if (model === null) return [null];
  const edits = editsOf(model);
  if (edits) return [edits, "Your changes from last time are back. Reset all drops them."];
  return [JSON.stringify({ format: 1, sides: [{ name: model }] })];
}

async function visit() {
  const own = ++visits;
  part("lab").dataset.state = "loading";
  try {
    const [bookmark, notice] = await wanted();
    const lab = await (bookmark ? (opening ??= openLab()) : opening);
    if (own !== visits) return;
    errands.stopRecording();
    const pause = address().get("pause");
    if (bookmark) lab.show(bookmark, /^\d{1,9}$/.test(pause) ? Number(pause) : undefined);
    else lab?.rest();
    shown = { entry: entry(), bookmark, isOwn: address().has("model"), model: null, isEdited: false };
    [part("lab").dataset.state, document.title] = ["loading", "Volery"];
    if (notice) lab.announce(notice);
    showLab(Boolean(bookmark));
    if (bookmark) canvas().focus();
  } catch (error) {
    (await opening?.catch(() => (opening = null)))?.rest();
    showLab(false);
    tell("That cannot be opened", error.message ?? String(error));
  }
}

function go(url, bookmark) {
  history.pushState(null, "", url);
  if (bookmark) keep(entry(), bookmark);
  return visit();
}

/** @param {File[]} files */
async function open(files) {
  if (files.length === 0) return;
  try {
    const huge = files.find((file) => file.size > LARGEST_FILE);
    if (huge) throw new Error(`${huge.name} is over a page's limit of 16 MB; use the desktop program`);
    const contents = await Promise.all(files.map(async (file) => new Uint8Array(await file.arrayBuffer())));
    const lab = await (opening ??= openLab());
    await go("#opened", lab.with_files(files.map((file) => file.name), contents));
  } catch (error) {
    tell("That cannot be opened", error.message);
  }
}

async function begin() {
  if (!(await hasWebGpu())) {
    part("no-gpu").hidden = false;
    part("no-gpu").querySelector("video").autoplay = true;
    part("no-gpu").querySelector("video").load();
    return;
  }
  part("loading").hidden = false;
  await load((share) => (part("loading").querySelector("progress").value = share));
  fill(part("gallery"), JSON.parse(models()));
  [part("loading").hidden, part("gallery").hidden] = [true, false];

  part("open").onclick = errands.open;
  part("files").onchange = ({ target }) => open([...target.files]).then(() => (target.value = ""));
  addEventListener("dragover", (event) => event.preventDefault());
  const takeDrop = (event) => {
    event.preventDefault();
    event.stopPropagation();
    open([...event.dataTransfer.files]);
  };
  addEventListener("drop", takeDrop, { capture: true });
  addEventListener("popstate", visit);
  // The canvas would take these, which are the browser's Back and Forward.
  const spare = (event) => event.altKey && !navigator.platform.startsWith("Mac") && event.key.startsWith("Arrow");
  addEventListener("keydown", (event) => spare(event) && event.stopPropagation(), { capture: true });
  addEventListener("error", ({ error }) => {
    if (error instanceof WebAssembly.RuntimeError) giveUp("Volery has stopped", "It ran out of memory, or met a bug.");
  });
  await visit();
}

begin().catch((error) => tell("Volery could not load", error.message));
