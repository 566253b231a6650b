// The controls, and what ties the views together.
const ZOOMS = [0.05, 0.15, 0.35, 0.6, 1, 1.5, 2.3, 3.5];
let zoom = ZOOMS.indexOf(1);
let followed = 0;

function refresh() {
  const moved = player.time !== followed;
  followed = player.time;
  const visit = take.barred && take.visits[visitAt(player.time)];
  byId("place").value = `${clock(player.time)} of ${clock(take.duration)}${visit ? ` · bar ${visit.name}` : ""}`;
  const label = player.playing ? "❚❚ Pause" : "▶ Play";
  // Replacing a button's text while it is being clicked loses the click.
  if (byId("play").textContent !== label) byId("play").textContent = label;
  byId("loop").ariaPressed = player.looping;
  byId("synthetic").hidden = !player.audio.synthetic;
  for (const who of ["student", "teacher"]) byId(who).ariaPressed = player.who === who;
  score.update(moved);
  roll.update(moved);
  dynamics.update(false);
}

function layOut() {
  look.read();
  byId("legend").replaceChildren(...take.marks.map((mark, number) => {
    const swatch = Object.assign(document.createElement("span"), { textContent: mark });
    swatch.style.borderColor = look.shade(number / (take.marks.length - 1));
    return swatch;
  }));
  score.box.style.setProperty("--zoom", clamp(Math.sqrt(ZOOMS[zoom]), 0.6, 2) * Math.max(760 / score.box.clientWidth, 1));
  score.repaint();
  roll.layOut(ZOOMS[zoom]);
  dynamics.update(true);
  refresh();
}

function zoomBy(steps) {
  zoom = clamp(zoom + steps, 0, ZOOMS.length - 1);
  layOut();
  if (score.cursor.parentNode) score.box.scrollTop = score.cursor.parentNode.offsetTop - 4;
}

function toggleLoop() {
  const visit = take.visits[visitAt(player.time)];
  const here = visit ? [visit.start, visit.end] : [player.time, Math.min(player.time + 4, take.duration)];
  player.mark(player.looping ? null : (player.passage ?? here), !player.looping);
}

function step(bars) {
  const visit = take.visits[clamp(visitAt(player.time) + bars, 0, take.visits.length - 1)];
  player.go(visit ? visit.start : player.time + 4 * bars);
}

const hasTeacher = Boolean(player.sounds.teacher && take.teacher.links.length);
const togglePlay = () => (player.playing ? player.pause() : player.play());
const KEYS = {
  " ": togglePlay,
  l: toggleLoop,
  t: () => hasTeacher && player.hear(player.who === "student" ? "teacher" : "student"),
  "+": () => zoomBy(1),
  "=": () => zoomBy(1),
  "-": () => zoomBy(-1),
  arrowleft: () => step(-1),
  arrowright: () => step(1),
};
addEventListener("keydown", (event) => {
  const act = KEYS[event.key.toLowerCase()];
  if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  act();
});
byId("play").onclick = togglePlay;
byId("loop").onclick = toggleLoop;
byId("in").onclick = KEYS["+"];
byId("out").onclick = KEYS["-"];
byId("who").hidden = !hasTeacher;
for (const who of ["student", "teacher"]) byId(who).onclick = () => player.hear(who);
document.querySelectorAll(".finding").forEach((card, number) => {
  const { start, end } = take.findings[number];
  for (const button of card.querySelectorAll("button")) {
    button.hidden = button.dataset.play === "teacher" && !hasTeacher;
    button.onclick = () => {
      player.hear(button.dataset.play);
      player.mark([start, end], player.looping);
      player.seek(start - LEAD_IN);
      player.play();
      (score.systems.length ? score : roll).box.scrollIntoView({ behavior: "smooth", block: "nearest" });
    };
  }
});

const dark = matchMedia("(prefers-color-scheme: dark)");
function chooseTheme() {
  const asked = location.hash.slice(1);
  document.documentElement.dataset.theme = Object.hasOwn(take.colours, asked) ? asked : dark.matches ? "dark" : "light";
  layOut();
}
for (const view of [score, roll, dynamics]) view.start();
player.changed = refresh;
dark.addEventListener("change", chooseTheme);
addEventListener("hashchange", chooseTheme);
addEventListener("resize", layOut);
chooseTheme();
// A hidden tab draws no frames, and its loop must still turn round.
setInterval(() => player.tick(), 25);
