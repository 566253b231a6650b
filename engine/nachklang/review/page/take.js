// The take, and what every view needs to know of it. All times are seconds on the student's clock.
const byId = (id) => document.getElementById(id);
const take = JSON.parse(byId("data").textContent);
take.notes = take.notes.map(([onset, release, pitch, level, velocity, verdict]) =>
  ({ onset, release, pitch, level, velocity, verdict, slip: verdict === "wrong" || verdict === "extra" }));
take.places = take.places.map(([time, pitch, visit, played, verdict, ...ids]) =>
  ({ time, pitch, visit, verdict, ids, note: take.notes[played] }));
for (const visit of take.visits) Object.assign(visit, { places: [], extras: [] });
for (const place of take.places) take.visits[place.visit].places.push(place);
const shownFindings = take.findings.slice(0, take.shown);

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
for (const note of take.notes) if (note.verdict === "extra") take.visits[visitAt(note.onset)]?.extras.push(note);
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

const BLACK_KEYS = take.fifths > 0 ? "C♯ D♯ F♯ G♯ A♯" : take.fifths < 0 ? "D♭ E♭ G♭ A♭ B♭" : "C♯ E♭ F♯ A♭ B♭";
const NAMES = "C 0 D 1 E F 2 G 3 A 4 B".split(" ").map((name) => BLACK_KEYS.split(" ")[name] ?? name);
const noteName = (pitch) => NAMES[pitch % 12] + (Math.floor(pitch / 12) - 1);
const markOf = (level) => take.marks[Math.round(clamp(level, 0, 1) * (take.marks.length - 1))];
const VERDICTS = {
  wrong: "a wrong note", extra: "an extra note", ornament: "part of an ornament", unsure: "perhaps misheard", excused: "not counted",
};
const describe = (note) =>
  [noteName(note.pitch), markOf(note.level), `velocity ${note.velocity}`, VERDICTS[note.verdict]].filter(Boolean).join(", ");
