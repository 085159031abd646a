// Offline search. The index is a script, as a page opened from disk may not fetch.
addEventListener("DOMContentLoaded", () => {
  "use strict";
  /** @typedef {{url: string, page: string, heading: string, text: string}} Section */
  const MOST_RESULTS = 20;
  const form = document.querySelector(".bar .search");
  const field = form.querySelector("input");
  const list = form.querySelector(".results");
  let sections = null;
  let isLoading = false;

  /** Drops case and accents, one character for one, so that places in the text stay valid. */
  const fold = (/** @type {string} */ text) =>
    text
      .replace(/[A-Z\u00c0-\u058f\u1e00-\u1fff]/g, (letter) => letter.toLowerCase().normalize("NFD")[0])
      .replace(/[’−–ς]/g, (sign) => ({ "’": "'", ς: "σ" })[sign] ?? "-");

  const element = (/** @type {string} */ tag, /** @type {(Node | string)[]} */ ...children) => {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  };

  /** @param {Section & {body: string}} section @param {string[]} terms */
  function result(section, terms) {
    const term = terms.find((term) => section.body.includes(term)) ?? "";
    const start = section.body.indexOf(term);
    const end = start + term.length;
    let [before, after] = [section.text.slice(0, start), section.text.slice(end)];
    if (before.length > 60) before = "…" + before.slice(-60).replace(/^\S{0,20}\s/, "");
    if (after.length > 110) after = after.slice(0, 110).replace(/\s\S{0,20}$/, "") + "…";
    const link = element("a", element("strong", section.heading || section.page));
    if (section.heading) link.append(element("small", section.page));
    link.append(before, element("mark", section.text.slice(start, end)), after);
    // A page that was sent by itself may have been renamed.
    const [path, id = ""] = section.url.split("#");
    link.href = path === form.dataset.page ? `#${id}` : form.dataset.root + section.url;
    return element("li", link);
  }

  function show() {
    const terms = fold(field.value.normalize()).split(/\s+/).filter(Boolean);
    list.hidden = terms.length === 0;
    if (list.hidden || !window.foldoutSections) return;
    sections ??= window.foldoutSections.map(([url, page, heading, text]) => {
      return { url, page, heading, text, title: fold(heading || page), body: fold(text) };
    });
    const score = (section, term) =>
      (section.title.includes(term) ? 10 : 0) + Math.min(section.body.split(term).length - 1, 5);
    const found = sections
      .map((section) => ({ section, rank: terms.reduce((rank, term) => rank * score(section, term), 1) }))
      .filter(({ rank }) => rank > 0)
      .sort((a, b) => b.rank - a.rank)
      .slice(0, MOST_RESULTS);
    const none = Object.assign(element("li", "Nothing found"), { className: "none" });
    list.replaceChildren(...(found.length ? found.map(({ section }) => result(section, terms)) : [none]));
  }

  function load() {
    if (window.foldoutSections || isLoading) return show();
    isLoading = true;
    document.head.append(Object.assign(element("script"), { src: form.dataset.index, onload: show }));
  }

  form.hidden = false;
  field.addEventListener("focus", load);
  field.addEventListener("input", load);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    list.querySelector("a")?.click();
  });
  form.addEventListener("keydown", (event) => {
    const stops = [field, ...list.querySelectorAll("a")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") list.hidden = true;
    if (!step) return;
    event.preventDefault();
    stops[stops.indexOf(document.activeElement) + step]?.focus();
  });
  document.addEventListener("click", (event) => {
    if (event.target !== field) list.hidden = true;
  });
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("input, textarea")) return;
    event.preventDefault();
    field.focus();
  });
});
