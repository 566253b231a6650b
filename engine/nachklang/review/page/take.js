// The take, and what every view needs to draw it. All times are seconds on the student's clock.
const byId = (id) => document.getElementById(id);
const take = JSON.parse(byId("data").textContent);
take.notes = take.notes.map(([onset, release, pitch, level, velocity]) => ({ onset, release, pitch, level, velocity }));
take.visits = take.visits.map(([bar, name, start, end, mark, level, theirs]) =>
  ({ bar, name, start, end, mark, level, theirs, places: [] }));
take.places = take.places.map(([time, pitch, visit, played, wrong, ...ids]) =>
  ({ time, pitch, visit, wrong, ids, note: take.notes[played] }));
for (const place of take.places) {
  take.visits[place.visit].places.push(place);
  if (place.wrong) place.note.slip = "wrong";
}
for (const index of take.extra) take.notes[index].slip = "extra";
for (const finding of take.findings) {
  finding.start = take.visits[finding.first].start;
  finding.end = take.visits[finding.last].end;
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const clock = (time) => `${Math.floor(time / 60)}:${String(Math.floor(time % 60)).padStart(2, "0")}`;

/** The last row whose key is at most `value`, or -1. */
function lastUpTo(rows, value, key = (row) => row[0]) {
  let low = 0;
  for (let high = rows.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (key(rows[middle]) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Pairs of x and y, joined by straight lines. */
function interpolate(points, x) {
  const index = clamp(lastUpTo(points, x), 0, points.length - 2);
  const [[x0, y0], [x1, y1]] = points.slice(index, index + 2);
  return x1 > x0 ? y0 + (y1 - y0) * clamp((x - x0) / (x1 - x0), 0, 1) : y0;
}

const visitAt = (time) => Math.max(lastUpTo(take.visits, time + 0.02, (visit) => visit.start), 0);
const depthAt = (pedal, time) => pedal[lastUpTo(pedal, time)]?.[1] ?? 0;

/** How far the teacher's clock runs after a link. Where the student went back or skipped, it runs on and then jumps. */
function linkSpans(index) {
  const [own, theirs] = take.teacher.links[index];
  const [nextOwn, nextTheirs] = take.teacher.links[index + 1] ?? [Math.max(take.duration, own + 0.1), -1];
  const [mine, span] = [Math.max(nextOwn - own, 0.001), nextTheirs - theirs];
  const jumps = span < 0 || span > 4 * mine + 3;
  return { own, theirs, mine, span: jumps ? Math.min(mine, 3) : span, jumps };
}

function teacherTime(time) {
  const { own, theirs, mine, span } = linkSpans(Math.max(lastUpTo(take.teacher.links, time), 0));
  return Math.max(theirs + (time < own ? time - own : ((time - own) * span) / mine), 0);
}

const look = {
  read() {
    const style = getComputedStyle(document.documentElement);
    for (const name of ["panel", "line", "ink", "faint", "pedal", "warning", "unplayed"]) {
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

const noteName = (pitch) => "C C♯ D E♭ E F F♯ G A♭ A B♭ B".split(" ")[pitch % 12] + (Math.floor(pitch / 12) - 1);
const describe = (note) =>
  `${noteName(note.pitch)}, ${take.marks[Math.round(note.level * (take.marks.length - 1))]}, velocity ${note.velocity}` +
  (note.slip ? `, ${note.slip}` : "");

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
    disc(x, y, radius, colour, ring = 0) {
      Object.assign(context, { fillStyle: colour, strokeStyle: colour, lineWidth: ring || 1 }).setLineDash([]);
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      if (ring) context.stroke();
      else context.fill();
    },
    text(text, x, y, colour, textAlign = "left", font = "12px system-ui, sans-serif") {
      Object.assign(context, { fillStyle: colour, textAlign, font, textBaseline: "middle" }).fillText(text, x, y);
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
