document.addEventListener("click", async ({ target }) => {
  const who = target.dataset.who;
  if (!who || !confirm(`Disconnect ${who}?`)) return;
  let text = `Could not disconnect ${who}.`;
  try {
    const reply = await fetch(`${location.origin}/operator/disconnect/${target.value}`, {
      method: "POST",
      headers: { "X-Requested-With": "datumcast" },
    });
    if (reply.ok) text = `Disconnected ${who}.`;
    if (reply.status === 404) text = "That session had already ended.";
  } catch {
    // The text says it.
  }
  Object.assign(document.getElementById("outcome"), { textContent: text, hidden: false });
  refresh();
});
