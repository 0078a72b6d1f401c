// Swaps in the parts that changed, so that a selection or a scrolled table survives.
async function refresh() {
  let reached = false;
  try {
    const own = location.origin + location.pathname + location.search;
    const reply = await fetch(document.body.dataset.source || own, { cache: "no-store", signal: AbortSignal.timeout(10000) });
    const fresh = new DOMParser().parseFromString(await reply.text(), "text/html");
    for (const part of document.querySelectorAll("[data-live]")) {
      const next = fresh.getElementById(part.id);
      if (next.innerHTML !== part.innerHTML) part.replaceWith(next);
    }
    reached = true;
  } catch {
    // The banner below says it.
  }
  document.getElementById("unreachable").hidden = reached;
  document.body.classList.toggle("old", !reached);
}
setInterval(() => document.hidden || refresh(), 5000);
