// Returns what a reader would find wrong with the page, with every folded part opened.
async () => {
  if (window.MathJax?.startup) await MathJax.startup.promise;
  document.querySelectorAll("details").forEach((element) => (element.open = true));
  document.querySelectorAll(".toggle-hidden").forEach((element) => element.classList.remove("toggle-hidden"));

  const faults = [];
  const report = (kind, selector, isBad = () => true) =>
    document.querySelectorAll(selector).forEach((element) => {
      if (isBad(element)) faults.push(`${kind}: ${element.outerHTML.slice(0, 200)}`);
    });
  const prose = (element) => {
    const copy = element.cloneNode(true);
    copy.querySelectorAll("code, .math").forEach((part) => part.remove());
    return copy.textContent;
  };

  report("unrendered maths", ".math", (element) => !element.querySelector("mjx-container"));
  report("unrendered maths", "mjx-merror, mjx-mtext[style*='red']");
  report("unrendered maths", "article p, article li", (element) => /\$|\\[a-z]{2}|:::/.test(prose(element)));
  report("broken image", "img", (image) => !image.naturalWidth);
  // Without alt text, Sphinx puts the file's name there.
  report("missing alt text", "article img", (image) => !image.alt.trim() || /\.(png|svg)$/.test(image.alt));
  report("missing caption", ".cell_output img", (image) => !image.closest("figure:has(figcaption)"));
  report("warning in output", ".cell_output .stderr, .cell_output .traceback");
  report("warning in output", ".cell_output", (output) => /\w*Warning:/.test(output.textContent));
  report("progress bar", ".cell_output progress");
  report("stray object", ".cell_output pre", (output) => /<Axes|<matplotlib|np\.float64/.test(output.textContent));
  const root = document.documentElement;
  if (root.scrollWidth > root.clientWidth) faults.push(`sideways scrolling: ${root.scrollWidth} px`);
  return faults;
}
