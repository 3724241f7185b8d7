// On a phone the Contents are a drawer over the text. The theme leaves it open when a section is chosen.
addEventListener("click", (event) => {
  event.target.closest("a[href^='#']")?.closest("dialog")?.close();
});
