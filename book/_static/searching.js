// Search takes names as a reader types them, and the page that a hit leads to highlights the words.
// This listens on the document, as Sphinx does, and so runs before Sphinx starts to search.
document.addEventListener("DOMContentLoaded", async () => {
  if (DOCUMENTATION_OPTIONS.pagename === "search") {
    // The index has the package's full name, and a dash that keyboards lack.
    const asIndexed = (words) => words.replace(/\bekm\./gi, "expertkm.").replace(/kaplan[- ]meier/gi, "Kaplan–Meier");
    const query = Search.query;
    Search.query = (words) => query(asIndexed(words));
  } else {
    // Sphinx highlights nothing on a page that has its search script, and the theme gives that to every page.
    // The maths must be set first, because a highlight within its TeX would break it.
    await window.MathJax?.startup?.promise;
    SphinxHighlight.highlightSearchWords();
  }
});
