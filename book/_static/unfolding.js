// A link to something in a folded proof, solution or listing opens the box, and goes to its target.
addEventListener("DOMContentLoaded", () => {
  function reveal(fragment) {
    const target = document.getElementById(decodeURIComponent(fragment.slice(1)));
    const foldedBox = () => target?.closest(".toggle-hidden, details:not([open])");
    if (!foldedBox()) return;
    for (let box = foldedBox(); box; box = foldedBox()) {
      if (box.matches("details")) box.open = true;
      // sphinx-togglebutton watches this class, and changes its button's words to match.
      box.classList.remove("toggle-hidden");
      box.querySelector(":scope > .admonition-title .toggle-button")?.classList.remove("toggle-button-hidden");
    }
    target.scrollIntoView({ behavior: "instant" });
  }

  reveal(location.hash);
  addEventListener("hashchange", () => reveal(location.hash));
  // A second click on a link leaves the address as it is, though the reader may have folded the box again.
  addEventListener("click", (event) => {
    if (event.target.closest("a")?.href === location.href) reveal(location.hash);
  });
});
