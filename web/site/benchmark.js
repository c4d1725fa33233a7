// Shows what the benchmark's worker finds.

const [run, copy, report] = ["run", "copy", "report"].map((id) => document.getElementById(id));
const [status, progress, largest] = ["[role=status]", "progress", "select"].map((it) => document.querySelector(it));

run.onclick = () => {
  const worker = new Worker(new URL("benchmark-worker.js", import.meta.url), { type: "module" });
  const show = ({ line, doing, share, isOver = false }) => {
    if (line) report.textContent += `${line}\n`;
    if (doing) status.textContent = doing;
    if (share === undefined) progress.removeAttribute("value");
    else progress.value = share;
    [run.disabled, copy.disabled, progress.hidden, report.hidden] = [!isOver, !isOver, isOver, !report.textContent];
    if (isOver) worker.terminate();
  };
  report.textContent = "";
  show({ doing: "Starting…" });
  worker.onmessage = ({ data }) => show(data);
  worker.onerror = ({ message }) => show({ line: `FAILED: ${message}`, doing: "It failed.", isOver: true });
  worker.postMessage(Number(largest.value));
};

copy.onclick = async () => {
  getSelection().selectAllChildren(report);
  await navigator.clipboard.writeText(report.textContent);
  status.textContent = "Copied.";
};
