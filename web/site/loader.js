// Fetches the simulator.

import size from "./engine/size.js";
import start from "./engine/volery.js";

export async function hasWebGpu() {
  return Boolean(await navigator.gpu?.requestAdapter({ powerPreference: "high-performance" }));
}

/** @param {(share: number) => void} showProgress */
export async function load(showProgress) {
  const response = await fetch(new URL("engine/volery_bg.wasm", import.meta.url));
  if (!response.ok) throw new Error(`the simulator could not be fetched (${response.status}); reload the page`);
  let loaded = 0;
  const counter = new TransformStream({
    transform(piece, next) {
      showProgress((loaded += piece.length) / size);
      next.enqueue(piece);
    },
  });
  const headers = { "Content-Type": "application/wasm" };
  await start({ module_or_path: new Response(response.body.pipeThrough(counter), { headers }) });
}
