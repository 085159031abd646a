// The controls of `explore`. A variant comes as a script, since a page opened from disk may not fetch.
function foldoutExplore() {
  "use strict";
  /** @typedef {{title: string, count: number, parts: (string | [number, number])[]}} Variant */
  const bar = document.querySelector("body > .explore");
  if (!bar) return;
  const main = document.querySelector("main");
  const controls = [...bar.querySelectorAll("select")];
  const status = bar.querySelector("[role=status]");
  const parts = main.innerHTML.split("<!--part-->");
  const built = controls.map((control) => [...control.options].findIndex((option) => option.defaultSelected));
  /** @type {Map<string, Variant>} */
  const variants = new Map([[built.join(), { title: document.title, count: parts.length, parts: [[0, parts.length]] }]]);
  const chosen = () => controls.map((control) => control.selectedIndex).join();
  let shown = built.join();

  /** @param {string} choices @returns {Promise<Variant | undefined>} */
  async function load(choices) {
    const stored = bar.querySelector(`script[data-choices="${choices}"]`);
    if (!stored.dataset.address) return JSON.parse(stored.textContent);
    if (stored.dataset.address.startsWith("data:")) return (await foldoutUnpack(stored.dataset.address)).json();
    const script = Object.assign(document.createElement("script"), { src: stored.dataset.address });
    await new Promise((done) => document.head.append(Object.assign(script, { onload: done, onerror: done })));
    script.remove();
    return script.variant;
  }

  /** Shows what the controls say. @param {string} remark */
  async function show(remark = "") {
    const choices = chosen();
    if (!variants.has(choices)) {
      main.ariaBusy = "true";
      status.textContent = "Loading…";
      const loaded = await load(choices).catch(() => undefined);
      if (loaded?.count === parts.length) variants.set(choices, loaded);
      // The reader may have chosen again meanwhile.
      if (choices !== chosen()) return;
    }
    const variant = variants.get(choices);
    if (choices !== shown) {
      const joined = variant?.parts.flatMap((part) => (Array.isArray(part) ? parts.slice(...part) : part)).join("");
      const failure = "The page for these values could not be loaded. Reload to try again.";
      foldoutReplaceMain(joined ?? `<header class="title-block"><p class="overridden">${failure}</p></header>`);
      document.title = variant?.title ?? "Not loaded";
      for (const name of document.querySelectorAll(".bar span.home")) name.textContent = document.title;
      shown = variant ? choices : "";
    }
    main.ariaBusy = null;
    const notice = main.querySelector(".title-block .overridden")?.textContent;
    status.textContent = remark + (notice ?? "The report’s own values.");
    bar.classList.toggle("departed", Boolean(notice || remark));
  }

  function choose() {
    const address = new URL(location.href);
    controls.forEach((control, index) => {
      if (control.selectedIndex === built[index]) address.searchParams.delete(control.name);
      else address.searchParams.set(control.name, control.value);
    });
    show();
    if (address.href !== location.href) history.pushState(null, "", address);
  }

  function followAddress() {
    let remark = "";
    controls.forEach((control, index) => {
      const asked = new URLSearchParams(location.search).get(control.name) || null;
      const isAsked = ({ value }) => asked !== null && (value === asked || Number(value) === Number(asked));
      const found = [...control.options].findIndex(isAsked);
      if (asked !== null && found < 0) remark += `The address asks for a value of ${control.name} that is not on offer. `;
      control.selectedIndex = found < 0 ? built[index] : found;
    });
    return show(remark);
  }

  bar.addEventListener("change", choose);
  bar.querySelector("button").addEventListener("click", () => {
    controls.forEach((control, index) => (control.selectedIndex = built[index]));
    choose();
  });
  addEventListener("popstate", followAddress);
  // The preview's panel takes over the page.
  bar.addEventListener("withdraw", () => {
    bar.querySelector("button").click();
    removeEventListener("popstate", followAddress);
    bar.remove();
  });
  // What a link leads to must not come to lie under the bar.
  new ResizeObserver(() => (document.documentElement.style.scrollPaddingTop = `${bar.offsetHeight + 24}px`)).observe(bar);
  bar.hidden = false;
  // The place that a link names may exist only under its values.
  const isNewVisit = performance.getEntriesByType("navigation")[0]?.type === "navigate";
  followAddress().then(() => isNewVisit && location.hash && shown !== built.join() && location.replace(location.href));
}
addEventListener("DOMContentLoaded", foldoutExplore);
