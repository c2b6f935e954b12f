// Reports the mouse and keys over a bqplot figure in data coordinates. See pointer.py.

const BUTTONS = ["left", "middle", "right"];
const DRAG_PIXELS = 4;
const REPORT_MS = 40;
const SVG = "http://www.w3.org/2000/svg";

// Holds back a stream of events, so that the kernel never has a queue to work off.
function throttled(send) {
  let timer = null;
  let waiting = null;
  const flush = () => {
    if (waiting) send(waiting);
    waiting = null;
  };
  const tick = () => {
    timer = waiting ? setTimeout(tick, REPORT_MS) : null;
    flush();
  };
  const push = (message, merge) => {
    if (waiting && waiting.kind !== message.kind) flush();
    if (waiting && merge) message.amount = message.amount.map((v, i) => merge(v, waiting.amount[i]));
    waiting = message;
    if (timer === null) tick();
  };
  return { push, flush };
}

function isTyping(element, lastKey) {
  if (element?.matches("input:not([type=checkbox])")) return lastKey !== "Enter";
  return element?.isContentEditable || element?.matches("textarea");
}

function attach(model, box, signal) {
  const listen = (type, handler) => box.addEventListener(type, handler, { signal, passive: false });
  const area = () => box.querySelector(".plotarea_background")?.getBoundingClientRect();
  const stream = throttled((message) => model.send(message));
  const send = (message) => {
    stream.flush();
    model.send(message);
  };
  const inside = (event, rect = area()) =>
    rect?.width > 0 &&
    event.clientX >= rect.left && event.clientX <= rect.right &&
    event.clientY >= rect.top && event.clientY <= rect.bottom;
  const position = (event) => {
    const rect = area();
    const [left, right, bottom, top] = model.get("edges");
    return {
      x: left + ((event.clientX - rect.left) / rect.width) * (right - left),
      y: top + ((event.clientY - rect.top) / rect.height) * (bottom - top),
    };
  };
  const modifiers = (event) => ({
    shift: event.shiftKey, ctrl: event.ctrlKey || event.metaKey, alt: event.altKey,
  });
  const describe = (kind, event, button = "left") =>
    ({ kind, button, ...position(event), ...modifiers(event) });

  // The trail of a drag is drawn here, so that it never waits for the kernel.
  const overlay = document.createElementNS(SVG, "svg");
  const trail = overlay.appendChild(document.createElementNS(SVG, "polyline"));
  overlay.classList.add("wb-trail");
  box.appendChild(overlay);
  signal.addEventListener("abort", () => overlay.remove());
  const extendTrail = (event) => {
    const origin = overlay.getBoundingClientRect();
    const point = (x, y) => `${x.clientX - origin.left},${y.clientY - origin.top}`;
    const { first, press } = gesture;
    const boxed = model.get("boxes") || (press.button === "right" && press.shift);
    const points = boxed
      ? [point(first, first), point(event, first), point(event, event), point(first, event), point(first, first)]
      : [trail.getAttribute("points") ?? "", point(event, event)];
    trail.setAttribute("points", points.join(" "));
  };

  let gesture = null;
  let lastMove = null;
  let focusOwner = null;
  let lastKey = "";
  for (const type of ["keydown", "focusin"]) {
    document.addEventListener(type, (event) => (lastKey = event.key), { signal, capture: true });
  }
  const endGesture = () => {
    gesture = null;
    trail.removeAttribute("points");
    box.classList.remove("wb-panning");
  };

  box.tabIndex = 0;
  box.dataset.lmSuppressShortcuts = "true";
  box.dataset.jpSuppressContextMenu = "true";

  listen("pointerdown", (event) => {
    if (gesture || !inside(event) || event.button > 2) return;
    event.preventDefault();
    box.focus({ preventScroll: true });
    focusOwner = null;
    box.setPointerCapture(event.pointerId);
    const press = describe("press", event, BUTTONS[event.button]);
    const pans = press.button === "middle" || press.ctrl || press.alt || !model.get("draws");
    gesture = { press, pans, first: event, last: event, moved: false, path: [[press.x, press.y]] };
    trail.setAttribute("class", press.button);
    if (!pans) extendTrail(event);
    send(press);
  });

  listen("pointermove", (event) => {
    lastMove = event;
    if (!gesture) {
      if (!inside(event)) return;
      // Keys work without a click, which would make a pick; but typing is never interrupted.
      const active = document.activeElement;
      if (model.get("draws") && active !== box && !isTyping(active, lastKey)) {
        focusOwner = active;
        box.focus({ preventScroll: true });
      }
      if (model.get("hovers")) stream.push(describe("hover", event));
      return;
    }
    const { first, last } = gesture;
    gesture.moved ||=
      Math.hypot(event.clientX - first.clientX, event.clientY - first.clientY) >= DRAG_PIXELS;
    if (!gesture.moved) return;
    gesture.last = event;
    if (gesture.pans) {
      const rect = area();
      const [, , bottom, top] = model.get("edges");
      const amount = [
        (last.clientX - event.clientX) / rect.width,
        ((event.clientY - last.clientY) / rect.height) * Math.sign(top - bottom),
      ];
      box.classList.add("wb-panning");
      stream.push({ kind: "pan", amount }, (a, b) => a + b);
    } else {
      const drag = describe("drag", event, gesture.press.button);
      gesture.path.push([drag.x, drag.y]);
      extendTrail(event);
      stream.push(drag);
    }
  });

  listen("pointerup", (event) => {
    if (!gesture) return;
    const { press, pans, moved, path } = gesture;
    endGesture();
    if (moved && !pans) {
      const release = describe("release", event, press.button);
      if (press.button === "right") release.shift = press.shift; // as the trail showed
      send({ ...release, path: [...path, [release.x, release.y]] });
    } else if (!moved && !(pans && model.get("draws"))) {
      send({ ...press, kind: "click" });
    }
  });

  listen("pointercancel", endGesture);
  listen("dblclick", (event) => inside(event) && send(describe("double_click", event)));

  listen("pointerleave", () => {
    lastMove = null;
    if (document.activeElement === box) focusOwner?.focus({ preventScroll: true });
    focusOwner = null;
    if (model.get("hovers")) send({ kind: "leave" });
  });

  listen("contextmenu", (event) => {
    event.preventDefault();
    event.stopPropagation();
  });

  listen("wheel", (event) => {
    if (!inside(event)) return; // over the margins, the page scrolls
    event.preventDefault();
    event.stopPropagation();
    // Browsers turn Shift+wheel into a sideways scroll, and some count in lines.
    const pixels = (event.deltaY || (event.shiftKey ? event.deltaX : 0)) * (event.deltaMode ? 30 : 1);
    const factor = Math.exp(Math.max(-0.5, Math.min(0.5, pixels / 500)));
    const amount = [event.altKey ? 1 : factor, event.shiftKey ? 1 : factor];
    stream.push({ ...describe("zoom", event), amount }, (a, b) => a * b);
  });

  listen("keydown", (event) => {
    if (event.key === "Escape" && gesture) {
      event.stopPropagation();
      endGesture();
      return;
    }
    const held = modifiers(event);
    // Shift, not Caps Lock, decides a letter's case. AltGr reads as Ctrl+Alt on Windows.
    const letter = /^[a-z]$/i.test(event.key);
    const name = !letter ? event.key : held.shift ? event.key.toUpperCase() : event.key.toLowerCase();
    const key = (held.ctrl && !held.alt ? "Ctrl+" : "") + name;
    if (!model.get("bound_keys").includes(key)) return;
    event.preventDefault();
    event.stopPropagation();
    if (gesture) return;
    const place = lastMove && inside(lastMove) ? position(lastMove) : {};
    send({ kind: "key", key, ...place, ...held });
  });

  const resizes = new ResizeObserver(() => {
    const size = [box.clientWidth, box.clientHeight, window.devicePixelRatio];
    model.set("on_screen", size[0] > 0);
    if (size[0]) model.set("box_size", size);
    model.save_changes();
  });
  resizes.observe(box);
  signal.addEventListener("abort", () => resizes.disconnect());

  // Lets page scripts, such as tests, turn data coordinates into pixels.
  const publish = () => (box.dataset.edges = JSON.stringify(model.get("edges")));
  model.on("change:edges", publish);
  publish();
}

function render({ model, el }) {
  const life = new AbortController();
  // The element joins its box only after it is rendered.
  const findBox = () => {
    if (life.signal.aborted) return;
    const box = el.closest(".wb-plot");
    if (box) attach(model, box, life.signal);
    else setTimeout(findBox, 30);
  };
  findBox();
  return () => life.abort();
}

export default { render };
