// Small helpers for elements, text and canvases. Users' text only ever goes through textContent.

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * An input, select or button.
 * @param {string} id
 */
function inputById(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/** @param {string} id */
function canvasById(id) {
  return /** @type {HTMLCanvasElement} */ (byId(id));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} [className]
 * @param {...(string | Node)} children
 */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** @param {string} symbol */
function icon(symbol) {
  const namespace = "http://www.w3.org/2000/svg";
  const svg = document.createElementNS(namespace, "svg");
  svg.appendChild(document.createElementNS(namespace, "use")).setAttribute("href", `#${symbol}-icon`);
  return svg;
}

/** @param {string} symbol @param {string} label @param {() => void} action */
function iconButton(symbol, label, action) {
  const button = element("button", "icon", icon(symbol));
  button.setAttribute("aria-label", label);
  button.onclick = action;
  return button;
}

/** @param {HTMLElement} button @param {string} symbol @param {string} label */
function setIcon(button, symbol, label) {
  if (button.getAttribute("aria-label") === label) return;
  button.getElementsByTagName("use")[0].setAttribute("href", `#${symbol}-icon`);
  button.setAttribute("aria-label", label);
}

/** @param {number} value @param {number} low @param {number} high */
function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

/**
 * "3:05", "1:02:03".
 * @param {number} seconds
 */
function clockText(seconds) {
  const whole = Math.floor(Math.max(seconds, 0) + 0.001);
  const pad = (/** @type {number} */ part) => String(part % 60).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  return `${minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${pad(minutes)}`}:${pad(whole)}`;
}

/**
 * "12,000".
 * @param {number} count
 */
function numberText(count) {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/**
 * "1 song", "12,000 songs".
 * @param {number} count @param {string} singular
 */
function counted(count, singular) {
  return `${numberText(count)} ${singular}${count === 1 ? "" : "s"}`;
}

const canvasFont = getComputedStyle(document.body).fontFamily;

/**
 * Clears the canvas and sizes it for the screen, so that drawing is in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 */
function freshContext(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const columns = Math.max(1, Math.round(width * devicePixelRatio));
  const rows = Math.max(1, Math.round(height * devicePixelRatio));
  if (canvas.width !== columns || canvas.height !== rows) {
    canvas.width = columns;
    canvas.height = rows;
  }
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, width + 1, height + 1);
  return context;
}

/**
 * Begins a path that is a circle.
 * @param {CanvasRenderingContext2D} context @param {number} x @param {number} y
 * @param {number} radius
 */
function circle(context, x, y, radius) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
}

/**
 * However often the result is called, `draw` runs once before the next frame.
 * @param {() => void} draw
 */
function oncePerFrame(draw) {
  let waiting = false;
  return () => {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      draw();
    });
  };
}

/** @param {() => void} work */
function whenIdle(work) {
  if (typeof requestIdleCallback === "function") requestIdleCallback(work, { timeout: 100 });
  else setTimeout(work, 10);
}

/**
 * Calls back when a pointer or the keyboard goes to something outside an element.
 * @param {HTMLElement} node @param {() => void} left
 */
function onLeaving(node, left) {
  for (const type of ["pointerdown", "focusin"]) {
    document.addEventListener(type, ({ target }) => node.contains(/** @type {Node} */ (target)) || left());
  }
}

let toastTimer = 0;

/** @param {string} message */
function toast(message) {
  byId("toast").textContent = message;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").textContent = ""), 2500 + 40 * message.length);
}

/**
 * Empty text hides it.
 * @param {string} text @param {HTMLElement} [over]
 */
function tooltip(text, over, x = 0, y = 0) {
  const tip = byId("tooltip");
  tip.hidden = !text;
  if (!text || !over) return;
  tip.textContent = text;
  const box = over.getBoundingClientRect();
  const left = Math.min(box.left + x + 14, innerWidth - tip.offsetWidth - 6);
  const top = Math.min(box.top + y + 16, innerHeight - tip.offsetHeight - 6);
  tip.style.transform = `translate(${Math.round(left)}px, ${Math.round(top)}px)`;
}

/** @param {string} name @param {Blob} content */
function saveFile(name, content) {
  const link = element("a");
  link.href = URL.createObjectURL(content);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

/**
 * Side files are scripts, since a page opened from disk may not fetch.
 * @param {string} address
 * @returns {Promise<void>}
 */
function loadScript(address) {
  return new Promise((resolve, reject) => {
    const script = element("script");
    script.src = address;
    script.onload = script.onerror = (/** @type {Event | string} */ event) => {
      script.remove();
      if (typeof event !== "string" && event.type === "load") resolve();
      else reject(new Error(`${address} is missing. "sonatlas render" writes it.`));
    };
    document.head.append(script);
  });
}

const prefersStill = matchMedia("(prefers-reduced-motion: reduce)");
