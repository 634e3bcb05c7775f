/* Search results show prose where they can, and their formulas are typeset. Sphinx would show the raw LaTeX. */
(() => {
  const FORMULA = /\\\(([^]+?)\\\)|\\\[([^]+?)\\\]|\$\$([^$]+)\$\$|\$(\S|\S[^$\n]*?\S)\$/g;
  const NEVER_SHOWN = "#jb-print-docs-body, .headerlink, script, style";
  const NOT_PROSE = "pre, table, summary, div.math";
  // While Sphinx cuts the excerpt, a formula is one private-use character. So it is never cut in two.
  const FIRST_MARK = 0xe000;
  const MARK = /([\ue000-\uf8ff])/;

  const sphinxsText = Search.htmlToText;
  const sphinxsSummary = Search.makeSearchSummary;
  let formulas = [];

  Search.htmlToText = (html, anchor) => {
    formulas = [];
    const marked = sphinxsText(html, anchor).replace(FORMULA, (_, inline, block, dollarBlock, dollarInline) => {
      formulas.push(inline ?? block ?? dollarBlock ?? dollarInline);
      return String.fromCharCode(FIRST_MARK + formulas.length - 1);
    });
    return marked.replace(/\s+/g, " ");
  };

  function without(html, selector) {
    const page = new DOMParser().parseFromString(html, "text/html");
    page.querySelectorAll(selector).forEach((element) => element.remove());
    return page.documentElement.outerHTML;
  }

  function typeset(latex) {
    const holder = document.createElement("span");
    const inline = latex.replace(/\\displaystyle|\\tag\{[^}]*\}/g, "");
    MathJax.startup.promise.then(() => holder.append(MathJax.tex2svg(inline, { display: false }).firstChild));
    return holder;
  }

  Search.makeSearchSummary = (html, keywords, anchor) => {
    const whole = without(html, NEVER_SHOWN);
    const prose = without(whole, NOT_PROSE);
    const proseText = Search.htmlToText(prose, anchor).toLowerCase();
    const isInProse = [...keywords].some((keyword) => proseText.includes(keyword.toLowerCase()));
    const summary = sphinxsSummary(isInProse ? prose : whole, keywords, anchor);
    if (summary) {
      const parts = summary.textContent.split(MARK);
      summary.replaceChildren(
        ...parts.map((part) => (MARK.test(part) ? typeset(formulas[part.charCodeAt(0) - FIRST_MARK] ?? "") : part)),
      );
    }
    return summary;
  };
})();
