// Playback. The cursor stays on the student's clock, whoever is heard.
const LEAD_IN = 0.25;

function bytesOf(text) {
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

function openSound(name) {
  const holder = byId(`${name}-sound`);
  if (!holder) return null;
  const bytes = Uint8Array.fromBase64?.(holder.textContent) ?? bytesOf(atob(holder.textContent));
  const audio = new Audio(URL.createObjectURL(new Blob([bytes], { type: holder.type })));
  audio.synthetic = "synthetic" in holder.dataset;
  holder.remove();
  return audio;
}

const player = {
  sounds: { student: openSound("student"), teacher: openSound("teacher") },
  who: "student",
  time: 0,
  playing: false,
  /** The marked passage, as a start and an end. Without looping, playback stops at its end. */
  passage: null,
  looping: false,
  link: 0,
  changed() {},

  get audio() {
    return this.sounds[this.who];
  },

  seek(time) {
    this.time = clamp(time, 0, take.duration);
    if (this.who === "teacher") this.link = Math.max(lastUpTo(take.teacher.links, this.time), 0);
    this.audio.currentTime = this.who === "teacher" ? teacherTime(this.time) : this.time;
    this.changed();
  },

  /** Go somewhere by hand, which leaves a passage that does not hold the place. */
  go(time) {
    if (this.passage && (time < this.passage[0] - LEAD_IN || time >= this.passage[1])) this.mark(null, false);
    this.seek(time);
  },

  mark(passage, looping) {
    Object.assign(this, { passage, looping });
    if (passage && (this.time < passage[0] - LEAD_IN || this.time >= passage[1])) this.seek(passage[0] - LEAD_IN);
    this.changed();
  },

  play() {
    if (this.time >= (this.passage?.[1] ?? take.duration - 0.05)) this.seek(this.passage ? this.passage[0] - LEAD_IN : 0);
    this.playing = true;
    // Pausing before the sound has begun rejects this too.
    this.audio.play().catch((error) => error.name === "AbortError" || this.pause());
    this.changed();
  },

  pause() {
    this.playing = false;
    this.audio.pause();
    this.changed();
  },

  hear(who) {
    this.audio.pause();
    this.who = who;
    this.seek(this.time);
    if (this.playing) this.play();
  },

  followTeacher() {
    for (;;) {
      const { own, theirs, mine, span, jumps } = linkSpans(this.link);
      const past = this.audio.currentTime - theirs;
      if (past < span) return own + (past < 0 ? past : (past * mine) / span);
      if (this.link === take.teacher.links.length - 1) return take.duration;
      this.link += 1;
      if (jumps) {
        this.audio.currentTime = take.teacher.links[this.link][1];
        return take.teacher.links[this.link][0];
      }
    }
  },

  tick() {
    if (!this.playing || this.audio.seeking) return;
    this.time = Math.max(this.who === "teacher" ? this.followTeacher() : this.audio.currentTime, 0);
    const end = Math.min(this.passage?.[1] ?? Infinity, take.duration);
    if (this.time >= end || this.audio.ended) {
      this.time = end;
      if (this.looping) {
        this.seek(this.passage[0] - LEAD_IN);
        this.play();
      } else {
        this.pause();
        this.passage = null;
      }
    }
    this.changed();
  },
};
