// Messages. They may quote a stranger's text, so they are only ever set as text.

const dialog = document.querySelector("dialog");

/** @param {string} title @param {string} text @param {{link?: string, offers?: Object<string, () => void>}} [extras] */
export function tell(title, text, { link, offers = {} } = {}) {
  const [paragraph, field] = [dialog.querySelector("p"), dialog.querySelector("input")];
  dialog.querySelector("h2").textContent = title;
  paragraph.textContent = (text.charAt(0).toUpperCase() + text.slice(1)).slice(0, 2000);
  paragraph.classList.toggle("quotes-code", text.includes("-->"));
  [field.value, field.hidden] = [link ?? "", !link];
  const button = ([textContent, onclick]) => Object.assign(document.createElement("button"), { textContent, onclick });
  dialog.querySelector(".actions").replaceChildren(...Object.entries({ ...offers, Close: null }).map(button));
  if (!dialog.open) dialog.showModal();
  field.select();
}
