// Runs in the browser: shows a piece of the manual, and follows its links without loading the page again.
export default ({ parentElement, data }) => {
  const box = parentElement.querySelector(".manual") ?? parentElement.appendChild(document.createElement("div"));
  box.className = "manual";

  // Streamlit calls this again after any run, and the reader must not lose their place.
  const shown = JSON.stringify(data);
  if (box.shown === shown) return;
  box.shown = shown;
  box.innerHTML = data.html;
  // The keyboard must be able to scroll what is too wide.
  for (const wide of box.querySelectorAll("pre, table")) wide.tabIndex = 0;

  const showPlace = () => {
    const heading = box.querySelector(`[id="${CSS.escape(data.place[1])}"]`) ?? box.firstElementChild;
    heading.tabIndex = -1;
    heading.focus({ preventScroll: true });
    heading.scrollIntoView();
  };
  if (data.place) {
    // A picture has no height until it is decoded.
    Promise.allSettled([...box.querySelectorAll("img")].map((picture) => picture.decode())).then(showPlace);
    box.showPlace = showPlace;
  }

  box.onclick = (event) => {
    const link = event.target.closest('a[href^="?"]');
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    const address = new URL(location); // it keeps the name of this tab, by which a reload finds the work
    const place = new URL(link.href).searchParams.get("at");
    if (place === address.searchParams.get("at")) return document.querySelector(".st-key-manual-page .manual").showPlace();
    address.searchParams.set("at", place);
    history.pushState(null, "", address);
    dispatchEvent(new PopStateEvent("popstate")); // Streamlit then runs the page, as it does for Back
  };
};
