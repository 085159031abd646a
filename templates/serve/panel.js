// The preview's live part: follows the builds, shows their errors, and offers the parameters.
(() => {
  "use strict";
  /** @typedef {{name: string, text: string, value: number | null, is_overridden: boolean}} Control */
  /** @typedef {{build: number, edition: string, errors: string, report: string, controls: Control[],
   *             values: Record<string, string>}} Status */
  /** @type {Status} */
  let status = JSON.parse(document.currentScript.dataset.status);
  /** The values of the controls that have been moved. */
  let values = { ...status.values };
  const address = (/** @type {string} */ what) => `/.preview/${what}/${encodeURIComponent(status.report)}`;
  const pause = (/** @type {number} */ time) => new Promise((resume) => setTimeout(resume, time));
  const spelt = (/** @type {Record<string, string>} */ entries) => JSON.stringify(Object.entries(entries).sort());

  /** @param {string} tag @param {object} properties @param {(Node | string)[]} children */
  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  const messages = element("pre", {});
  const errors = element("div", { className: "preview-errors", role: "alert" }, element("strong", {}, "The build failed"), messages);
  const activity = element("small", { role: "status" });
  const controls = element("div", { className: "preview-controls" });
  const flags = element("output", {});
  const copy = element("button", { type: "button", name: "copy", onclick: copyFlags }, "Copy flags");
  const reset = element("button", { type: "button", name: "reset", onclick: resetValues }, "Reset");
  const actions = element("div", { className: "preview-actions" }, flags, copy, reset);
  const panel = element("details", { className: "preview-panel" }, element("summary", {}, "Parameters", activity), controls, actions);

  /** From zero to a round number of at least twice the value, in about two hundred round steps. */
  function sliderRange(/** @type {number} */ value) {
    const size = 2 * Math.abs(value) || 1;
    const unit = 10 ** Math.floor(Math.log10(size));
    const end = [1, 2, 5, 10].find((factor) => factor * unit >= size) * unit;
    const [min, max, step] = [value < 0 ? -end : 0, end, end / 200].map((number) => number.toPrecision(3));
    return { min, max, step };
  }

  /** @param {Control} control @param {number} index */
  function controlRow(control, index) {
    const { name } = control;
    const field = element("input", { type: "text", id: `preview:${index}`, name, value: values[name] ?? control.text });
    const label = element("label", { htmlFor: field.id, title: name }, name);
    const slider = element("input", { type: "range", ariaLabel: name });
    const placeSlider = () => {
      const value = Number(field.value || NaN);
      const fits = value >= Number(slider.min) && value <= Number(slider.max);
      if (Number.isFinite(value)) Object.assign(slider, fits ? {} : sliderRange(value), { value });
    };
    const move = (/** @type {string} */ text) => {
      if (text === "" || Number(text) === control.value || text === control.text) delete values[name];
      else values[name] = text;
      field.value = values[name] ?? control.text;
      send();
    };
    Object.assign(slider, sliderRange(control.value ?? 0), { oninput: () => move(slider.value) });
    slider.disabled = control.value === null;
    field.onchange = () => {
      move(field.value.trim());
      placeSlider();
    };
    placeSlider();
    return [label, slider, field];
  }

  function showControls() {
    controls.replaceChildren(...status.controls.flatMap(controlRow));
    panel.hidden = status.controls.length === 0 && Object.keys(values).length === 0;
  }

  function showStatus() {
    errors.hidden = !status.errors;
    messages.textContent = status.errors.trimEnd();
    const given = status.controls.filter((control) => control.is_overridden).map(({ name, text }) => [name, text]);
    const quoted = (text) => (/^[\w.=+/-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);
    const all = Object.entries({ ...Object.fromEntries(given), ...values });
    flags.value = all.map(([name, value]) => `-P ${quoted(`${name}=${value}`)}`).join(" ");
    const moved = Object.keys(values).length;
    copy.disabled = all.length === 0;
    reset.disabled = moved === 0;
    activity.textContent = spelt(values) !== spelt(status.values) ? "computing…" : moved ? `${moved} changed` : "";
    for (const label of controls.querySelectorAll("label")) label.classList.toggle("moved", label.title in values);
  }

  // One request at a time, so that the last position of a slider is the last to arrive.
  let sending = Promise.resolve();
  let sent = spelt(values);
  function send() {
    showStatus();
    sending = sending.then(async () => {
      if (sent === spelt(values)) return;
      sent = spelt(values);
      await fetch(address("values"), { method: "POST", body: JSON.stringify(values) }).catch(() => {});
    });
  }

  function resetValues() {
    values = {};
    showControls();
    send();
  }

  async function copyFlags() {
    getSelection().selectAllChildren(flags);
    await navigator.clipboard?.writeText(flags.value).catch(() => document.execCommand("copy"));
  }

  /** Replaces the article alone, so that a slider can be dragged on meanwhile. */
  async function replaceArticle() {
    const text = await (await fetch(location.pathname)).text();
    const next = new DOMParser().parseFromString(text, "text/html");
    // The controls of `explore` step aside while one of the panel's is moved.
    const [explore, nextExplore] = [document, next].map((page) => page.querySelector(".explore"));
    if (explore && nextExplore) return;
    explore?.dispatchEvent(new Event("withdraw"));
    foldoutReplaceMain(next.querySelector("main").innerHTML);
    if (nextExplore) {
      document.querySelector("main").before(nextExplore);
      foldoutExplore();
    }
  }

  function reload() {
    sessionStorage.setItem(`foldout-place ${location.pathname}`, String(scrollY));
    location.reload();
  }

  function restorePlace() {
    const key = `foldout-place ${location.pathname}`;
    const place = sessionStorage.getItem(key);
    sessionStorage.removeItem(key);
    if (place === null) return;
    const scroll = () => scrollTo({ top: Number(place), behavior: "instant" });
    scroll();
    addEventListener("load", scroll);
  }

  async function follow() {
    for (;;) {
      // A browser has few connections to one server, so pages out of sight hold none.
      while (document.hidden) await pause(300);
      try {
        const previous = status;
        const next = await (await fetch(`${address("status")}?${status.build}`)).json();
        if (next.edition !== previous.edition && next.edition !== "0") return reload();
        if (next.build !== previous.build && !next.errors && next.edition !== "0") await replaceArticle();
        status = next;
        if (JSON.stringify(next.controls) !== JSON.stringify(previous.controls)) showControls();
        showStatus();
      } catch {
        activity.textContent = "the server has stopped";
        await pause(1000);
      }
    }
  }

  // It starts open where it would not cover the article.
  panel.open = (sessionStorage.getItem("foldout-panel") ?? String(innerWidth >= 1500)) === "true";
  panel.ontoggle = () => sessionStorage.setItem("foldout-panel", String(panel.open));
  showControls();
  showStatus();
  document.body.append(errors, panel);
  restorePlace();
  follow();
})();
