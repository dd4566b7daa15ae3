// Runs in the browser. connection.py calls it on every page, and whenever one of its arguments changes.
({ cookieName, browser, seconds, tab, page }) => {
  const MOST_CLOSED_PAGES = 20;
  const setCookie = (name, value) => {
    const secure = location.protocol === "https:" ? "; Secure" : "";
    document.cookie = `${name}=${value}; Path=/; Max-Age=${seconds}; SameSite=Strict${secure}`;
  };
  setCookie(cookieName, browser);

  // st.query_params would add a step to the browser's history on every page.
  const address = new URL(location);
  address.searchParams.set("tab", tab);
  history.replaceState(history.state, "", address);

  window.qpmsiListeners?.abort();
  const { signal } = (window.qpmsiListeners = new AbortController());

  // The server cannot tell a closed page from a dropped connection. This cookie tells it at the next visit.
  const noteClosing = (event) => {
    if (event.persisted) return; // The Back button can bring this page back as it is.
    const name = `${cookieName}_closed`;
    const earlier = document.cookie.match(`(?:^| )${name}=([^;]+)`)?.[1].split(".") ?? [];
    setCookie(name, [...earlier, page].slice(-MOST_CLOSED_PAGES).join("."));
  };
  addEventListener("pagehide", noteClosing, { signal });

  // Streamlit does not run an idle page again when its connection returns. Its shortcut R does that.
  const app = document.querySelector(".stApp");
  const watcher = new MutationObserver(() => {
    if (app.dataset.testConnectionState !== "CONNECTED") return;
    for (const type of ["keydown", "keyup"]) {
      document.body.dispatchEvent(new KeyboardEvent(type, { key: "r", bubbles: true }));
    }
  });
  watcher.observe(app, { attributeFilter: ["data-test-connection-state"] });
  signal.addEventListener("abort", () => watcher.disconnect());
}
