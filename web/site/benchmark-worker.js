// Checks and times the GPU away from the page, since the reference engine takes seconds over a large flock.

import { Bench } from "./engine/volery.js";
import { hasWebGpu, load } from "./loader.js";

const whole = (number) => Math.round(number).toLocaleString("en");
const row = (...cells) => cells.map((cell) => String(cell).padStart(14)).join("");

async function run(largest) {
  if (!(await hasWebGpu())) throw new Error("this browser has no WebGPU; the gallery's page lists those that do");
  await load((share) => postMessage({ doing: "Loading the simulator…", share }));
  const bench = await Bench.open();
  const { info } = await navigator.gpu.requestAdapter({ powerPreference: "high-performance" });
  const adapter = [info.vendor, info.architecture, info.device, info.description].filter(Boolean).join(", ");
  postMessage({ line: `${bench.describe()}\nadapter: ${adapter}\nbrowser: ${navigator.userAgent}\n`, doing: "Checking…" });
  postMessage({ line: `ok: ${await bench.check()}\n\n${row("agents", "agent-steps/s", "steps/s", "neighbours")}` });
  for (const size of Bench.sizes().filter((size) => size <= largest)) {
    postMessage({ doing: `Timing ${whole(size)} boids…` });
    const { agents, agent_steps_per_second: rate, neighbours } = JSON.parse(await bench.time(size));
    postMessage({ line: row(whole(agents), whole(rate), (rate / agents).toFixed(1), neighbours) });
  }
}

onmessage = ({ data: largest }) =>
  run(largest).then(
    () => postMessage({ doing: "Done.", isOver: true }),
    (error) => postMessage({ line: `FAILED: ${error.message}`, doing: "It failed.", isOver: true }),
  );
