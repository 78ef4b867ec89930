// Sphinx leaves each formula as TeX between \[ \] or \( \).
for (const element of document.querySelectorAll(".math.notranslate")) {
  katex.render(element.textContent.trim().slice(2, -2), element, {
    displayMode: element.tagName === "DIV",
  });
}
