// The theme's colours, and drawing on a canvas.
const look = {
  read() {
    const style = getComputedStyle(document.documentElement);
    for (const name of ["panel", "line", "ink", "faint", "pedal", "warning", "wrong", "unplayed"]) {
      this[name] = style.getPropertyValue(`--${name}`);
    }
    const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
    this.stops = take.colours[document.documentElement.dataset.theme].map(channels);
  },
  /** From 0 (pp) to 1 (ff). */
  shade(level) {
    const place = clamp(level, 0, 0.999) * (this.stops.length - 1);
    const [from, to] = this.stops.slice(Math.floor(place));
    return `rgb(${from.map((value, channel) => Math.round(value + (to[channel] - value) * (place % 1)))})`;
  },
};

/** Clear a canvas, and return a pen that draws in CSS pixels. */
function penFor(canvas) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  const size = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const context = canvas.getContext("2d");
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.clearRect(0, 0, width, height);
  const trace = (points) => {
    context.beginPath();
    for (const [x, y] of points) context.lineTo(x, y);
  };
  const pen = {
    width,
    height,
    area(points, colour, opacity = 1) {
      Object.assign(context, { fillStyle: colour, globalAlpha: opacity });
      trace(points);
      context.fill();
      context.globalAlpha = 1;
    },
    box: (x, y, w, h, colour, opacity) => pen.area([[x, y], [x + w, y], [x + w, y + h], [x, y + h]], colour, opacity),
    line(points, colour, lineWidth = 1, dashes = []) {
      Object.assign(context, { strokeStyle: colour, lineWidth, lineJoin: "round" }).setLineDash(dashes);
      trace(points);
      context.stroke();
    },
    disc(x, y, radius, colour, ring = 0, dashes = []) {
      Object.assign(context, { fillStyle: colour, strokeStyle: colour, lineWidth: ring || 1 }).setLineDash(dashes);
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      if (ring) context.stroke();
      else context.fill();
    },
    /** Returns its width. */
    text(text, x, y, colour, textAlign = "left", font = "12px system-ui, sans-serif") {
      Object.assign(context, { fillStyle: colour, textAlign, font, textBaseline: "middle" }).fillText(text, x, y);
      return context.measureText(text).width;
    },
    badge(number, x, y) {
      pen.disc(x, y, 9, look.warning);
      pen.text(number + 1, x, y + 1, look.panel, "center", "bold 12px system-ui, sans-serif");
    },
    /** The pedal hangs down from `top`, as the foot does. `timeAt` gives the time at each x. */
    pedal(left, right, top, height, timeAt) {
      const xs = Array.from({ length: Math.max(Math.ceil(right - left), 0) + 1 }, (_, step) => Math.min(left + step, right));
      const curve = (pedal, convert) => xs.map((x) => [x, top + height * depthAt(pedal, convert(timeAt(x)))]);
      pen.line([[left, top], [right, top]], look.line);
      pen.area([[left, top], ...curve(take.pedal, (time) => time), [right, top]], look.pedal, 0.55);
      if (take.teacher?.links.length) pen.line(curve(take.teacher.pedal, teacherTime), look.ink, 1, [3, 2]);
    },
  };
  return pen;
}
