/* On a narrow screen the page's contents open over the text. A link within the page would leave them open. */
document.addEventListener("click", (event) => event.target.closest("a[href]")?.closest("dialog[open]")?.close());
