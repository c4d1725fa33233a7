// A picture and a sentence for each model.

const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

/** @param {HTMLElement} gallery @param {{heading: string, models: {name: string, title: string, about: string}[]}[]} groups */
export function fill(gallery, groups) {
  for (const { heading, models } of groups) {
    const cards = element("div", { className: "cards" });
    for (const { name, title, about } of models) {
      const card = element("a", { href: `#model=${name}` });
      const picture = element("img", { loading: "lazy", src: `pictures/${name}.jpg`, alt: "" });
      card.append(picture, element("h3", { textContent: title }), element("p", { textContent: about }));
      cards.append(card);
    }
    gallery.append(element("h2", { textContent: heading }), cards);
  }
}
