// Files for the user to keep.

/** @param {string} name @param {Blob} blob */
export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Records until the function that it returns is called. @param {HTMLCanvasElement} canvas @param {string} stem */
export function record(canvas, stem) {
  const [recorder, pieces] = [new MediaRecorder(canvas.captureStream(), { videoBitsPerSecond: 12e6 }), []];
  recorder.ondataavailable = (event) => pieces.push(event.data);
  recorder.onstop = () => download(`${stem}.${pieces[0].type.includes("mp4") ? "mp4" : "webm"}`, new Blob(pieces));
  recorder.start();
  return () => recorder.stop();
}
