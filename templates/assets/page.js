// Conveniences for a page that already reads in full without them.
(() => {
  "use strict";
  const root = document.documentElement;

  // Storage can be forbidden, for files on disk above all.
  const remembered = (action) => {
    try {
      return action(localStorage);
    } catch {
      return null;
    }
  };
  const chosenTheme = remembered((storage) => storage.getItem("foldout-theme"));
  if (chosenTheme) root.dataset.theme = chosenTheme;

  /** @param {string} hash @returns {HTMLElement | null} */
  const target = (hash) => {
    try {
      return document.getElementById(decodeURIComponent(hash.slice(1)));
    } catch {
      return null;
    }
  };

  function offerThemes() {
    const button = document.querySelector(".bar .theme");
    button.hidden = false;
    button.addEventListener("click", () => {
      const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
      const theme = (root.dataset.theme ?? system) === "dark" ? "light" : "dark";
      root.dataset.theme = theme;
      remembered((storage) =>
        theme === system ? storage.removeItem("foldout-theme") : storage.setItem("foldout-theme", theme),
      );
    });
  }

  /** Shows an entry of the provenance list beside the number or figure that it belongs to. */
  function openProvenanceInPlace() {
    const popover = document.createElement("div");
    if (!popover.showPopover) return;
    Object.assign(popover, { className: "popover", popover: "auto", role: "dialog", ariaLabel: "Provenance", tabIndex: -1 });
    document.body.append(popover);
    document.addEventListener("click", (event) => {
      const opener = event.target.closest("a[href^='#provenance:'], [data-provenance] td.numeric");
      const entry = opener && target(opener.hash ?? opener.closest("[data-provenance]").dataset.provenance);
      if (!entry || !getSelection().isCollapsed) return;
      event.preventDefault();
      popover.replaceChildren(...entry.cloneNode(true).children);
      if (opener.matches("td")) {
        const rows = [["dt", "Value"], ["dd", opener.textContent], ["dt", "Error"], ["dd", opener.title || "none: exact"]];
        const cells = rows.map(([tag, textContent]) => Object.assign(document.createElement(tag), { textContent }));
        popover.firstElementChild.prepend(...cells);
      }
      popover.showPopover();
      const box = opener.getBoundingClientRect();
      const { offsetWidth: width, offsetHeight: height } = popover;
      const left = Math.min(box.left + box.width / 2 - width / 2, root.clientWidth - width - 12);
      const isAbove = box.bottom + height + 16 > innerHeight && box.top > height + 16;
      popover.style.left = `${scrollX + Math.max(left, 12)}px`;
      popover.style.top = `${scrollY + (isAbove ? box.top - height - 8 : box.bottom + 8)}px`;
      popover.focus({ preventScroll: true });
    });
  }

  /** The contents start folded where they would push the article down, and follow the reader. */
  function followSections() {
    const hasMargin = matchMedia("(min-width: 1260px)");
    hasMargin.onchange = () => document.querySelector(".contents details")?.toggleAttribute("open", hasMargin.matches);
    hasMargin.onchange();
    const mark = () => {
      const links = [...document.querySelectorAll(".contents a")];
      const current = links.findLast((link) => target(link.hash)?.getBoundingClientRect().top < innerHeight / 3);
      for (const link of links) link.ariaCurrent = link === current ? "location" : null;
    };
    addEventListener("scroll", mark, { passive: true });
  }

  /** A tally links to the first claim with a verdict; on the claims page that also sets the filter. */
  function filterByAddress() {
    const verdict = target(location.hash)?.dataset.verdict;
    const choice = verdict && document.querySelector(`.filter [value="${verdict}"]`);
    if (!choice) return;
    choice.checked = true;
    const section = target(location.hash).closest(".ledger");
    if (section && section.getBoundingClientRect().top + scrollY > innerHeight / 2) section.scrollIntoView();
    else scrollTo(0, 0);
  }

  /** The content of a compressed `data:` address. @param {string} address @returns {Promise<Response>} */
  window.foldoutUnpack = async (address) =>
    new Response((await fetch(address)).body.pipeThrough(new DecompressionStream("gzip")));

  /** A self-contained page holds its larger downloads compressed. @param {MouseEvent} event */
  async function unpackDownload(event) {
    const link = event.target.closest(".tools a[download$='.gz']");
    if (!link) return;
    event.preventDefault();
    const file = await (await foldoutUnpack(link.href)).blob();
    Object.assign(link, { href: URL.createObjectURL(file), download: link.download.replace(/\.gz$/, "") }).click();
  }

  /** Whether each kind of fold was open when the page last had it. */
  const folds = new Map();

  /** Shows the report under other values, keeping the reader's place and open folds. @param {string} html */
  window.foldoutReplaceMain = (html) => {
    const main = document.querySelector("main");
    const eachFold = (visit) => {
      for (const kind of [".contents details", ".provenance", "details:not(.contents *, .provenance)"]) {
        main.querySelectorAll(kind).forEach((fold, index) => visit(fold, kind + index));
      }
    };
    eachFold((fold, key) => folds.set(key, fold.open));
    const landmarks = [...main.querySelectorAll(".heading, figure[id]")]
      .map((landmark) => ({ id: landmark.id, top: landmark.getBoundingClientRect().top }))
      .sort((one, other) => Math.abs(one.top - innerHeight / 4) - Math.abs(other.top - innerHeight / 4));
    const place = scrollY;
    document.querySelector(".popover")?.hidePopover();
    main.innerHTML = html;
    eachFold((fold, key) => (fold.open = folds.get(key) ?? fold.open));
    const kept = place > 0 && landmarks.find(({ id }) => document.getElementById(id));
    const shift = kept && document.getElementById(kept.id).getBoundingClientRect().top - kept.top;
    scrollTo({ top: kept ? scrollY + shift : place, behavior: "instant" });
  };

  addEventListener("DOMContentLoaded", () => {
    document.addEventListener("click", unpackDownload);
    offerThemes();
    openProvenanceInPlace();
    followSections();
    addEventListener("load", filterByAddress);
    addEventListener("hashchange", filterByAddress);
    document.addEventListener("click", (event) => {
      if (!event.target.closest(".menu")) document.querySelector(".menu")?.removeAttribute("open");
    });
  });
})();
