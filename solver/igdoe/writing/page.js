"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const canvas = document.querySelector("canvas");
const pen = canvas.getContext("2d");
const scroller = byId("scroller");
const FONT = "12px system-ui, sans-serif";
const TOP = 24;
const ROW = Math.max(13, Math.min(44, Math.floor(640 / data.machines.length)));
const span = Math.max(1, data.makespan);
const critical = new Set(data.critical.map(String));
pen.font = FONT;
const LEFT = 14 + Math.min(220, Math.max(...data.machines.map((x) => pen.measureText(x).width)));
let pixelsPerTick = 1;
let chosen = -1;

const xOf = (ticks) => LEFT + ticks * pixelsPerTick - scroller.scrollLeft;
const ticksAt = (x) => (x - LEFT + scroller.scrollLeft) / pixelsPerTick;

function timeText(ticks) {
  const value = ticks / data.scale;
  if (!data.clock) return String(value);
  const two = (x) => (x < 10 ? "0" : "") + Number(x.toFixed(3));
  return `${Math.floor(value / 3600)}:${two(Math.floor(value / 60) % 60)}:${two(value % 60)}`;
}

function roundStep(least) {
  const power = 10 ** Math.max(0, Math.floor(Math.log10(least)));
  return power * [1, 2, 5, 10].find((step) => step * power >= least);
}

function drawAxis(width, height) {
  const least = 90 / pixelsPerTick;
  const base = data.clock ? [3600, 60, 1].find((x) => x * data.scale <= least) || 1 : 0;
  const step = base ? base * data.scale * roundStep(least / base / data.scale) : roundStep(least);
  pen.textAlign = "left";
  for (let at = Math.ceil(ticksAt(LEFT) / step) * step; xOf(at) < width; at += step) {
    pen.fillStyle = "#e0e0e0";
    pen.fillRect(xOf(at), 4, 1, height);
    pen.fillStyle = "#444";
    pen.fillText(timeText(at), xOf(at) + 4, 11);
  }
}

function drawMachine(machine, width) {
  // Bars of a pixel or two would blur, so neighbouring jobs then share a colour.
  const jobWidth = (span * pixelsPerTick) / (data.jobs.length + data.machines.length);
  const band = jobWidth >= 8 ? 1 : roundStep(50 / jobWidth);
  const y = TOP + machine * ROW + 1;
  pen.textAlign = "center";
  data.starts[machine].forEach((start, at) => {
    const x = xOf(start);
    const length = data.times[machine][at] * pixelsPerTick;
    if (!length || x > width || x + length < LEFT) return;
    pen.fillStyle = at === chosen ? "#14213d" : data.colours[Math.floor(at / band) % data.colours.length];
    pen.fillRect(x, y, at === chosen ? Math.max(2, length) : length - (band === 1 && length > 3), ROW - 2);
    if (length < 12) return;
    if (critical.has(`${at},${machine}`)) pen.strokeRect(x, y, length, ROW - 2);
    const room = length - 3;
    const label = [data.jobs[at], `#${at + 1}`].find((text) => pen.measureText(text).width < room);
    pen.fillStyle = at === chosen ? "#fff" : "#111";
    if (label) pen.fillText(label, x + length / 2, y + ROW / 2 - 1);
  });
}

function draw() {
  const width = scroller.clientWidth;
  const height = TOP + ROW * data.machines.length + 2;
  const ratio = Math.min(devicePixelRatio, 16000 / height);
  Object.assign(canvas, { width: width * ratio, height: height * ratio });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  pen.scale(ratio, ratio);
  Object.assign(pen, { font: FONT, textBaseline: "middle", strokeStyle: data.red, lineWidth: 2 });
  drawAxis(width, height);
  data.machines.forEach((_, machine) => drawMachine(machine, width));
  pen.beginPath();
  for (const [at, machine] of data.critical) {
    const start = data.starts[machine][at];
    const y = TOP + (machine + 1) * ROW - 1;
    pen.lineTo(xOf(start), y);
    pen.lineTo(xOf(start + data.times[machine][at]), y);
  }
  pen.stroke();
  pen.clearRect(0, 0, LEFT - 1, height);
  Object.assign(pen, { fillStyle: "#111", textAlign: "right" });
  data.machines.forEach((name, at) => pen.fillText(name, LEFT - 8, TOP + (at + 0.5) * ROW, LEFT - 10));
}

function zoom() {
  const middle = ticksAt((LEFT + scroller.clientWidth) / 2);
  const room = scroller.clientWidth - LEFT - 4;
  const most = Math.max(4, (120 * (data.jobs.length + data.machines.length)) / room);
  pixelsPerTick = (room / span) * most ** (byId("zoom").value / 100);
  byId("track").style.width = `${LEFT + span * pixelsPerTick + 3}px`;
  scroller.scrollLeft = middle * pixelsPerTick - room / 2;
  draw();
}

function find() {
  const wanted = byId("find").value.trim().toLowerCase();
  const names = data.jobs.map((name) => name.toLowerCase());
  chosen = wanted ? names.indexOf(wanted) : -1;
  if (wanted && chosen < 0) chosen = names.findIndex((name) => name.includes(wanted));
  const none = wanted ? "No such job" : "";
  byId("found").value = chosen < 0 ? none : `${data.jobs[chosen]} is at position ${chosen + 1}`;
  if (chosen >= 0) scroller.scrollLeft = data.starts[0][chosen] * pixelsPerTick - 40;
  draw();
}

function describe(event) {
  const machine = Math.floor((event.offsetY - TOP) / ROW);
  const now = ticksAt(event.offsetX);
  const starts = (event.offsetX >= LEFT && data.starts[machine]) || [];
  const at = starts.findIndex((start, job) => start <= now && now < start + data.times[machine][job]);
  const tip = byId("tip");
  tip.hidden = at < 0;
  if (tip.hidden) return;
  tip.textContent =
    `#${at + 1} ${data.jobs[at]} on ${data.machines[machine]}\n` +
    `${timeText(starts[at])} to ${timeText(starts[at] + data.times[machine][at])}` +
    (critical.has(`${at},${machine}`) ? ", critical" : "");
  tip.style.left = `${Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${event.clientY + 16}px`;
}

document.querySelector("form").addEventListener("submit", (event) => event.preventDefault());
byId("zoom").addEventListener("input", zoom);
byId("find").addEventListener("input", find);
scroller.addEventListener("scroll", draw);
canvas.addEventListener("mousemove", describe);
canvas.addEventListener("mouseleave", () => (byId("tip").hidden = true));
addEventListener("resize", zoom);
zoom();
