// Keeps a live page up to date, by fetching it again and swapping the sections that changed.
"use strict";

const REFRESH_MILLISECONDS = 3000;
const main = document.querySelector("main");
// Each section as the server last sent it, before charts or the reader changed it.
const sent = new WeakMap();

async function refresh() {
  const notice = document.getElementById("connection");
  try {
    if (!document.hidden) {
      const response = await fetch(location.href);
      if (!response.ok) throw new Error(response.statusText);
      update(new DOMParser().parseFromString(await response.text(), "text/html").querySelector("main"));
      notice.textContent = "";
    }
  } catch {
    notice.textContent = "The server does not answer. Retrying.";
  }
  if (main.hasAttribute("data-live")) setTimeout(refresh, REFRESH_MILLISECONDS);
}

function update(fresh) {
  main.toggleAttribute("data-live", fresh.hasAttribute("data-live"));
  const focused = document.activeElement;
  const [old, sections] = [[...main.children], [...fresh.children]];
  for (const [index, section] of sections.entries()) {
    if (sent.get(old[index]) === section.outerHTML) continue;
    sent.set(section, section.outerHTML);
    if (old[index]) replace(old[index], section, focused);
    else main.append(section);
    drawCharts(section);
  }
  for (const section of old.slice(sections.length)) section.remove();
}

// Carries over what the reader has opened, chosen, zoomed, scrolled and focused.
function replace(old, section, focused) {
  const twin = (element) => {
    const name = ["id", "href", "aria-label"].find((each) => element.hasAttribute(each));
    if (name) return section.querySelector(`[${name}="${CSS.escape(element.getAttribute(name))}"]`);
    return element.matches("summary") ? twin(element.parentElement)?.firstElementChild : null;
  };
  const scrolled = [...old.querySelectorAll(".scroll")].map((each) => each.scrollLeft);
  const hadFocus = old.contains(focused);
  for (const details of old.querySelectorAll("details[open]")) twin(details)?.setAttribute("open", "");
  for (const select of old.querySelectorAll("select")) {
    const fresh = twin(select);
    if (fresh && select.selectedIndex < fresh.length) fresh.selectedIndex = select.selectedIndex;
  }
  for (const chart of old.querySelectorAll(".chart")) twin(chart)?.replaceWith(chart);
  old.replaceWith(section);
  section.querySelectorAll(".scroll").forEach((each, index) => (each.scrollLeft = scrolled[index] ?? 0));
  if (hadFocus) twin(focused)?.focus({ preventScroll: true });
}

// In a report, a link to an operator opens its entry.
function openTarget() {
  const target = document.getElementById(location.hash.slice(1));
  if (target?.matches("details")) target.open = true;
}

if (main.hasAttribute("data-live")) {
  for (const section of main.children) sent.set(section, section.outerHTML);
  setTimeout(refresh, REFRESH_MILLISECONDS);
}
addEventListener("hashchange", openTarget);
openTarget();
drawCharts();
